import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { scanOf } from "../../../dataset/_internal.ts";
import { openJsonScan } from "../../../dataset/formats/json/_scan.ts";
import { Dataset, readJson, scanJson, toJsonLinesStream } from "../../../dataset/mod.ts";
import { Pool } from "../../../parallel/mod.ts";
import { bytesOf, join, linesOf, streamOf, valuesOf } from "../csv/_support.ts";
import { folderOf } from "../files/_support.ts";

const QUIET = { onWarning() {} };

async function read(content, options = {}) {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  const table = await readJson(bytesOf(content), { ...options, onWarning });
  const scanned = await scanJson(streamOf(content, 7), { ...options, ...QUIET }).collect();
  assert.deepEqual(valuesOf(scanned), valuesOf(table));
  return { table, values: valuesOf(table), warnings };
}

/** A scan in small chunks, which has seen every record. */
function inChunks(source, chunkBytes, more = {}) {
  const settings = { ...QUIET, inferFrom: "all", chunkBytes };
  return scanOf((job) => openJsonScan(source, settings, { ...job, ...more }));
}

function lines(...values) {
  return values.map((value) => `{"a":${value}}\n`).join("");
}

Deno.test("an array, lines and records that span lines are the same table", async () => {
  const records = [{ id: 1, tags: ["a b", { c: null }] }, {}, { on: "2020-02-29", id: -2.5 }];
  const expected = {
    id: [1, null, -2.5],
    tags: ['["a b",{"c":null}]', null, null],
    on: [null, null, "2020-02-29"],
  };
  const each = (space) => records.map((record) => JSON.stringify(record, null, space));
  const array = JSON.stringify(records, null, 2);
  const texts = [array, JSON.stringify(records), each().join("\r\n\n"), each("\t").join("\n")];
  const encoded = [`\ufeff${array}`, gzipSync(array), Buffer.from(`\ufeff${array}`, "utf16le")];
  for (const text of [...texts, ...encoded]) {
    const { table, values, warnings } = await read(text);
    assert.deepEqual([values, warnings, table.schema.on], [expected, [], "date"]);
    for (let size = 1; size < 60; size += 3) {
      assert.deepEqual(valuesOf(await inChunks(bytesOf(text), size).collect()), expected);
    }
  }
  for (const text of ["", " \n", "[]", "[ ]\n"]) assert.equal((await read(text)).table.length, 0);
});

Deno.test("each column gets the type that keeps its values", async () => {
  const cases = [
    [["1", "1.234", "-0", "1e400", "null"], [1, 1.234, -0, Infinity, null]],
    [["1", "9007199254740993", '"-9223372036854775808"'], [1n, 2n ** 53n + 1n, -(2n ** 63n)]],
    [["NaN", "-Infinity", '"Infinity"', "2"], [NaN, -Infinity, Infinity, 2]],
    [["100000000000000000000", "0.5"], [1e20, 0.5]],
    [["true", "false", "null"], [true, false, null]],
    [['"2020-01-02"', '"2020-01-02T03:04:05\\u002B01:00"'], [
      "2020-01-02",
      "2020-01-02T02:04:05.000Z",
    ]],
    [['"2020-01-02"', '"2020-02-30"'], ["2020-01-02", "2020-02-30"]],
    [['"12"', '"NaN"', '""', '"null"', '"01/02/2020"'], ["12", "NaN", "", "null", "01/02/2020"]],
    [['"\\ud83d\\ude00\\n\\/\\u00e9"'], ["😀\n/é"]],
    [
      ["1.10", '"x"', "true"],
      ["1.10", "x", "true"],
      /numbers \("1.10" at line 1\) and strings \("x" at line 2\) and b/,
    ],
    [["18446744073709551615", "1"], ["18446744073709551615", "1"], /more digits/],
    [["9007199254740993", "0.5"], ["9007199254740993", "0.5"], /more digits/],
    [['"a\\ud83d"'], ["a\ufffd"], /half a surrogate pair at line 1/],
    [['"2020-01-02T03:04:05.123456789Z"'], ["2020-01-02T03:04:05.123Z"], /cut to microseconds/],
  ];
  for (const [written, expected, warning] of cases) {
    const { values, warnings } = await read(lines(...written));
    assert.deepEqual(values.a, expected);
    assert.match(warnings.join(), warning ?? /^$/);
    assert.deepEqual(valuesOf(await inChunks(bytesOf(lines(...written)), 5).collect()).a, expected);
  }
  const { values } = await read('{"é":1,"\\u00e9":2,"__proto__":3,"b":4,"b":null}');
  assert.deepEqual(Object.entries(values), [["é", [2]], ["__proto__", [3]], ["b", [null]]]);
});

Deno.test("a type that is given converts, or names the value that does not", async () => {
  const as = async (type, ...written) =>
    (await read(lines(...written), { types: { a: type } })).values.a;
  assert.deepEqual(await as("number", '"12"', "3", '""'), [12, 3, null]);
  assert.deepEqual(await as("string", "1.10", '"2020-01-02"'), ["1.10", "2020-01-02"]);
  assert.deepEqual(await as("date", '"Jan 2 2020"'), ["2020-01-02"]);
  await assert.rejects(as("bigint", "1", "1.5"), /line 2: "1.5" in column "a" is not a bigint/);
  await assert.rejects(as("date", '"01/02/2020"'), /is not a date/);
  await assert.rejects(as("number", '"1,234"'), /is not a number/);
  await assert.rejects(read(lines(1), { types: { b: "string" } }), /column "b"/);
  assert.throws(() => scanJson("x", { types: { a: "int" } }), /one of "number"/);
});

Deno.test("bad JSON is an error with its line", async () => {
  const good = lines(1, 2);
  const cases = [
    [`${good}{"a":1\n${good}`, 3, /end of the line/],
    [`{"a":1,\n${good}`, 1, /not valid/],
    [`${good}{"a":01}`, 3, /not valid at "01}"/],
    [`${good}[1]\n`, 3, /"\[1\]" is not a record/],
    [`${good}{"a":"x`, 3, /ends in the middle/],
    [join(good, '{"a":"', [0xe9], '"}'), 3, /not UTF-8/],
    ['[\n{"a":1},\n{"a":[1,]}]', 3, /no comma before "]"/],
    ['[{"a":1},\n]', 2, /no comma before "]"/],
    ['[\n{"a":1}\n', 3, /ends in the middle/],
    ['[{"a":1}]\n[{"a":2}]', 2, /not valid/],
    ["[1,2]", 1, /is not a record/],
    [lines("[".repeat(5000)), 1, /nested more than/],
    [linesOf(9000, (row) => `{"k${row}":1}`), 1, /too many different keys/],
  ];
  for (const [text, line, message] of cases) {
    await assert.rejects(readJson(bytesOf(text)), { name: "SyntaxError", line, message });
    if (text.length > 100) continue;
    await assert.rejects(inChunks(bytesOf(text), 9).count(), { line, message });
  }
  await assert.rejects(readJson(bytesOf("a,b\n1,2\n")), /read it with readCsv/);
  await assert.rejects(readJson(bytesOf("PAR1\x15")), /it is a Parquet file/);
  await assert.rejects(readJson(bytesOf(`{"a":"${"x".repeat(2 ** 24)}"}`)), /limit of 16 MiB/);
});

Deno.test("one object that wraps a table is a warning, and one plain record is not", async () => {
  const records = Array.from({ length: 60_000 }, (_, id) => ({ id }));
  const wrappers = [
    [{ data: [{ a: 1 }] }, /its key "data"/],
    [{ meta: { n: 1 }, tags: [1], features: [{ a: 1 }], next: null }, /its key "features"/],
    [{ count: 0, results: [] }, /its key "results"/],
    [{ ok: true, data: { users: [{ a: 1 }] } }, /its key "data"/],
    [{ count: 1, users: records }, /its key "users"/],
    [{ a: [1, 2], b: [3, 4] }, /array of records/],
    [{ a: { 0: 1, 1: 2 }, b: { 0: 3, 1: 4 } }, /array of records/],
  ];
  for (const [wrapper, advice] of wrappers) {
    for (const text of [JSON.stringify(wrapper), JSON.stringify(wrapper, null, 2) + "\n"]) {
      const warnings = [];
      const onWarning = (message) => warnings.push(message);
      await readJson(bytesOf(text), { onWarning });
      await scanJson(new Response(text), { onWarning }).count();
      assert.equal(warnings.length, 2, text.slice(0, 60));
      for (const warning of warnings) assert.match(warning, advice);
    }
  }
  for (const text of ['{"id":1,"tags":["a"]}', "{}", '[{"data":[{}]}]', lines("[{}]", "[{}]")]) {
    assert.deepEqual((await read(text)).warnings, [], text);
  }
});

Deno.test("with no records, the columns are those that types names", async () => {
  const { table } = await read("[]", { types: { id: "number", day: "date" } });
  assert.deepEqual(table.schema, { id: "number", day: "date" });
  assert.equal(table.filter("id > 1 and year(day) == 2020").length, 0);
});

Deno.test("a mutated record is accepted just when JSON.parse accepts it", async () => {
  const pieces = fc.constantFrom("", ...'"\\{}[]:, -.0e1u\t\x01', "null", "\\u12", "é");
  const edits = fc.array(fc.tuple(fc.nat(999), fc.nat(2), pieces), { maxLength: 2 });
  const record = fc.dictionary(fc.string({ maxLength: 20 }), fc.jsonValue({ maxDepth: 2 }), {
    maxKeys: 4,
  });
  const property = fc.asyncProperty(record, edits, async (record, edits) => {
    let text = JSON.stringify([record, record], null, 1).slice(2);
    for (const [place, length, piece] of edits) {
      const at = place % text.length;
      text = text.slice(0, at) + piece + text.slice(at + length);
    }
    text = `[${text.toWellFormed()}`;
    let expected;
    try {
      expected = JSON.parse(text);
      assert.ok(
        expected.every((item) =>
          item?.constructor === Object || Object.hasOwn(item, "constructor")
        ),
      );
    } catch {
      return await assert.rejects(inChunks(bytesOf(text), 40).count(), SyntaxError);
    }
    const table = await inChunks(bytesOf(text), 40).collect();
    assert.equal(table.length, expected.length);
    for (const name of table.columns) {
      table.column(name).forEach((found, row) => {
        const value = Object.hasOwn(expected[row], name) ? expected[row][name] : null;
        if (typeof found === "bigint") found = Number(found);
        if (typeof found === "string" && typeof value !== "string") found = JSON.parse(found);
        assert.deepEqual(found, typeof value === "string" ? value.toWellFormed() : value);
      });
    }
  });
  await fc.assert(property, { seed: 1, numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 400) });
});

Deno.test("what writeJsonLines writes reads back", async () => {
  const table = new Dataset({
    n: [NaN, -Infinity, 1e21, 2 ** 60, 5e-324, null],
    big: [2n ** 63n - 1n, -(2n ** 53n), 0n, null, 1n, 2n],
    'a "key"\n': ["", "\u2028\0", "12", "2020-01-02", null, "😀"],
    day: [0, -8.64e15, 8.64e15, 864e5, 0, 0].map((ms) => new Date(ms)),
    at: [1, -1, 2e14 + 3, 0, 0, 0].map((ms) => new Date(ms)),
    yes: [true, false, null, true, true, true],
  });
  const read = await readJson(await toJsonLinesStream(table));
  assert.deepEqual(read.toRows(), table.toRows());
});

Deno.test("readJson goes back for a late key or kind, and a scan says how to", async () => {
  const early = linesOf(60_000, (row) => `{"a":${row}.50}`);
  for (
    const [late, message] of [['{"a":1,"b":2}', /key "b" is new/], ['{"a":"x"}', /type string/]]
  ) {
    const table = await readJson(streamOf(early + late), QUIET);
    assert.deepEqual(table.slice(-1).toRows(), [JSON.parse(late)]);
    const error = await scanJson(streamOf(early + late)).collect().catch((error) => error);
    assert.match(error.message, message);
    assert.equal(error.line, 60_001);
    for (const { option, value } of error.fixes) {
      const fixed = await scanJson(streamOf(early + late), { ...QUIET, [option]: value }).collect();
      assert.deepEqual(fixed.slice(0, 9).toRows(), table.slice(0, 9).toRows());
    }
  }
  const narrow = scanJson(streamOf(`${early}{"b":2}`)).select("a");
  assert.equal((await narrow.collect()).length, 60_001);
  const both = scanJson([streamOf(`${early}{"b":2}`), bytesOf('{"b":1}')], QUIET).select("b");
  await assert.rejects(both.collect(), /key "b" is new/);
});

Deno.test("workers read JSON Lines in ranges, and a bad line keeps its number", async () => {
  const text = linesOf(4000, (row) => JSON.stringify({ x: row / 7, k: `k${row % 3}` }));
  using folder = folderOf({ "a.jsonl": text, "b.txt": `${text}{bad}\n${text}` });
  await using pool = new Pool({ size: 2 });
  const scan = (name) => inChunks(`${folder.path}/${name}`, 1000, { memberName: name });
  const expected = text.trim().split("\n").map((line) => JSON.parse(line));
  assert.deepEqual((await scan("a.jsonl").collect({ pool })).toRows(), expected);
  await assert.rejects(scan("b.txt").count({ pool }), { line: 4001 });
});

Deno.test("many files of JSON are one table", async () => {
  using folder = folderOf({
    "k=1/p.jsonl": '{"a":1.10,"b":null}',
    "k=2/p.json": '[{"b":true,"a":"x"}]',
    "k=3/p.json": "[]",
  });
  const expected = { a: ["1.10", "x"], b: [null, true], k: [1, 2] };
  assert.deepEqual(valuesOf(await readJson(folder.path, QUIET)), expected);
});

Deno.test("each array of records in vega-datasets loads as JSON.parse has it", async () => {
  const data = new URL("../data/", import.meta.resolve("vega-datasets"));
  let count = 0;
  for (const { name } of Deno.readDirSync(data)) {
    const url = new URL(name, data);
    if (!name.endsWith(".json")) continue;
    const records = JSON.parse(Deno.readTextFileSync(url));
    if (!Array.isArray(records)) continue;
    const table = await readJson(url, QUIET);
    assert.deepEqual(new Set(table.columns), new Set(records.flatMap(Object.keys)), name);
    for (const [column, type] of Object.entries(table.schema)) {
      const expected = records.map(({ [column]: value = null }) => {
        if (value === null || type === "number" || type === "boolean") return value;
        if (type !== "string") return new Date(value.replace(/(\d:\d\d(\.\d+)?)$/, "$1Z"));
        return typeof value === "string" ? value : JSON.stringify(value);
      });
      assert.deepEqual(table.column(column), expected, `${name}: ${column}`);
    }
    count++;
  }
  assert.ok(count > 20);
});
