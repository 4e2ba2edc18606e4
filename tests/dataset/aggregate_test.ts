import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Dataset } from "../../dataset/mod.ts";
import { count } from "../../expr/mod.ts";
import {
  anyRows,
  assertSummary,
  check,
  datasetOf,
  expressionsOf,
  groupRows,
  MEASURES,
  NAMES,
  sampleRows,
} from "./_model.ts";

const anyKeys = fc.shuffledSubarray(NAMES, { maxLength: 3 });
const measure = (A, text) => new Dataset({ A }).aggregate({ x: text }).column("x")[0];

Deno.test("groupBy agrees with a Map of rows, for every type of key and value", async () => {
  await check(
    fc.property(
      anyRows,
      anyKeys,
      fc.subarray(MEASURES, { maxLength: 8 }),
      (rows, keys, measures) => {
        const summary = datasetOf(rows).groupBy(...keys).aggregate(expressionsOf(measures));
        assertSummary(summary.toRows(), groupRows(rows, keys, measures));
      },
    ),
    300,
  );
});

Deno.test("groupBy agrees over many blocks of a filtered table", async () => {
  const rows = await sampleRows(6000, 4);
  const table = datasetOf(rows).filter("word != 'a'");
  const kept = rows.filter((row) => (row.word ?? "a") !== "a");
  const few = MEASURES.filter(([, name]) => name === "float");
  const cases = [
    ...[[], ["word", "flag"]].map((keys) => [keys, MEASURES]),
    ...[...NAMES.map((name) => [name]), ["text", "int", "day"]].map((keys) => [keys, few]),
  ];
  for (const [keys, measures] of cases) {
    const summary = table.groupBy(...keys).aggregate(expressionsOf(measures));
    assertSummary(summary.toRows(), groupRows(kept, keys, measures));
  }
});

Deno.test("groupBy keeps the value and type of keys, with null as one group", () => {
  const ds = new Dataset({ month: ["2021-01", null, "null", "2021-01", null, ""] });
  assert.deepEqual(ds.groupBy("month").aggregate({ n: count() }).toRows(), [
    { month: "2021-01", n: 2 },
    { month: null, n: 2 },
    { month: "null", n: 1 },
    { month: "", n: 1 },
  ]);
});

Deno.test("aggregate takes expressions inside and around aggregates", () => {
  const summary = new Dataset({ A: [1, 2, 6], B: [1, null, 2] }).aggregate({
    range: "max(A) - min(A)",
    share: "sum(A > 1) / count()",
    weighted: (c) => c.A.mul(c.B).sum().div(c.B.sum()),
    constant: "7",
  });
  assert.deepEqual(summary.toRows(), [{ range: 5, share: 2 / 3, weighted: 13 / 3, constant: 7 }]);
});

Deno.test("aggregate of no rows is one row, and groupBy of no rows is none", () => {
  const empty = new Dataset({ A: [] });
  const expressions = { n: "count()", sum: "sum(A)", min: "min(A)", kinds: "countDistinct(A)" };
  assert.deepEqual(empty.aggregate(expressions).toRows(), [{
    n: 0,
    sum: null,
    min: null,
    kinds: 0,
  }]);
  assert.equal(empty.groupBy("A").aggregate(expressions).length, 0);
});

Deno.test("sums neither drift nor overflow", () => {
  assert.equal(measure(new Float64Array(1e6).fill(0.1), "sum(A)"), 100_000);
  assert.equal(measure([1e16, ...Array(1000).fill(1), -1e16], "sum(A)"), 1000);
  assert.equal(measure(new Float32Array(1e5).fill(0.1), "mean(A)"), Math.fround(0.1));
  assert.equal(measure(new Uint32Array(3e6).fill(2 ** 32 - 1), "mean(A)"), 2 ** 32 - 1);
  assert.equal(measure([1e308, 1e308, -1e308], "sum(A)"), 1e308);
  assert.equal(measure([1e308, 1e308], "mean(A)"), 1e308);
  const most = 2n ** 63n - 1n;
  assert.equal(measure([most, most, -most], "sum(A)"), most);
  assert.equal(measure([most, most], "mean(A)"), 2 ** 63);
  assert.throws(() => measure([most, 1n], "sum(A)"), /9223372036854775808 does not fit/);
});

Deno.test("std loses nothing to a large mean", () => {
  assert.equal(measure([1e15 + 1, 1e15 + 2, 1e15 + 3], "std(A)"), 1);
  assert.equal(measure(Array(5000).fill(0.1), "std(A)"), 0);
});

Deno.test("aggregate refuses mistakes", () => {
  const ds = new Dataset({ A: [1], S: ["x"] });
  assert.throws(() => ds.aggregate({ x: "A" }), /aggregate/);
  assert.throws(() => ds.aggregate({ x: "sum(S)" }), /sum/);
  assert.throws(() => ds.groupBy("Z"), /"Z"/);
  assert.throws(() => ds.groupBy("A").aggregate({ A: "count()" }), /two columns would be named/);
});

Deno.test("describe summarises each column", () => {
  const ds = new Dataset({ n: [1, 3, 5, null], s: ["b", "a", "b", "c"] });
  assert.deepEqual(ds.describe().toRows().map(Object.values), [
    ["n", "number", 3, 1, 3, 3, 2, "1", "5", 2, 3, 4],
    ["s", "string", 4, 0, 3, null, null, "a", "c", null, null, null],
  ]);
  assert.deepEqual(datasetOf([]).describe().column("count"), NAMES.map(() => 0));
  assert.equal(new Dataset({}).describe().length, 0);
});

Deno.test("sums of short integers stay exact over nine million rows of one group", () => {
  const rows = 9_000_001;
  const table = new Dataset({
    key: new Uint8Array(rows).fill(7),
    low: new Int16Array(rows).fill(-32_768),
    high: new Uint16Array(rows).fill(65_535),
  });
  assert.deepEqual(
    table.groupBy("key").aggregate({ low: "sum(low)", high: "sum(high)", mean: "mean(high)" })
      .toRows(),
    [{ key: 7, low: -32_768 * rows, high: 65_535 * rows, mean: 65_535 }],
  );
});

Deno.test("a key that first shows late is found, whatever its storage and its least value", () => {
  const rows = 70_000;
  const value = Array.from({ length: rows }, (_, row) => row % 11 - 5);
  const leasts = [[Int8Array, -3], [Uint8Array, 250], [Int16Array, 300], [
    Uint32Array,
    2 ** 31 - 2,
  ]];
  for (const [Storage, least] of leasts) {
    for (const late of [16_383, 16_384, 32_769, rows - 1]) {
      // The late key is the next after those seen, or one that they have left out.
      for (const [usual, rare] of [[[0, 1, 2], 3], [[0, 1, 3], 2]]) {
        const key = Storage.from(value, (_, row) => least + (row === late ? rare : usual[row % 3]));
        const values = value.map((each, row) => late % 2 && row % 7 === 4 ? null : each);
        const sums = new Map();
        key.forEach((each, row) => sums.set(each, (sums.get(each) ?? 0) + values[row]));
        assert.deepEqual(
          new Dataset({ key, values }).groupBy("key").aggregate({ sum: "sum(values)" }).toRows(),
          [...sums].map(([key, sum]) => ({ key, sum })),
        );
      }
    }
  }
});
