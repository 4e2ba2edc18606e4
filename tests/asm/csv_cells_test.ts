import * as fc from "fast-check";
import assert from "node:assert/strict";
import { BARE, KEEP_BLANK_ROWS, MISFIT, NUMBER } from "../../asm/csv_codes.ts";
import { ColumnParser } from "../../dataset/formats/csv/_columns.ts";
import { Grid } from "../../dataset/formats/csv/_grid.ts";
import { familyOf } from "../../dataset/formats/csv/_infer_type.ts";
import { loadText } from "../../dataset/formats/csv/_machine.ts";
import { getBit } from "../../column/bitmap.ts";
import { entryText } from "../../column/dictionary.ts";

const DAY = 86_400_000;

function parse(cells, type, { decimal = ".", order = "dmy" } = {}) {
  const bytes = new TextEncoder().encode(cells.join("\n") + "\n");
  const dialect = { delimiter: 9, quote: 0x22, width: 1, required: 1, trim: false, nullValues: [] };
  const rules = { usualCells: 1, rules: KEEP_BLANK_ROWS };
  const grid = new Grid(loadText(bytes), bytes.length, { line: 1 }, { ...dialect, ...rules });
  const families = type === "string" ? [] : [familyOf(type)];
  const { column, stats } = new ColumnParser(grid, bytes.length)
    .read({ column: 0, format: { type, decimal, order }, families, known: 0 });
  const values = [...column.values].map((value, row) => {
    if (column.validity && !getBit(column.validity, row)) return null;
    return column.dictionary ? entryText(column.dictionary, value) : value;
  });
  return { values, column, traits: stats.traits & ~BARE, fits: !(stats.traits & MISFIT) };
}

function assertNumbers(cells) {
  const { values, fits } = parse(cells, "number");
  assert.ok(fits);
  cells.forEach((cell, row) => assert.equal(values[row], Number(cell), cell));
}

Deno.test("floats of any bits equal Number(text), in each spelling", async () => {
  const bits = await fc.sample(fc.bigInt(0n, 0x7fefffffffffffffn), {
    seed: 1,
    numRuns: 20_000,
    unbiased: true,
  });
  const floats = [...new Float64Array(BigUint64Array.from(bits).buffer)];
  assertNumbers(floats.map(String));
  for (const digits of [3, 15, 16, 17, 18, 19, 20, 30]) {
    assertNumbers(floats.map((float) => (-float).toPrecision(digits)));
  }
  assertNumbers(bits.map((word) => (Number(word) / 2 ** 53).toPrecision(17)));
});

Deno.test("plain decimals of every length equal Number(text), and a stray letter spoils them", () => {
  const digits = "98765432109876543210987654321";
  for (let whole = 1; whole <= 10; whole++) {
    for (let places = 1; places <= 24; places++) {
      const [before, after] = [digits.slice(0, whole), digits.slice(-places)];
      assertNumbers([`${before}.${after}`, `-${before}.${after}`, `0.${after}`, `-0.${after}e2`]);
      for (let at = 0; at < places; at++) {
        assert.ok(
          !parse([`${before}.${after.slice(0, at)}x${after.slice(at + 1)}`], "number").fits,
        );
      }
    }
  }
});

Deno.test("floats at ties and at the ends of the range equal Number(text)", async () => {
  assertNumbers(
    ("5e-324 2.4703282292062327e-324 2.4703282292062328e-324 2.2250738585072011e-308 " +
      "2.2250738585072014e-308 1.7976931348623157e308 1.7976931348623158e308 1e23 8.41e21 " +
      "1.7976931348623159e308 1e309 1e-400 1e99999999999 0e999 -0 -0.0 .5 5. +1.5 1E5 " +
      `9007199254740993 9007199254740993.0000000001 0.${"0".repeat(400)}1e401 ${"9".repeat(400)}`)
      .split(" "),
  );
  const ties = fc.tuple(fc.bigInt(2n ** 52n, 2n ** 53n - 1n), fc.nat(9), fc.bigInt(-1n, 1n));
  assertNumbers(
    (await fc.sample(ties, { seed: 2, numRuns: 10_000 }))
      .map(([mantissa, shift, off]) => String(((mantissa * 2n + 1n) << BigInt(shift)) + off)),
  );
});

Deno.test("integers and nulls keep their values at every length and width", async () => {
  for (const limit of [127, 128, 32_767, 32_768, 2 ** 31 - 1, 2 ** 31, 2 ** 53 - 1]) {
    for (let length = 1; length <= 70; length++) {
      const expected = Array.from(
        { length },
        (_, i) => i % 5 === 3 ? null : i % 2 ? -limit - 1 : i,
      );
      expected[length - 1] = limit;
      assert.deepEqual(parse(expected.map((value) => value ?? ""), "number").values, expected);
    }
  }
  const longs = await fc.sample(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), {
    seed: 3,
    numRuns: 2000,
  });
  assert.deepEqual(parse(longs, "bigint").values, longs);
});

Deno.test("a short cell among integers is read as it is alone, in any lane", async () => {
  const unit = fc.constantFrom(..."000111555999999--..+ /:e");
  const cell = fc.oneof(...[5, 17].map((maxLength) => fc.string({ unit, maxLength, size: "max" })));
  for (const text of await fc.sample(cell, { seed: 8, numRuns: 9000, unbiased: true })) {
    // After a word for null, the loops for plain numbers have stopped.
    const alone = parse(["NA", text], "number");
    for (const others of [[-12], [7, -999, 1000]]) {
      for (let lane = 0; lane <= others.length; lane++) {
        const { traits, values } = parse(others.toSpliced(lane, 0, text), "number");
        assert.equal(traits | NUMBER, alone.traits | NUMBER, text);
        if (alone.fits) assert.deepEqual(values, others.toSpliced(lane, 0, alone.values[1]), text);
      }
    }
  }
});

Deno.test("numbers read as Intl writes them in each locale", async () => {
  const cents = await fc.sample(fc.integer({ min: -1e12, max: 1e12 }), { seed: 4, numRuns: 500 });
  const expected = cents.map((value) => value / 100);
  for (const locale of ["en-US", "en-IN", "de-DE", "de-CH", "fr-FR", "sv-SE", "ru-RU"]) {
    const { format } = new Intl.NumberFormat(locale, { minimumFractionDigits: 2 });
    assert.deepEqual(parse(expected.map(format), "number").values, expected, locale);
  }
  const long = parse(["1.234.567,12345678901234567890", "\u22121,5e-320"], "number").values;
  assert.deepEqual(long, [Number("1234567.12345678901234567890"), -1.5e-320]);
});

Deno.test("what only looks like a number or a date is a misfit", () => {
  const numbers =
    "-|+|.|1e|1e+|e5|1.2.3|1,2,3|12b|0x10|1_000|--1|1-|1 2|12,34,5|5,|1,234.567,8|-NA";
  for (const cell of numbers.split("|")) assert.ok(!parse([cell], "number").fits, cell);
  const dates = "2021-02-29|1900-02-29|2020-13-01|2020-00-10|2020-04-31|2020-01-01T24:00:00|" +
    "2020-01-01 10:60|2020-01-01x|2020-01-01T|2020-01-01T10:00:00+25:00|31/31/2020|1.2.3|" +
    "2020-01-01 13:00 PM|Foo 3 2020|3 Apr|2020-01-01 10:00 EST";
  for (const cell of dates.split("|")) assert.ok(!parse([cell], "timestamp").fits, cell);
});

Deno.test("dates and times agree with Date", async () => {
  const micros = (ms) => BigInt(Number(ms)) * 1000n;
  const range = { min: new Date("1000-01-01"), max: new Date("9999-12-30"), noInvalidDate: true };
  const dates = await fc.sample(fc.date(range), { seed: 5, numRuns: 3000 });
  const any = await fc.sample(fc.date({ noInvalidDate: true }), { seed: 6, numRuns: 3000 });
  assert.deepEqual(
    parse(any.map((date) => date.toISOString()), "timestamp").values,
    any.map(micros),
  );
  const shifted = dates.map((date) => date.toISOString().replace("Z", "-05:30"));
  assert.deepEqual(parse(shifted, "timestamp").values, shifted.map(Date.parse).map(micros));
  const seconds = dates.map((date) => micros(Math.floor(date / 1000) * 1000));
  assert.deepEqual(parse(dates.map((date) => date.toUTCString()), "timestamp").values, seconds);
  for (const [locale, order] of [["en-US", "mdy"], ["en-GB", "dmy"], ["de-DE", "dmy"]]) {
    const clock = { hour: "numeric", minute: "numeric", second: "numeric" };
    const parts = { timeZone: "UTC", year: "numeric", month: "numeric", day: "numeric" };
    const cells = dates.map(new Intl.DateTimeFormat(locale, { ...parts, ...clock }).format);
    assert.deepEqual(parse(cells, "timestamp", { order }).values, seconds, locale);
  }
  for (const [locale, dateStyle] of [["en-US", "full"], ["en-US", "medium"], ["en-GB", "medium"]]) {
    const cells = dates.map(new Intl.DateTimeFormat(locale, { timeZone: "UTC", dateStyle }).format);
    assert.deepEqual(parse(cells, "date").values, dates.map((date) => Math.floor(date / DAY)));
  }
});

Deno.test("texts keep their values, and a dictionary is distinct when it says so", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."ab\0é"), maxLength: 20 });
  const lists = fc.array(fc.option(text), { minLength: 1, maxLength: 300, size: "max" });
  const check = (texts) => {
    const { values, column } = parse(
      texts.map((text) => text === null ? "" : `"${text}"`),
      "string",
    );
    assert.deepEqual(values, texts);
    const { distinct, offsets } = column.dictionary;
    const different = new Set(texts.filter((text) => text !== null)).size;
    if (distinct) assert.equal(offsets.length - 1, Math.max(different, 1));
  };
  await fc.assert(fc.property(lists, check), { seed: 7, numRuns: 300 });
  check(Array.from({ length: 2000 }, (_, i) => `text number ${i % 900}`));
});
