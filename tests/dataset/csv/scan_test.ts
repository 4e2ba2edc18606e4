import assert from "node:assert/strict";
import { readCsv, scanCsv } from "../../../dataset/mod.ts";
import { Pool } from "../../../parallel/mod.ts";
import { assertRefuses, bytesOf, isCsvError, linesOf, streamOf, valuesOf } from "./_support.ts";

const ROWS = 100_000;
const LATE = ROWS + 2;

/** A file of several chunks whose column x ends with these cells. */
function endingWith(cellOf, ...cells) {
  const lines = linesOf(ROWS, (i) => `${cellOf(i)}\tpadding`);
  return bytesOf(`x\tk\n${lines}${cells.map((cell) => `${cell}\tk\n`).join("")}`);
}

const lastOf = (table, count = 1) => valuesOf(table.select("x").slice(-count)).x;

/** An endless stream that counts what is taken from it. */
function endless(start, block) {
  const state = { taken: 0, cancelled: false };
  const bytes = bytesOf(block);
  state.stream = new ReadableStream({
    start: (controller) => controller.enqueue(bytesOf(start)),
    pull: (controller) => void (state.taken += bytes.length, controller.enqueue(bytes)),
    cancel: () => void (state.cancelled = true),
  });
  return state;
}

Deno.test("a late cell that changes no earlier value is kept, in a scan too", async () => {
  const cases = [
    [String, ["1.5"], [1.5]],
    [String, ["1,234", "2,5"], [1.234, 2.5]],
    [() => "2020-01-01", ["03/04/2020", "04/13/2020"], ["2020-03-04", "2020-04-13"]],
  ];
  for (const [cellOf, cells, expected] of cases) {
    const bytes = endingWith(cellOf, ...cells);
    assert.deepEqual(lastOf(await readCsv(bytes), cells.length), expected);
    assert.deepEqual(lastOf(await scanCsv(streamOf(bytes)).collect(), cells.length), expected);
  }
});

Deno.test("a late misfit gives readCsv each cell as written, and stops a scan", async () => {
  const bytes = endingWith((i) => i === 1 ? "1.50" : i === 2 ? "NA" : i, "12b");
  for (const source of [bytes, streamOf(bytes)]) {
    const table = await readCsv(source);
    assert.deepEqual([...table.head(3).column("x"), ...lastOf(table)], ["0", "1.50", "NA", "12b"]);
    assert.throws(() => table.filter("x > 1"), /"12b" at line 100002/);
  }
  const stop = isCsvError(LATE, /column "x"/, /"12b"/, /types\.x to "string"/);
  await assert.rejects(scanCsv(streamOf(bytes)).collect(), stop);
  await assert.rejects(scanCsv(bytes).filter("x > 1").count(), stop);
  assert.deepEqual(lastOf(await scanCsv(bytes, { types: { x: "string" } }).collect()), ["12b"]);
  assert.equal(await scanCsv(bytes).filter("k == 'k'").count(), 1);
});

Deno.test("a scan stops where it would differ from readCsv, and its advice fixes that", async () => {
  const cases = [
    [String, "00501", /types\.x to "string"/, { types: { x: "string" } }],
    [String, "1582218195625938945", /types\.x to "bigint"/, { types: { x: "bigint" } }],
    [() => "2020-01-01", "2020-01-01 10:00", /"timestamp"/, { types: { x: "timestamp" } }],
    [() => "1.234", "2,5", /decimal to ","/, { decimal: "," }],
    [() => '"1"', "2", /types\.x to "number"/, { types: { x: "number" } }],
    [() => "", "5", /types\.x to "number"/, { types: { x: "number" } }, "open"],
    [() => "03/04/2020", "13/04/2020", /dateOrder/, { dateOrder: "dmy" }, "open"],
    [() => "1,234", "2.5", /set decimal/, { decimal: "." }, "open"],
  ];
  const ends = (table) => [table.schema, valuesOf(table.head(1)), lastOf(table)];
  for (const [cellOf, cell, advice, options, isOpen] of cases) {
    const bytes = endingWith(cellOf, cell);
    const expected = ends(await readCsv(bytes));
    assert.deepEqual(ends(await readCsv(streamOf(bytes))), expected);
    await assert.rejects(scanCsv(streamOf(bytes)).collect(), isCsvError(LATE, advice));
    assert.deepEqual(ends(await scanCsv(streamOf(bytes), options).collect()), expected);
    // A source that can be read twice is searched for the cell that settles an open question.
    if (isOpen) assert.deepEqual(ends(await scanCsv(bytes).collect()), expected);
  }
});

Deno.test("a scan takes a column for empty only when it has seen all of it", async () => {
  assert.equal(await scanCsv(endingWith(() => "")).filter("x > 1").count(), 0);
  const late = `a,b,\n${"1234567,,\n".repeat(ROWS)}1,,5\n`;
  await assert.rejects(scanCsv(streamOf(late)).filter("b > 1").count(), /types\.b/);
  await assert.rejects(scanCsv(bytesOf(late)).filter("column3 > 1").count(), /types\.column3/);
});

Deno.test("0, 1 and 2 workers give the same rows, sums, progress and errors", async () => {
  const text = "id,note,x,late\n" +
    linesOf(80_000, (i) => `${i},"line ${i % 9}\n""é"",\r\nmore",${i / 7},${i < 79_000 ? i : "?"}`);
  const path = await Deno.makeTempFile({ suffix: ".csv" });
  await Deno.writeTextFile(path, text);
  const sums = new Set();
  for (const size of [0, 1, 2]) {
    await using pool = new Pool({ size });
    const progress = [];
    const table = await readCsv(path, { pool, onProgress: (step) => progress.push(step) });
    assert.deepEqual(table.column("x"), Array.from({ length: 80_000 }, (_, i) => i / 7));
    assert.ok(table.column("note").every((note, i) => note === `line ${i % 9}\n"é",\r\nmore`));
    assert.ok(table.column("late").every((late, i) => late === (i < 79_000 ? `${i}` : "?")));
    const total = bytesOf(text).length;
    assert.ok(progress.length > 3);
    assert.deepEqual(progress.at(-1), { done: total, total });
    assert.equal(await scanCsv(streamOf(text)).filter("id % 4 == 1").count({ pool }), 20_000);
    sums.add((await scanCsv(path).aggregate({ sum: "sum(x)" }, { pool })).column("sum")[0]);
    await assert.rejects(scanCsv(path).collect({ pool }), isCsvError(79_000 * 3 + 4));
    const broken = streamOf(`${text}1,2\n${text}"open`);
    await assert.rejects(scanCsv(broken).count({ pool }), isCsvError(240_002, /2 cells/));
  }
  assert.equal(sums.size, 1);
  await Deno.remove(path);
});

Deno.test("a scan reads little ahead, and closes its source however it ends", async () => {
  for (const size of [0, 2]) {
    await using pool = new Pool({ size });
    const source = endless("a,b\n", "1,2\n".repeat(4096));
    assert.equal(await scanCsv(source.stream).head(3).count({ pool }), 3);
    assert.ok(source.cancelled && source.taken < (size ? 5e6 : 1e6), `${source.taken}`);

    const aborted = endless("a,b\n", "1,2\n".repeat(4096));
    const controller = new AbortController();
    const onProgress = ({ done }) => done > 2e6 && controller.abort(new Error("enough"));
    const job = { pool, onProgress, signal: controller.signal };
    await assert.rejects(readCsv(aborted.stream, job), /enough/);
    assert.ok(aborted.cancelled);

    const scan = scanCsv(endless("a,b\n", "1,2\n".repeat(4096)).stream);
    await assert.rejects(scan.count({ pool, signal: AbortSignal.timeout(20) }), {
      name: "TimeoutError",
    });
  }
  const unused = endless("a,b\n", "1,2\n".repeat(4096));
  await assert.rejects(scanCsv(unused.stream).filter("c > 1").count(), /"c"/);
  assert.ok(unused.cancelled);
});

Deno.test("scans that take turns on one thread do not disturb each other", async () => {
  const sums = await Promise.all([1, 2, 3, 4].map(async (n) => {
    const scan = scanCsv(streamOf(`a,b\n${`${n},xxxxxxxx\n`.repeat(ROWS)}`, 9999));
    return (await scan.aggregate({ sum: "sum(a)" })).column("sum")[0];
  }));
  assert.deepEqual(sums, [ROWS, 2 * ROWS, 3 * ROWS, 4 * ROWS]);
});

Deno.test("a file that changes between two passes is refused", async () => {
  const bytes = endingWith(String, "12b");
  const onProgress = ({ done, total }) => done === total && bytes.fill(0x0a, 4, 14);
  await assert.rejects(readCsv(bytes, { onProgress }), /changed while/);
});

Deno.test("long records and wide tables are read up to the limits, and refused past them", async () => {
  const long = "x\n".repeat(2e6);
  assert.deepEqual((await readCsv(streamOf(`a,b\n"${long}",1\n`))).toRows(), [{ a: long, b: 1 }]);
  const wide = (width) => linesOf(2, (row) => Array(width).fill(row ? "1" : "c").join(","));
  assert.equal((await readCsv(bytesOf(wide(20_000)))).columns.at(-1), "c_20000");
  await assertRefuses(wide(100_001), 1, /100000 columns/);
  const starts = [["", 1], ['a,b\n1,2\n3,"', 3], [`a,b\n${"1,2\n".repeat(9)}"`, 11]];
  for (const [start, line] of starts) {
    const source = endless(start, (start ? "xxxxxxx\n" : "xxxxxxxx").repeat(8192));
    await assert.rejects(readCsv(source.stream), isCsvError(line, /16 MiB/));
    assert.ok(source.cancelled && source.taken < 18e6);
  }
  const sparse = wide(20_000) + "1\n".repeat(100_000);
  await assertRefuses(sparse, 2, /memory/, { padRows: true });
});
