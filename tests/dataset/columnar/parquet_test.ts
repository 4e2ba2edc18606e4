// The writer against hyparquet's reader, and the ways of reading against each other.
import assert from "node:assert/strict";
import { zstdCompressSync } from "node:zlib";
import * as fc from "fast-check";
import { parquetMetadata, parquetReadObjects } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { readParquet, scanParquet, writeParquet } from "../../../dataset/formats/parquet/mod.ts";
import { contentsOf } from "../../../dataset/_internal.ts";
import { Dataset } from "../../../dataset/mod.ts";
import { thresholds } from "../../../parallel/driver.ts";
import { Pool } from "../../../parallel/mod.ts";
import { WRITES_ZSTD, written } from "./_files.ts";

/** Runs of any length, of values from a range of any width, which is what the encodings turn on. */
const integers = fc.integer({ min: 0, max: 12 }).chain((bits) =>
  fc.array(fc.tuple(fc.option(fc.nat(2 ** bits)), fc.constantFrom(1, 1, 1, 2, 7, 8, 9, 70)), {
    minLength: 1,
    size: "large",
  })
).map((runs) => runs.flatMap(([value, length]) => Array(length).fill(value)));

function tableOf(n) {
  const mapped = (convert) => n.map((value, row) => value === null ? null : convert(value, row));
  const types = { n: "number", id: "bigint", s: "string", long: "string", odd: "boolean" };
  return new Dataset({
    n,
    id: mapped((value, row) => BigInt(value * row)),
    s: mapped((value) => `é${value}`),
    long: mapped((value, row) => `${row}`.repeat(value % 40)),
    odd: mapped((value) => value % 2 === 1),
  }, { types });
}

Deno.test("another reader finds what we wrote, and so do both of ours", async () => {
  const compression = fc.constantFrom("snappy", "uncompressed", ...WRITES_ZSTD ? ["zstd"] : []);
  const options = fc.record({ compression, rowGroupSize: fc.constantFrom(333, 100_000) });
  await fc.assert(
    fc.asyncProperty(integers, options, async (n, options) => {
      const table = tableOf(n);
      const [bytes, rows] = [await written(writeParquet, table, options), table.toRows()];
      assert.deepEqual(await parquetReadObjects({ file: bytes.buffer, compressors }), rows);
      assert.deepEqual((await readParquet(bytes)).toRows(), rows);
      assert.deepEqual((await scanParquet(bytes).collect()).toRows(), rows);
    }),
    { seed: 16, numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 12) },
  );
});

Deno.test("a pool writes the same bytes and reads the same rows", async () => {
  using restore = new DisposableStack();
  restore.adopt({ ...thresholds }, (before) => void Object.assign(thresholds, before));
  Object.assign(thresholds, { poolNanoseconds: 0, startNanoseconds: 0 });
  await using pool = new Pool({ size: 2 });
  const [run, tasks] = [pool.run.bind(pool), new Set()];
  pool.run = (task, ...rest) => (tasks.add(task.name), run(task, ...rest));
  const table = tableOf(Array.from({ length: 120_000 }, (_, i) => i % 11 ? i * 7 % 40 * 40 : null));
  const options = { compression: WRITES_ZSTD ? "zstd" : "snappy", rowGroupSize: 30_001 };
  const bytes = await written(writeParquet, table, { ...options, pool });
  assert.deepEqual(bytes, await written(writeParquet, table, options));
  const groups = parquetMetadata(bytes.buffer).row_groups.map((group) => Number(group.num_rows));
  assert.deepEqual(groups, [30_001, 30_001, 30_001, 29_997]);
  const reports = [];
  const loaded = await readParquet(bytes, { pool, onProgress: (report) => reports.push(report) });
  for (const name of table.columns) assert.deepEqual(loaded.column(name), table.column(name));
  assert.deepEqual(reports.at(-1), { done: 120_000, total: 120_000 });
  const { dictionary } = contentsOf(loaded).columns[2];
  assert.deepEqual([dictionary.distinct, dictionary.offsets.length - 1], [true, 40]);
  const where = "s == 'é80' and id > 5000";
  const found = await scanParquet(bytes).filter(where).collect({ pool });
  assert.deepEqual(found.toRows(), table.filter(where).toRows());
  assert.equal(tasks.size, 3);
});

Deno.test("texts that repeat only from one row group to the next are loaded once each", async () => {
  const s = Array.from({ length: 60_000 }, (_, i) => `k${i % 9000}`);
  const loaded = await readParquet(
    await written(writeParquet, new Dataset({ s }), { rowGroupSize: 9000 }),
  );
  const { dictionary } = contentsOf(loaded).columns[0];
  assert.deepEqual([dictionary.distinct, dictionary.offsets.length - 1], [true, 9000]);
  assert.deepEqual(loaded.column("s"), s);
});

Deno.test("text that a filter left out is not in the file", async () => {
  const table = new Dataset({ s: [...Array(50).fill("public"), "secret"] }).filter("s != 'secret'");
  const bytes = await written(writeParquet, table, { compression: "uncompressed" });
  assert.deepEqual(
    new Set(new TextDecoder().decode(bytes).match(/secret|public/g)),
    new Set(["public"]),
  );
});

Deno.test("the writer refuses options that make no sense", async () => {
  const table = new Dataset({ a: [1] });
  await assert.rejects(written(writeParquet, table, { compression: "lzo" }), /one of "snappy"/);
  await assert.rejects(written(writeParquet, table, { rowGroupSize: 0 }), /rowGroupSize is 0/);
});

Deno.test("Zstandard is written, or else refused with a codec that works", async () => {
  const writing = written(writeParquet, new Dataset({ a: [1] }), { compression: "zstd" });
  if (WRITES_ZSTD) assert.deepEqual((await readParquet(await writing)).column("a"), [1]);
  else {
    assert.throws(() => zstdCompressSync(new Uint8Array(1)));
    await assert.rejects(writing, /cannot compress with Zstandard; use compression "snappy"/);
  }
});
