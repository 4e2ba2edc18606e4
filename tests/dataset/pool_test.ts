import assert from "node:assert/strict";
import { contentsOf } from "../../dataset/_internal.ts";
import { Dataset } from "../../dataset/mod.ts";
import { thresholds } from "../../parallel/driver.ts";
import { Pool } from "../../parallel/mod.ts";

const ROWS = 1_100_003;

// Every job of several batches is large enough for a pool, on any machine.
Object.assign(thresholds, { poolNanoseconds: 0, startNanoseconds: 0, nanosecondsPerCopiedByte: 0 });

/** Makes `performance.now` advance by this much each time that it is read. */
function steppingClock(ms) {
  let now = 0;
  performance.now = () => now += ms;
  return { [Symbol.dispose]: () => delete performance.now };
}

function largeTable() {
  const length = 70_001;
  const part = new Dataset({
    key: Array.from({ length }, (_, i) => i % 11 === 0 ? null : `é${i % 7}`),
    name: Array.from({ length }, (_, i) => `name ${i}`),
    x: Array.from({ length }, (_, i) => i % 13 === 0 ? null : Math.sin(i) * 10 ** (i % 9)),
    id: Array.from({ length }, (_, i) => i),
  });
  return part.concat(...Array(15).fill(part)).slice(3, ROWS + 3);
}

/** Counts the jobs that reach the pool, by the pipeline that all the parts of one share. */
class WatchedPool extends Pool {
  #pipelines = new Set();
  get jobs() {
    return this.#pipelines.size;
  }
  override run(task, args, options) {
    this.#pipelines.add(args[1]);
    return super.run(task, args, options);
  }
}

Deno.test("a scan of a dataset gives the same bits on 0, 1 and 2 workers", async () => {
  const ds = largeTable();
  const scan = ds.scan();
  const rare = (table) =>
    table.filter("id % 997 == 1").derive({ upper: "upper(key)", copy: "name" });
  const measures = {
    sum: "sum(x)",
    mean: "mean(x)",
    std: "std(x)",
    last: "max(name)",
    kinds: "countDistinct(id % 100)",
  };
  const expected = { count: ds.filter("x > 0 and key != 'é1'").length, rows: rare(ds).toRows() };
  const groups = (await scan.groupBy("key").aggregate(measures)).toRows();
  const withoutStd = (rows) => rows.map((row) => ({ ...row, std: row.std.toPrecision(10) }));
  assert.deepEqual(withoutStd(groups), withoutStd(ds.groupBy("key").aggregate(measures).toRows()));
  for (const size of [0, 1, 2]) {
    await using pool = new WatchedPool({ size });
    assert.deepEqual({
      count: await scan.filter("x > 0 and key != 'é1'").count({ pool }),
      rows: (await rare(scan).collect({ pool })).toRows(),
    }, expected);
    assert.deepEqual(
      (await scan.groupBy("key").aggregate(measures, { pool })).toRows(),
      groups,
    );
    assert.equal(pool.jobs, size === 0 ? 0 : 3);
  }
  assert.deepEqual(rare(ds).toRows(), expected.rows);
});

Deno.test("a pool shares just the columns that it reads, and only once", async () => {
  await using pool = new Pool({ size: 2 });
  const ds = new Dataset({
    read: new Uint8Array(ROWS),
    unread: new Uint8Array(ROWS),
  });
  const buffers = () => contentsOf(ds).columns.map((column) => column.values.buffer);
  await ds.rename({ read: "A" }).scan().filter("A > 0").count({ pool });
  const [a, b] = buffers();
  assert.ok(a instanceof SharedArrayBuffer && b instanceof ArrayBuffer);
  await ds.scan().filter("read > 1").count({ pool });
  assert.equal(buffers()[0], a);
});

Deno.test("a scan that proves slow hands its other batches to the pool", async () => {
  await using pool = new WatchedPool({ size: 2 });
  const ds = new Dataset({ A: Int32Array.from({ length: ROWS }, (_, i) => i) });
  using _clock = steppingClock(10);
  // Its size alone does not reach this; only the clock shows that it is slow.
  thresholds.poolNanoseconds = 4e6;
  using _restore = { [Symbol.dispose]: () => thresholds.poolNanoseconds = 0 };
  const kept = await ds.scan().filter("A % 9973 == 0").collect({ pool });
  assert.deepEqual(kept.column("A"), Array.from({ length: 111 }, (_, i) => i * 9973));
  assert.equal(pool.jobs, 1);
});

Deno.test("a scan finds groups that are nearly as many as the rows", async () => {
  const key = Int32Array.from({ length: 600_000 }, (_, i) => i % 200_000 * 7);
  const groups = await new Dataset({ key }).scan().groupBy("key").aggregate({ n: "count()" });
  assert.deepEqual(groups.column("key"), [...key.subarray(0, 200_000)]);
  assert.equal(groups.filter("n == 3").length, 200_000);
});

Deno.test("a small scan stays on the calling thread", async () => {
  await using pool = new WatchedPool({ size: 2 });
  assert.equal(await new Dataset({ A: [1, 2] }).scan().filter("A > 1").count({ pool }), 1);
  assert.equal(pool.jobs, 0);
});

Deno.test("a scan of a dataset reports progress, and stops on abort, early exit or error", async () => {
  const scan = new Dataset({ A: new Uint8Array(ROWS) }).scan().filter("A == 0");
  for (const size of [0, 2]) {
    await using pool = new Pool({ size });
    const reports = [];
    await scan.count({ pool, onProgress: (progress) => reports.push(progress) });
    assert.deepEqual(reports.at(-1), { done: ROWS, total: ROWS });
    assert.ok(
      reports.length > 1 && reports.every((each, i) => each.done > (reports[i - 1]?.done ?? 0)),
    );

    const controller = new AbortController();
    const onProgress = () => controller.abort(new Error("enough"));
    await assert.rejects(scan.collect({ pool, signal: controller.signal, onProgress }), /enough/);
    await assert.rejects(scan.count({ pool, onProgress: () => assert.fail("broken") }), /broken/);
    assert.equal(await scan.head(7).count({ pool }), 7);
    assert.equal(await scan.count({ pool }), ROWS);
  }
});

Deno.test("a dataset is refused as a task's argument, and does not arrive empty", async () => {
  for (const size of [0, 1]) {
    await using pool = new Pool({ size });
    const sending = pool.run((table) => table.length, [{ nested: new Dataset({ A: [1] }) }]);
    await assert.rejects(sending, { name: "DataCloneError", message: /a Dataset.*toRows/ });
  }
});
