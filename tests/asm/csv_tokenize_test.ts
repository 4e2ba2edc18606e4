import * as fc from "fast-check";
import assert from "node:assert/strict";
import { KEEP_BLANK_ROWS, PAD_ROWS } from "../../asm/csv_codes.ts";
import { Grid } from "../../dataset/formats/csv/_grid.ts";
import { loadText, REPORT, TEXT, wordsAt } from "../../dataset/formats/csv/_machine.ts";

const encode = (text) => new TextEncoder().encode(text);

/** Character by character. `stray` is the number of records before text follows a closing quote. */
function reference(text) {
  const records = [];
  let [cells, cell, state] = [[], "", "start"];
  let [end, lines, linesAtEnd, stray] = [0, 0, 0, undefined];
  for (let at = 0; at < text.length; at++) {
    const c = text[at];
    const endsLine = c === "\n" || c === "\r" && text[at + 1] !== "\n";
    lines += +endsLine;
    if (state === "quoted") {
      if (c !== '"') cell += c;
      else if (text[at + 1] === '"') cell += text[at++];
      else state = "closed";
    } else if (c === "," || endsLine) {
      cells.push(cell);
      [cell, state] = ["", "start"];
      if (endsLine) [cells, end, linesAtEnd] = [(records.push(cells), []), at + 1, lines];
    } else if (c === "\r") continue;
    else if (state === "closed") {
      if (c !== " ") stray ??= records.length;
    } else if (c === '"' && state === "start") [cell, state] = ["", "quoted"];
    else [cell, state] = [cell + c, c === " " ? state : "plain"];
  }
  return { records, end, lines: linesAtEnd, stray };
}

function check(text) {
  const expected = reference(text);
  const bytes = encode(text);
  const machine = loadText(bytes);
  const end = machine.kernels.findRecords(TEXT, bytes.length, 0x2c, 0x22, REPORT);
  if (expected.stray === undefined) {
    assert.equal(end, expected.end);
    if (end > 0) assert.equal(wordsAt(machine, REPORT, 1)[0], expected.lines);
  }
  const width = Math.max(1, ...expected.records.map((record) => record.length));
  const grid = new Grid(loadText(bytes.subarray(0, end)), end, { line: 1 }, {
    delimiter: 0x2c,
    quote: 0x22,
    width,
    required: width,
    rules: PAD_ROWS | KEEP_BLANK_ROWS,
    trim: false,
    nullValues: [],
  });
  const rows = Array.from({ length: grid.rows }, () => []);
  for (let column = 0; column < width; column++) {
    grid.locate(column);
    rows.forEach((row, index) => row.push(grid.text(index, Infinity)));
  }
  const filled = (records) =>
    records.filter((cells) => cells.join("").trim())
      .map((cells) => Array.from({ length: width }, (_, i) => cells[i] ?? ""));
  assert.deepEqual(filled(rows), filled(expected.records.slice(0, expected.stray)));
  if (expected.stray === undefined && end > 0) {
    assert.deepEqual([grid.lines, grid.isCut], [expected.lines, false]);
  }
  if (expected.stray === undefined) assert.equal(grid.fault, undefined);
  else if (end > 0 && end === bytes.length) assert.equal(grid.fault?.kind, "quote");
}

Deno.test("the tokenizer puts every feature on every place of a block", () => {
  const features = ['"a""b"', '"\r\n"', '""', '5" x', ' "a,b" ', "a\r\nb", "a\rb", '"a"b', '""""'];
  for (const feature of features) {
    for (let shift = 0; shift <= 140; shift++) {
      check(`${"x".repeat(shift)},${feature},z\n1,2\n`);
      check(`"${"x".repeat(shift)}",${feature}\n`);
    }
  }
});

Deno.test("the tokenizer agrees with a plain reader on well-formed text", async () => {
  const inner = fc.string({ unit: fc.constantFrom(...'ab ,\n\r"'), maxLength: 90, size: "max" });
  const cell = fc.oneof(
    fc.stringMatching(/^([ab][ab "]{0,6})?$/),
    inner.map((text) => `"${text.replaceAll('"', '""')}"`),
  );
  const row = fc.tuple(fc.array(cell, { minLength: 1 }), fc.constantFrom("\n", "\r\n", "\r"))
    .map(([cells, end]) => cells.join(",") + end);
  await fc.assert(fc.property(fc.array(row), (rows) => check(rows.join(""))), {
    seed: 1,
    numRuns: 500,
  });
});

Deno.test("the tokenizer agrees with a plain reader on any mix of its special bytes", async () => {
  const text = fc.string({ unit: fc.constantFrom(...'aaa ,,,\n\r"'), maxLength: 200, size: "max" });
  await fc.assert(fc.property(text, check), { seed: 2, numRuns: 4000 });
});

Deno.test("the UTF-8 check agrees with TextDecoder", async () => {
  const edges = [0x41, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc1, 0xc2, 0xdf, 0xe0];
  edges.push(0xed, 0xef, 0xf0, 0xf4, 0xf5, 0xff);
  const tail = fc.array(fc.constantFrom(...edges), { maxLength: 5 });
  await fc.assert(
    fc.property(fc.nat(140), tail, (ascii, tail) => {
      const bytes = Uint8Array.from([...Array(ascii).fill(0x61), ...tail]);
      const { kernels } = loadText(bytes);
      const valid = new TextDecoder().decode(bytes).split("\ufffd")[0];
      assert.equal(kernels.firstInvalidUtf8(TEXT, bytes.length), encode(valid).length);
      assert.equal(
        kernels.firstNonAscii(TEXT, bytes.length),
        [...bytes, 255].findIndex((b) => b > 127),
      );
    }),
    { seed: 3, numRuns: 10_000 },
  );
});

Deno.test("even rows without quotes give the cells that splitting gives", async () => {
  const cell = fc.constantFrom("", "a", " b", "long cell");
  const rows = fc.array(fc.array(cell, { minLength: 3, maxLength: 3 }), { minLength: 1 });
  const property = fc.property(rows, fc.constantFrom("\n", "\r\n", "\r"), (rows, lineEnd) => {
    const bytes = encode(rows.map((cells) => `x,${cells}${lineEnd}`).join(""));
    const shape = { width: 4, required: 4, usualCells: 4, rules: 0, nullValues: [] };
    const dialect = { delimiter: 0x2c, quote: 0x22, ...shape };
    const grid = new Grid(loadText(bytes), bytes.length, { line: 1 }, dialect);
    for (const column of [0, 1, 2]) {
      const expected = rows.map((cells) => cells[column]);
      assert.equal(grid.locate(column + 1) !== 0, expected.some(Boolean));
      const starts = wordsAt(grid.machine, grid.cells, rows.length * 2).filter((_, i) =>
        i % 2 === 0
      );
      assert.deepEqual(
        Array.from(starts, (at, row) => at ? grid.text(row) : null),
        expected.map((text) => text || null),
      );
    }
  });
  await fc.assert(property, { seed: 9, numRuns: 300 });
});
