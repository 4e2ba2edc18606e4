import assert from "node:assert/strict";
import { Dataset, readCsv, scanCsv, writeCsv } from "../../dataset/mod.ts";
import { apply, col, count, expr, lit } from "../../expr/mod.ts";
import { thresholds } from "../../parallel/driver.ts";
import { Pool } from "../../parallel/mod.ts";
import { compute, Volume } from "../../voxel/mod.ts";

const ds = new Dataset({
  k: ["a", "b", "a", "b"],
  x: [1, 2, 3, null],
  url: ["https://one.example/a", null, "http://two.example:8080/", "https://one.example/b"],
});
const host = apply((url) => new URL(url).host, col("url"));
const twice = (value) => apply((x) => x * 2, value);

/** Runs the verbs on the dataset and on its scan, which must agree. */
async function both(verbs, table = ds) {
  const now = verbs(table);
  let later = await verbs(table.scan());
  if (!(later instanceof Dataset)) later = await later.collect();
  assert.deepEqual([later.schema, later.toRows()], [now.schema, now.toRows()]);
  return now;
}

Deno.test("apply gives a column of the type that the function returns", async () => {
  const hosts = await both((t) => t.derive({ host }));
  assert.deepEqual(hosts.columns, ["k", "x", "url", "host"]);
  assert.deepEqual(hosts.column("host"), ["one.example", null, "two.example:8080", "one.example"]);
  const values = {
    number: 1.5,
    bigint: 2n ** 60n,
    boolean: false,
    string: "",
    timestamp: new Date(5),
  };
  for (const [type, value] of Object.entries(values)) {
    const v = apply((x) => x === 1 ? undefined : value, col("x"));
    const result = await both((t) => t.derive({ v }).derive({ same: apply((v) => v, col("v")) }));
    assert.equal(result.schema.same, type);
    assert.deepEqual(result.column("same"), [null, value, value, null]);
  }
});

Deno.test("apply goes wherever an expression does", async () => {
  const nested = await both((t) =>
    t.derive({
      x: twice(twice(col("x")).add(1)),
      y: (c) => apply((k, x, n) => k + x + n, c.k, c.x.coalesce(0), lit(1)).upper(),
      z: expr`${twice(col("x"))} + length(y)`,
    }).select("x", "y", "z")
  );
  assert.deepEqual(nested.toRows().map(Object.values), [
    [6, "A61", 15],
    [10, "B101", 24],
    [14, "A141", 32],
    [null, "B01", null],
  ]);
  const kept = await both((t) => t.filter(host.eq("one.example"), "k == 'b'"));
  assert.deepEqual(kept.toRows(), ds.slice(3).toRows());
  const summary = await both((t) =>
    t.groupBy("k").aggregate({
      total: twice(col("x")).sum(),
      label: apply((k, total, n) => `${k}:${total}/${n}`, col("k"), col("total"), count()),
      size: "length(label) + max(x)",
    })
  );
  assert.deepEqual(summary.toRows(), [
    { k: "a", total: 8, label: "a:8/2", size: 8 },
    { k: "b", total: 4, label: "b:4/2", size: 7 },
  ]);
  const wide = ds.pivot({ index: [], columns: "k", values: twice(twice(col("x")).sum()) });
  assert.deepEqual(wide.toRows(), [{ a: 16, b: 8 }]);
});

Deno.test("apply takes aggregates and windows of each group, and feeds them", () => {
  const grouped = ds.groupBy("k");
  const result = grouped.derive({
    k: lit("z"),
    a: twice(col("x").sum()),
    b: twice(col("x")).cumsum(),
  });
  assert.deepEqual(result.columns, ["k", "x", "url", "a", "b"]);
  assert.deepEqual([result.column("a"), result.column("b").slice(0, 3)], [[8, 4, 8, 4], [2, 4, 8]]);
  assert.deepEqual(grouped.filter((c) => twice(c.x.mean()).gt(c.x.add(2))).column("x"), [1]);
  const spread = grouped.aggregate({ d: (c) => twice(c.x.sub(c.x.min())).max() });
  assert.deepEqual(spread.column("d"), [4, 0]);
});

Deno.test("apply with no results is a null that fits any type", async () => {
  const none = apply(() => null, col("x"));
  const filled = await both((t) => t.derive({ a: none.coalesce("-"), b: none }));
  assert.deepEqual(filled.column("a"), ["-", "-", "-", "-"]);
  assert.equal((await both((t) => t.filter("x > 9").filter(host.startsWith("o")))).length, 0);
  assert.equal((await both((t) => t.head(0).derive({ host }).filter("host == 'a'"))).length, 0);
});

Deno.test("apply runs once a row, in order, on the calling thread, with any pool", async () => {
  const before = { ...thresholds };
  Object.assign(thresholds, {
    poolNanoseconds: 0,
    startNanoseconds: 0,
    nanosecondsPerCopiedByte: 0,
  });
  try {
    await using pool = new Pool({ size: 2 });
    const rows = 600_000;
    const table = new Dataset({ id: Float64Array.from({ length: rows }, (_, i) => i) });
    const csv = new Blob([`id\n${table.column("id").join("\n")}\n`]);
    for (const source of [table.scan(), scanCsv(csv)]) {
      let calls = 0;
      const late = apply((id) => {
        assert.ok(id === 2 * calls++);
        return id < 590_000 ? null : `#${id % 3}`;
      }, col("id"));
      const groups = await source.filter("id % 2 == 0").derive({ late }).groupBy("late")
        .aggregate({ n: "count()" }, { pool });
      assert.equal(calls, rows / 2);
      assert.deepEqual(groups.column("late"), [null, "#2", "#1", "#0"]);
      assert.deepEqual(groups.column("n"), [295_000, 1667, 1667, 1666]);
    }
  } finally {
    Object.assign(thresholds, before);
  }
});

Deno.test("a scan with apply reads a stream once, and closes it however it ends", async () => {
  const endless = () => {
    const state = { isCancelled: false };
    const encode = (text) => new TextEncoder().encode(text);
    const stream = new ReadableStream({
      start: (controller) => controller.enqueue(encode("x,y\n")),
      pull: (controller) => controller.enqueue(encode("1,a\n".repeat(50_000))),
      cancel: () => void (state.isCancelled = true),
    });
    return [scanCsv(stream), state];
  };
  const failure = new RangeError("mine");
  const fail = apply(() => {
    throw failure;
  }, col("x"));
  for (
    const [verbs, outcome] of [
      [(t) => t.derive({ z: twice(col("x")) }).head(2), (run) => run],
      [(t) => t.derive({ fail }), (run) => assert.rejects(run, (error) => error === failure)],
      [(t) => t.derive({ z: twice(col("x")) }).select("w"), (run) => assert.rejects(run, /"w"/)],
    ]
  ) {
    const [scan, state] = endless();
    await outcome(verbs(scan).collect());
    assert.ok(state.isCancelled);
  }
});

Deno.test("a scan with apply can be joined, sorted and written", async () => {
  const other = ds.derive({ host }).select("k", "host").distinct("k");
  const joined = await both((t) =>
    t.derive({ y: twice(col("x")) }).rename({ y: "z" }).join(other, { on: "k" })
      .sortBy("z", { descending: true }).select("z", "host").head(2)
  );
  assert.deepEqual(joined.toRows(), [{ z: 6, host: "one.example" }, { z: 4, host: null }]);
  const chunks = [];
  const sink = new WritableStream({ write: (chunk) => void chunks.push(chunk.slice()) });
  await writeCsv(scanCsv(new Blob(["x\n1.50\n"])).derive({ y: twice(col("x")) }), sink);
  assert.deepEqual((await readCsv(new Blob(chunks))).toRows(), [{ x: 1.5, y: 3 }]);
});

Deno.test("apply refuses what it cannot use, and says what to write", async () => {
  const run = (fn) => () => ds.derive({ y: apply(fn, col("x")) });
  assert.throws(run((x) => x > 1 ? "big" : x), /returned "big" for 2, after it returned 1; return/);
  assert.throws(run((x) => Promise.resolve(x)), /not awaited; .* withColumn/);
  assert.throws(run((x) => [x]), /which no cell can hold/);
  assert.throws(run(() => new Date(NaN)), /invalid/);
  assert.throws(() => apply(col("x"), (x) => x), /is not a function; write apply\(/);
  assert.throws(() => apply((x) => x, "x"), /"x" is not an expression; write col\(name\)/);
  assert.throws(() => ds.derive({ y: "apply(f, x)" }), /text cannot call/);
  assert.throws(() => ds.derive({ y: host.add(1) }), /"apply\(fn, url\)" \(text\) is not a number/);
  const v = new Volume(Float32Array.of(1), [1, 1, 1]);
  await assert.rejects(compute(twice(col("v")), { v }), /use mapVoxels/);
});
