import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Dataset, readCsv, scanCsv } from "../../dataset/mod.ts";
import { thresholds } from "../../parallel/driver.ts";
import { Pool } from "../../parallel/mod.ts";
import { anyRows, check, datasetOf, identity, NAMES, sampleRows } from "./_model.ts";

const HOWS = ["inner", "left", "right", "full", "semi", "anti"];

Object.assign(thresholds, { poolNanoseconds: 0, startNanoseconds: 0, nanosecondsPerCopiedByte: 0 });

function joinRows(left, right, on, how) {
  const keyOf = (row) => JSON.stringify(on.map((name) => identity(row[name])));
  const byKey = Map.groupBy(right.filter((row) => on.every((name) => row[name] !== null)), keyOf);
  const matchesOf = (row) => byKey.get(keyOf(row)) ?? [];
  if (how === "semi" || how === "anti") {
    return left.filter((row) => matchesOf(row).length > 0 === (how === "semi"));
  }
  const pair = (a, b) =>
    Object.fromEntries([
      ...NAMES.map((name) => [name, a ? a[name] : on.includes(name) ? b[name] : null]),
      ...NAMES.filter((name) => !on.includes(name))
        .map((name) => [`${name}_right`, b ? b[name] : null]),
    ]);
  const matched = new Set(left.flatMap(matchesOf));
  return [
    ...left.flatMap((row) => {
      const matches = matchesOf(row).map((other) => pair(row, other));
      return matches.length === 0 && /left|full/.test(how) ? [pair(row)] : matches;
    }),
    .../right|full/.test(how)
      ? right.filter((row) => !matched.has(row)).map((row) => pair(null, row))
      : [],
  ];
}

Deno.test("every kind of join gives what a loop over the rows gives", async () => {
  const keys = fc.shuffledSubarray(NAMES, { minLength: 1, maxLength: 3 });
  await check(
    fc.asyncProperty(anyRows, anyRows, keys, fc.constantFrom(...HOWS), async (a, b, on, how) => {
      const others = [...b, ...a.slice(3, 9)].map((row) => ({ ...row }));
      const [left, right] = [datasetOf(a), datasetOf(others)];
      const expected = joinRows(a, others, on, how);
      const joined = left.join(right, { on, how });
      assert.deepEqual(joined.filter("true").slice(1).toRows(), expected.slice(1));
      assert.deepEqual(joined.toRows(), expected);
      const scan = left.scan().join(right, { on, how });
      assert.deepEqual((await scan.collect()).toRows(), expected);
      assert.equal(await scan.count(), expected.length);
      const last = joined.columns.at(-1);
      assert.deepEqual((await scan.select(last).collect()).column(last), joined.column(last));
    }),
    150,
  );
});

Deno.test("a join is right across blocks, for dense, hashed and text keys", async () => {
  const left = await sampleRows(4500, 1);
  const right = [...await sampleRows(2100, 2), ...left.slice(0, 2100)].map((row) => ({ ...row }));
  for (const on of [["short", "byte"], ["float"], ["time"], ["int", "text", "big"]]) {
    const joined = datasetOf(left).join(datasetOf(right), { on, how: "full" });
    const expected = joinRows(left, right, on, "full");
    for (const name of ["text", "odd_right", on[0]]) {
      assert.deepEqual(joined.column(name), expected.map((row) => row[name]));
    }
  }
});

Deno.test("a number matches a bigint only if they are equal", () => {
  const numbers = [1, 1.5, 2 ** 53, 2 ** 63, -(2 ** 63), NaN, -0, Infinity];
  const bigints = [2n ** 53n + 1n, 2n ** 53n, 2n ** 63n - 1n, -(2n ** 63n), 0n, 1n];
  const tables = [numbers, bigints, [0, 1, 7], [1n, 2n]];
  for (const a of tables) {
    for (const b of tables) {
      const joined = new Dataset({ k: a }).join(new Dataset({ k: b }), { on: "k", how: "semi" });
      const isIn = (x) => b.some((y) => x == y || Number.isNaN(x) && Number.isNaN(y));
      assert.deepEqual(joined.column("k"), a.filter(isIn));
    }
  }
});

Deno.test("a key that takes numbers and bigints keeps each value, or says that it cannot", () => {
  const ids = new Dataset({ k: [2n ** 53n + 1n, 1n] });
  const full = (k) => new Dataset({ k }).join(ids, { on: "k", how: "full" }).column("k");
  assert.deepEqual(full([1, 2]), [1n, 2n, 2n ** 53n + 1n]);
  assert.throws(() => full([1.5]), /takes numbers and bigints, and no \w+ equals.*toNumber/);
});

Deno.test("keys with different names are both kept, and a cross join pairs all rows", () => {
  const [a, b] = [new Dataset({ id: [1, 2], v: [3, 4] }), new Dataset({ key: [2, 5], v: [6, 7] })];
  assert.deepEqual(a.join(b, { on: { id: "key" }, how: "full", suffix: "2" }).toRows(), [
    { id: 1, v: 3, key: null, v2: null },
    { id: 2, v: 4, key: 2, v2: 6 },
    { id: null, v: null, key: 5, v2: 7 },
  ]);
  const crossed = a.join(b, { how: "cross" });
  assert.deepEqual([crossed.column("id"), crossed.column("key")], [[1, 1, 2, 2], [2, 5, 2, 5]]);
  assert.equal(a.join(b.head(0), { how: "cross" }).length, 0);
  assert.deepEqual(a.join(b.head(1), { how: "cross" }).column("key"), [2, 2]);
});

Deno.test("a key column with no values fits any type", async () => {
  const names = new Dataset({ k: ["a"], v: [1] });
  const empty = scanCsv(new Blob(["k,w\n,5\n"]));
  for (const other of [names, new Dataset({ k: [1], v: [1] })]) {
    const joined = await empty.join(other, { on: "k", how: "full" }).collect();
    assert.deepEqual(joined.column("k"), [null, ...other.column("k")]);
    assert.deepEqual(
      (await other.scan().join(empty, { on: "k", how: "left" }).collect()).column("w"),
      [null],
    );
  }
});

Deno.test("validate names the key that repeats, and lets nulls repeat", async () => {
  const [once, twice] = [["a", null, null], ["a", "b", "b"]].map((k) => new Dataset({ k }));
  for (
    const [left, right, validate, side] of [[once, twice, "m:1", "right"], [
      twice,
      once,
      "1:m",
      "left",
    ], [twice, once, "1:1", "left"]]
  ) {
    const message = new RegExp(`the ${side} table has k = "b" in rows 1 and 2`);
    assert.throws(() => left.join(right, { on: "k", validate }), message);
    await assert.rejects(left.scan().join(right, { on: "k", validate }).count(), message);
    if (validate !== "1:1") assert.equal(right.join(left, { on: "k", validate }).length, 1);
  }
  assert.equal(await once.scan().join(once, { on: "k", validate: "1:1" }).count(), 1);
});

Deno.test("a key that stray cells made text can also be converted, as the error says", async () => {
  const people = await readCsv(new Blob(["id,name\n1,a\n2,b\n3,c\nA-9,d\n"]));
  const orders = new Dataset({ id: [2] });
  assert.throws(() => orders.join(people, { on: "id" }), /"A-9" at line 5.*Or convert.*tryNumber/);
  const joined = orders.join(people.derive({ id: "tryNumber(id)" }), { on: "id" });
  assert.deepEqual(joined.column("name"), ["b"]);
});

Deno.test("a join refuses what it cannot do, and says how to fix it", () => {
  const ds = new Dataset({ k: [1], v: [1], v_right: [1], text: ["1"] });
  for (
    const [options, message] of [
      [undefined, /give \{ on: "id" \}/],
      [{}, /no key; set on/],
      [{ on: "k", how: "outer" }, /how is "outer"; give one of "inner"/],
      [{ on: "k", how: "cross" }, /cross join has no keys/],
      [{ on: { k: "nope" } }, /right column "nope"/],
      [{ on: { k: "text" } }, /"k" is number and the right key "text" is string; convert/],
      [{ on: "k" }, /two columns would be named "v_right"; set suffix to "_right2"/],
    ]
  ) assert.throws(() => ds.join(ds, options), message);
  assert.equal(ds.join(ds, { on: "k", suffix: "_right2" }).length, 1);
  assert.throws(() => ds.join(ds.scan(), { on: "k" }), /collect it first/);
  assert.throws(() => ds.scan().join([], { on: "k" }), /give a Dataset or a Scan/);
});

Deno.test("a result that is too large is refused by its row count, and can still be counted", async () => {
  const ds = new Dataset({ k: new Uint8Array(100_000) });
  assert.throws(() => ds.join(ds, { on: "k" }), /would have 10000000000 rows/);
  await assert.rejects(ds.scan().join(ds, { how: "cross" }).collect(), /10000000000 rows/);
  assert.equal(await ds.scan().join(ds, { on: "k" }).count(), 1e10);
});

Deno.test("a scan makes the rows of a join that multiplies them only as they are taken", async () => {
  const left = scanCsv(new Blob([`k\n${"0\n".repeat(100_000)}`]));
  const right = (rows) =>
    new Dataset({ k: new Uint8Array(rows), n: Int32Array.from({ length: rows }, (_, i) => i) });
  const first = await left.join(right(100_000), { on: "k" }).filter("n > 6").head(2).collect();
  assert.deepEqual(first.column("n"), [7, 8]);
  // All 400 million rows would take several gigabytes.
  const before = Deno.memoryUsage().external;
  for await (const batch of left.join(right(4000), { on: "k" }).batches()) {
    assert.deepEqual(batch.slice(3999, 4001).column("n"), [3999, 0]);
    assert.ok(Deno.memoryUsage().external - before < 200e6);
    break;
  }
});

Deno.test("a filter or a join can follow a join that keeps every row and skips a column", async () => {
  const left = new Dataset({ unread: [0, 0], k: [1, 2] });
  const right = new Dataset({ k: [2, 1], n: [20, 10] });
  const joined = left.scan().join(right, { on: "k" });
  assert.deepEqual((await joined.filter("n > 10").select("k").collect()).column("k"), [2]);
  const twice = joined.join(right.head(1), { on: "n" }).select("k");
  assert.deepEqual((await twice.collect()).column("k"), [2]);
});

Deno.test("a key that was given no values and no type joins with any type", async () => {
  const names = new Dataset({ k: ["a"], n: [1] });
  for (const k of [[], [null]]) {
    const expected = [...k.map(() => ({ k: null, n: null })), { k: "a", n: 1 }];
    const empty = new Dataset({ k });
    assert.deepEqual(empty.join(names, { on: "k", how: "full" }).toRows(), expected);
    assert.deepEqual(
      (await empty.scan().join(names, { on: "k", how: "full" }).collect()).toRows(),
      expected,
    );
    assert.deepEqual(names.join(empty, { on: "k", how: "left" }).toRows(), names.toRows());
  }
  const declared = new Dataset({ k: [] }, { types: { k: "date" } });
  assert.throws(() => declared.join(names, { on: "k" }), /is date and the right key "k" is string/);
});

Deno.test("a scan joins its batches alike on 0, 1 and 2 workers", async () => {
  const rows = 600_000;
  const left = new Dataset({
    k: Int32Array.from({ length: rows }, (_, i) => i * i % 1009),
    x: Float64Array.from({ length: rows }, (_, i) => Math.sin(i)),
  }).derive({ name: "toText(k % 3)" });
  const right = new Dataset({
    k: Array.from({ length: 6000 }, (_, i) => i % 1500),
    name: Array.from({ length: 6000 }, (_, i) => `${i % 1500 % 3}`),
    part: Array.from({ length: 6000 }, (_, i) => `part ${i % 7}`),
  });
  const measures = { n: "count()", xs: "count(x)", top: "max(x)", keys: "sum(k)" };
  for (const how of ["inner", "full"]) {
    const options = { on: ["k", "name"], how };
    const expected = left.join(right, options).groupBy("part").aggregate(measures).toRows();
    for (const size of [0, 1, 2]) {
      await using pool = new Pool({ size });
      const groups = left.scan().join(right, options).groupBy("part");
      assert.deepEqual((await groups.aggregate(measures, { pool })).toRows(), expected);
    }
  }
});

Deno.test("collect stops at the limit when no single batch of a join is over it", async () => {
  const file = () => new Blob([`k\n${"1\n".repeat(20_000)}`]);
  const right = new Dataset({ k: new Int8Array(10_000).fill(1) });
  const joined = scanCsv([file(), file(), file()]).join(right, { on: "k" });
  assert.equal(await joined.count(), 600_000_000);
  await assert.rejects(joined.collect(), /over 500000000 rows.*write the scan to a file/);
});
