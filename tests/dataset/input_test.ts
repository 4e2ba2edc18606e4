import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Dataset } from "../../dataset/mod.ts";
import { anyRows, check, datasetOf, NAMES, sampleRows, TYPES } from "./_model.ts";

Deno.test("Dataset gives back what it was given, read three ways", async () => {
  await check(fc.property(anyRows, (rows) => {
    const columns = Object.fromEntries(NAMES.map((name) => [name, rows.map((row) => row[name])]));
    for (const ds of [datasetOf(rows), new Dataset(columns, { types: TYPES })]) {
      assert.deepEqual([ds.length, ds.columns, ds.schema], [rows.length, NAMES, TYPES]);
      assert.deepEqual(ds.toRows(), rows);
      assert.deepEqual([...ds], rows);
      for (const name of NAMES) assert.deepEqual(ds.column(name), columns[name]);
    }
  }));
});

Deno.test("Dataset iterates over more rows than one step holds", async () => {
  const rows = await sampleRows(3000, 1);
  assert.deepEqual([...datasetOf(rows).filter("flag")], rows.filter((row) => row.flag));
});

Deno.test("Dataset is an array of rows in JSON", () => {
  assert.equal(JSON.stringify(new Dataset({ A: ["\ufffd", null] })), '[{"A":"\ufffd"},{"A":null}]');
});

Deno.test("Dataset keeps numbers at the edge of each storage", () => {
  for (const edge of [7, 8, 15, 16, 31, 32, 53].map((bits) => 2 ** bits)) {
    for (const A of [[edge - 1], [edge], [-edge], [-edge - 1], [-1, edge - 1], [-0, edge]]) {
      assert.deepEqual(new Dataset({ A }).column("A"), A);
    }
  }
});

Deno.test("Dataset takes every kind of typed array", () => {
  const kinds = [
    Int8Array,
    Uint8ClampedArray,
    Uint16Array,
    Uint32Array,
    Float32Array,
    Float64Array,
  ];
  for (const Kind of kinds) {
    const A = Kind.of(-1.1, 0, 200, 3e9);
    assert.deepEqual(new Dataset({ A }).column("A"), [...A]);
  }
  assert.deepEqual(new Dataset({ A: BigUint64Array.of(7n) }).column("A"), [7n]);
});

Deno.test("Dataset infers types, and takes undefined and holes for null", () => {
  // deno-lint-ignore no-sparse-arrays
  const ds = new Dataset({ a: [, undefined, "x"], b: [null, new Date(0), null], c: Array(3) });
  assert.deepEqual(ds.schema, { a: "string", b: "timestamp", c: "number" });
  assert.deepEqual(ds.toRows()[0], { a: null, b: null, c: null });
  assert.deepEqual(Dataset.fromRows([{ a: 1 }, { b: "x" }]).toRows(), [
    { a: 1, b: null },
    { a: null, b: "x" },
  ]);
});

Deno.test("Dataset holds text of which every value differs, or only the first many", () => {
  const A = Array.from({ length: 100_000 }, (_, i) => `é${i % 90_000}`);
  const ds = new Dataset({ A });
  assert.deepEqual(ds.column("A"), A);
  assert.equal(ds.filter("A == 'é5'").length, 2);
  assert.deepEqual(ds.aggregate({ n: "countDistinct(A)" }).column("n"), [90_000]);
  assert.deepEqual(ds.sortBy("A").column("A"), A.toSorted());
});

Deno.test("Dataset is changed neither through its input nor through its output", () => {
  const input = { A: Float64Array.of(1.5, 2), B: BigInt64Array.of(1n, 2n), C: [new Date(0), null] };
  const ds = new Dataset(input);
  const before = structuredClone(ds.toRows());
  input.A.fill(0);
  input.B.fill(0n);
  input.C[0].setTime(5);
  ds.column("A").fill(0);
  ds.column("C")[0].setTime(5);
  ds.toRows()[0].A = 0;
  ds.columns.pop();
  delete ds.schema.A;
  ds.derive({ A: "A * 2" }).rename({ B: "b" }).sortBy("A", { descending: true }).toRows();
  assert.deepEqual(ds.toRows(), before);
  assert.deepEqual(Object.keys(ds.schema), ["A", "B", "C"]);
});

Deno.test("Dataset treats any name as an ordinary column", () => {
  const names = ["__proto__", "constructor", "length", "then", "toString", "", "a b", "`", "and"];
  for (const name of names) {
    const ds = new Dataset({ [name]: [2, 1, 2], other: [1, 2, 3] });
    const row = (value, other) => ({ [name]: value, other });
    assert.deepEqual(ds.filter((c) => c[name].eq(1)).toRows(), [row(1, 2)]);
    assert.deepEqual(Dataset.fromRows(ds).sortBy(name).head(1).toRows(), [row(1, 2)]);
    assert.deepEqual(ds.derive({ [name]: "other * 5" }).head(1).toRows(), [row(5, 1)]);
    assert.deepEqual(ds.rename({ [name]: "x" }).columns, ["x", "other"]);
    assert.deepEqual(ds.concat(ds).groupBy(name).aggregate({ other: "count()" }).toRows(), [
      row(2, 4),
      row(1, 2),
    ]);
    assert.deepEqual(Object.keys(ds.schema), [name, "other"]);
  }
});

Deno.test("Dataset keeps the order of a Map, even for names like years", () => {
  const ds = new Dataset(new Map([["name", ["x"]], ["2021", [1]], ["2020", [2]]]));
  assert.deepEqual(ds.filter("`2020` > 1").columns, ["name", "2021", "2020"]);
});

Deno.test("Dataset refuses bad input, naming the cause", () => {
  const cases = [
    [{ A: [1, 2], B: [1] }, /"A" has 2 values but "B" has 1/],
    [{ A: [1, "2"] }, /column "A": row 1 is "2", but row 0 is a number/],
    [{ A: [1, 2n] }, /row 1 is 2n/],
    [{ A: [{}] }, /row 0 is an object, which no cell can hold/],
    [{ A: [2n ** 63n] }, /does not fit 64 signed bits/],
    [{ A: [new Date(NaN)] }, /invalid/],
    [{ A: ["\ud800"] }, /column "A".*surrogate/],
    [{ A: "abc" }, /column "A" is "abc"; give an array/],
    [{ A: new Set([1]) }, /instance of Set/],
    [{ A: { length: 1, at: () => 1 } }, /is an object; give an array/],
    [[{ A: 1 }], /Dataset\.fromRows/],
    [undefined, /got undefined/],
  ];
  for (const [columns, message] of cases) assert.throws(() => new Dataset(columns), message);
  const options = [
    [{ type: {} }, /no option "type"/],
    [{ types: { A: "int" } }, /use one of number, bigint/],
    [{ types: { B: "date" } }, /"B", which is no column/],
    [{ types: { A: "number" } }, /types says number/],
    [{ types: { A: "date" } }, /not at midnight UTC/],
  ];
  for (const [each, message] of options) {
    assert.throws(() => new Dataset({ A: [new Date(1)] }, each), message);
  }
  assert.throws(() => Dataset.fromRows([{ A: 1 }, [1]]), /row 1 is \[1\]; give plain objects/);
  assert.throws(() => Dataset.fromRows({ A: [1] }), /give an array of objects/);
});
