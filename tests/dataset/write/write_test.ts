import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  Dataset,
  readCsv,
  scanCsv,
  toCsvStream,
  toJsonLinesStream,
  writeCsv,
  writeJsonLines,
} from "../../../dataset/mod.ts";
import { Pool } from "../../../parallel/mod.ts";
import { recorder, scratchDir } from "../../io/_support.ts";
import { contents, tables } from "./_tables.ts";

const textOf = async (stream) =>
  new TextDecoder("utf-8", { ignoreBOM: true }).decode(await new Response(await stream).bytes());
const csvOf = (columns, options) => textOf(toCsvStream(new Dataset(columns), options));

Deno.test("CSV keeps null and empty text apart, and quotes only what needs it", async () => {
  const text = await csvOf({
    "a,b": ["plain", "", null, 'say "hi"', "two\nlines", " padded", "007", "NA"],
    n: [1, -0.5, null, 1e21, NaN, -Infinity, 0, 2],
  });
  assert.equal(
    text,
    '"a,b",n\nplain,1\n"",-0.5\n,""\n"say ""hi""",1e+21\n"two\nlines",NaN\n' +
      '" padded",-Infinity\n"007",0\n"NA",2\n',
  );
});

Deno.test("CSV reads back to the same values, given the types", async () => {
  await fc.assert(
    fc.asyncProperty(tables, fc.constantFrom(",", ";", "\t", "|"), async (table, delimiter) => {
      const stream = await toCsvStream(table, { delimiter, escapeFormulas: false });
      const read = await readCsv(stream, { types: table.schema, keepBlankRows: true });
      assert.deepEqual(contents(read), contents(table));
    }),
    { seed: 4, numRuns: 400 },
  );
});

Deno.test("a row of nulls is no row of only delimiters, where a column is not text", async () => {
  const columns = { s: ["a", null], n: [1, null], b: [true, null] };
  const text = await csvOf(columns);
  assert.equal(text, 's,n,b\na,1,true\n,"",\n');
  assert.deepEqual(contents(await readCsv(new Blob([text]))), contents(new Dataset(columns)));
});

Deno.test("a first name that starts like a comment is not dropped as a title", async () => {
  const table = new Dataset({ "# of items": [null, 1, 2], name: ["a", "b", "c"] });
  assert.deepEqual(contents(await readCsv(await toCsvStream(table))), contents(table));
});

Deno.test("the mark of a row of nulls goes where other cells show the type", async () => {
  const table = new Dataset({ a: [null, null], b: [1, null] }, { types: { a: "number" } });
  assert.deepEqual((await readCsv(await toCsvStream(table))).toRows(), table.toRows());
});

Deno.test("text whose commas make it look like values is marked by quotes around its name", async () => {
  const columns = {
    n: [1.234, 2],
    tags: ["1,5", null],
    day: ["Apr 3, 2020", ""],
    s: ["a,b", "1,5"],
  };
  assert.equal((await csvOf(columns)).split("\n")[0], 'n,"tags","day",s');
  const table = new Dataset(columns);
  for (const delimiter of ",;\t|") {
    const bytes = await new Response(await toCsvStream(table, { delimiter })).bytes();
    assert.deepEqual(contents(await readCsv(bytes)), contents(table));
    assert.deepEqual(contents(await scanCsv(bytes).collect()), contents(table));
  }
  const long = new Dataset({ n: Array(100_000).fill(1), tags: Array(100_000).fill("1,2") });
  assert.equal((await readCsv(await toCsvStream(long))).schema.tags, "string");
});

Deno.test("JSON Lines are what JSON.stringify gives, with strings for what JSON lacks", async () => {
  const plain = (value, type) => {
    if (value === null) return null;
    if (type === "date") return value.toISOString().slice(0, 10);
    if (type === "timestamp") return value.toISOString().replace(".000Z", "Z");
    if (type === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : `${value}`;
    return type === "number" && !Number.isFinite(value) ? String(value) : value;
  };
  await fc.assert(
    fc.asyncProperty(tables, async (table) => {
      const lines = (await textOf(toJsonLinesStream(table))).split("\n");
      assert.equal(lines.pop(), "");
      const expected = table.toRows().map((row) =>
        Object.fromEntries(Object.entries(row).map(([k, v]) => [k, plain(v, table.schema[k])]))
      );
      assert.deepEqual(lines.map((line) => JSON.parse(line)), expected);
    }),
    { seed: 6, numRuns: 300 },
  );
  const odd = new Dataset(new Map([['é"\n', [1]], ["__proto__", ["=a"]]]));
  assert.equal(await textOf(toJsonLinesStream(odd)), '{"é\\"\\n":1,"__proto__":"=a"}\n');
});

Deno.test("a formula gets an apostrophe and is counted, unless that is turned off", async () => {
  const cells = ["=1+1", "+x", "-", "@a", "\ta", "\ra", "-1e", "=1+1", "-3", "+1.5e3", "a=b", null];
  const columns = { "=name": cells, n: cells.map(() => -1) };
  const out = recorder();
  assert.deepEqual(await writeCsv(new Dataset(columns), out.stream), {
    rows: 12,
    escapedFormulas: 9,
  });
  const escaped = await readCsv(await out.bytes());
  assert.deepEqual(escaped.column("'=name"), cells.map((cell, i) => i < 8 ? `'${cell}` : cell));
  assert.deepEqual(escaped.column("n"), columns.n);
  const kept = await readCsv(new Blob([await csvOf(columns, { escapeFormulas: false })]));
  assert.deepEqual(kept.column("=name"), cells);
});

Deno.test("the dialect follows the options and the file's name", async () => {
  const columns = { a: [1], b: ["x~y"] };
  assert.equal(await csvOf(columns, { delimiter: "~", header: false }), '1~"x~y"\n');
  assert.equal(await csvOf(columns, { bom: true }), "\ufeffa,b\n1,x~y\n");
  assert.equal(await csvOf({ a: [], b: [] }), "a,b\n");
  using scratch = scratchDir();
  await writeCsv(new Dataset(columns), scratch.path("t.tsv"));
  assert.equal(await Deno.readTextFile(scratch.path("t.tsv")), "a\tb\n1\tx~y\n");
});

Deno.test("a large file is the same with 0, 1 and 2 workers, and may replace its input", async () => {
  using scratch = scratchDir();
  const lines = Array.from({ length: 400_000 }, (_, n) => `${n},"row\n${n % 999}",${n / 8}\n`);
  const kept = lines.filter((_, n) => n % 3 > 0);
  for (const size of [0, 1, 2]) {
    await using pool = new Pool({ size });
    const path = scratch.path("t.csv");
    await Deno.writeTextFile(path, `n,s,x\n${lines.join("")}`);
    let progress;
    const onProgress = (latest) => progress = latest;
    const { rows } = await writeCsv(scanCsv(path).filter("n % 3 > 0"), path, { pool, onProgress });
    assert.equal(rows, kept.length);
    assert.ok(await Deno.readTextFile(path) === `n,s,x\n${kept.join("")}`);
    assert.equal(progress.done, progress.total);
  }
  assert.deepEqual(scratch.names(), ["t.csv"]);
});

Deno.test("a write that fails or is aborted leaves the old file whole", async () => {
  using scratch = scratchDir();
  const path = scratch.path("out");
  await Deno.writeTextFile(path, "old");
  const ragged = new Blob([`a,b\n${"1,2\n".repeat(1e6)}1,2,3\n1,2\n`]);
  for (const write of [writeCsv, writeJsonLines]) {
    await assert.rejects(write(scanCsv(ragged), path), /line 1000002/);
    await assert.rejects(write(scanCsv(ragged).filter("c > 1"), path), { name: "ExprTypeError" });
    const controller = new AbortController();
    const onProgress = () => controller.abort(new Error("enough"));
    const options = { signal: controller.signal, onProgress };
    await assert.rejects(write(scanCsv(ragged), path, options), /enough/);
  }
  assert.equal(await Deno.readTextFile(path), "old");
  assert.deepEqual(scratch.names(), ["out"]);
});

Deno.test("wrong arguments are refused", async () => {
  const table = new Dataset({ a: [1] });
  await assert.rejects(toCsvStream(table, { delimeter: ";" }), /no option "delimeter"/);
  await assert.rejects(toCsvStream(table, { delimiter: "." }), /the delimiter is "\."/);
  await assert.rejects(toCsvStream(table, { header: "no" }), /header is "no"/);
  await assert.rejects(toJsonLinesStream(table, { bom: true }), /no option "bom"/);
  await assert.rejects(toCsvStream([{ a: 1 }]), /Dataset\.fromRows/);
  await assert.rejects(writeCsv("out.csv", table), /Cannot write/);
});
