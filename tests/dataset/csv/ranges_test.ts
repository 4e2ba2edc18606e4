// A plain file is read in ranges. The same bytes from memory never are, and so are the reference.
import * as fc from "fast-check";
import assert from "node:assert/strict";
import { datasetOf, scanOf } from "../../../dataset/_internal.ts";
import { readTable } from "../../../dataset/formats/csv/_read.ts";
import { openCsvScan } from "../../../dataset/formats/csv/_scan.ts";
import { scanCsv } from "../../../dataset/mod.ts";
import { Pool } from "../../../parallel/mod.ts";
import { folderOf } from "../files/_support.ts";
import { join, linesOf, valuesOf } from "./_support.ts";

const ODD_ROWS = [
  '7,"two\nlines"\n',
  `7,"${"many\n".repeat(20)}"\n`,
  "7,Zoë\n",
  join("7,Zo", [0xeb], "\n"),
  "7,lone\r",
  "7,both\r\n",
  "7,a,b\n",
  "7\n",
  ",\n",
  "\n",
  '7,"a \\"b\\" c"\n',
  '7,"open\n',
  "7.5,x\n",
  "x,7\n",
  `7,${"long".repeat(40)}\n`,
];

async function outcome(source, options, isScan, job = {}) {
  const said = [];
  const settings = { ...options, onGuess: (guess) => said.push(guess.message) };
  try {
    const scan = scanOf((job) => openCsvScan(source, settings, { ...job, memberName: "t" }));
    const table = isScan
      ? await scan.collect(job)
      : await readTable(source, settings, job).then((t) => datasetOf(t.fields, t.columns, t.rows));
    return { values: valuesOf(table), said: said.sort() };
  } catch (error) {
    assert.equal(error.name, "CsvError", error.stack);
    return { error: error.message.replace(/^Cannot read .*? at line/, "") };
  }
}

Deno.test("a file in ranges gives the rows, warnings and errors that its bytes give", async () => {
  using folder = folderOf({});
  const path = `${folder.path}/t.csv`;
  const odd = fc.array(fc.tuple(fc.nat(119), fc.constantFrom(...ODD_ROWS)), { maxLength: 3 });
  const options = fc.record({
    chunkBytes: fc.integer({ min: 20, max: 90 }),
    raggedRows: fc.constantFrom("error", "skip"),
  });
  const property = fc.asyncProperty(odd, options, fc.boolean(), async (odd, options, isScan) => {
    const rows = Array.from({ length: 120 }, (_, row) => `${row},"t${row % 7}"\n`);
    for (const [at, row] of odd) rows[at] = row;
    const bytes = join("n,text\n", ...rows);
    Deno.writeFileSync(path, bytes);
    assert.deepEqual(await outcome(path, options, isScan), await outcome(bytes, options, isScan));
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

Deno.test("workers read their own ranges, and give way at a line feed in quotes", async () => {
  const rowOf = (row) => `${row / 7},${row > 5000 && row % 2 ? '"a\nb"' : "plain"}`;
  const bytes = join(`x,text\n${linesOf(6000, rowOf)}`);
  using folder = folderOf({ "t.csv": bytes });
  await using pool = new Pool({ size: 2 });
  const options = { chunkBytes: 1000 };
  const pooled = await outcome(`${folder.path}/t.csv`, options, true, { pool });
  assert.equal(pooled.values.x.length, 6000);
  assert.deepEqual(pooled, await outcome(bytes, options, true));
});

Deno.test("columns that change their width, type or repeats late are loaded whole", async () => {
  using folder = folderOf({});
  const path = `${folder.path}/t.csv`;
  const cells = fc.constantFrom(
    (row) => row % 100,
    (row) => row * 1000,
    (row) => row / 8,
    (row) => row % 3 ? `unique ${row}` : "",
    (row) => `${"long ".repeat(9)}${row}`,
    (row) => `t${row % 2}`,
    (row) => row % 2 === 0,
    (row) => `2020-01-${10 + row % 9}`,
    (row) => `2020-01-01 10:${10 + row % 9}`,
    (row) => 2n ** 60n + BigInt(row),
    () => "",
  );
  const property = fc.asyncProperty(cells, cells, fc.nat(300), async (early, late, change) => {
    const bytes = join(`x,y\n${linesOf(300, (row) => `${(row < change ? early : late)(row)},y`)}`);
    Deno.writeFileSync(path, bytes);
    const options = { chunkBytes: 100, header: true };
    assert.deepEqual(await outcome(path, options), await outcome(bytes, options));
  });
  await fc.assert(property, { seed: 2, numRuns: 120 });
});

Deno.test("a large file goes to workers in bundles, with the same rows and first error", async () => {
  const rows = (count) => `1,${"x".repeat(97)}\n`.repeat(count);
  const text = `n,t\n${rows(100_000)}2,7\n${rows(11_000)}3\n${rows(80_000)}`;
  using folder = folderOf({ "t.csv": text });
  await using pool = new Pool({ size: 2 });
  const scan = (options) => scanCsv(`${folder.path}/t.csv`, { types: { t: "string" }, ...options });
  const sums = await scan({ padRows: true }).aggregate({ n: "sum(n)" }, { pool });
  assert.deepEqual(sums.toRows(), [{ n: 191_005 }]);
  await assert.rejects(scan().count({ pool }), { line: 111_003 });
  const failing = scan().filter("n == 2").derive({ d: "toDate(t)" });
  await assert.rejects(failing.collect({ pool }), /"7"/);
});

Deno.test("a scan goes on with the file that it opened, if another takes its name", async () => {
  const text = (digit) => `n\n${`${digit.repeat(15)}\n`.repeat(200_000)}`;
  using folder = folderOf({ "t.csv": text("1"), "new.csv": text("2") });
  let rows = 0;
  for await (const batch of scanCsv(`${folder.path}/t.csv`).batches()) {
    if (rows === 0) Deno.renameSync(`${folder.path}/new.csv`, `${folder.path}/t.csv`);
    rows += batch.filter("n == 111111111111111").length;
  }
  assert.equal(rows, 200_000);
});
