import assert from "node:assert/strict";
import { Dataset } from "../../dataset/mod.ts";

const long = new Dataset({
  day: [2, 2, 1, 2, 1],
  city: ["Rome", "Oslo", "Oslo", "Rome", null],
  temp: [10, 1, 3, 20, 7],
});

Deno.test("pivot gives a column for each value, in the order met", () => {
  assert.deepEqual(long.pivot({ index: ["day"], columns: "city", values: "mean(temp)" }).toRows(), [
    { day: 2, Rome: 15, Oslo: 1, null: null },
    { day: 1, Rome: null, Oslo: 3, null: 7 },
  ]);
  const days = long.pivot({ columns: "day", values: (c) => c.city.first() });
  assert.deepEqual([days.columns, days.toRows()], [["2", "1"], [{ 1: "Oslo", 2: "Rome" }]]);
  assert.deepEqual(
    long.head(0).pivot({ index: "day", columns: "city", values: "count()" }).columns,
    ["day"],
  );
});

Deno.test("pivot refuses a clash of names, and a result that is too large", () => {
  const refused = (options, message) => assert.throws(() => long.pivot(options), message);
  refused({ columns: "city", values: "temp" }, /not an aggregate.*"first\(amount\)"/);
  refused({ columns: ["city"], values: "count()" }, /give the name of one column/);
  refused({ index: "city", columns: "city", values: "count()" }, /both in index and in columns/);
  const options = { index: "a", columns: "b", values: "count()" };
  assert.throws(
    () => new Dataset({ a: [1], b: ["a"] }).pivot(options),
    /named "a"; change that value/,
  );
  const many = Int32Array.from({ length: 30_000 }, (_, i) => i);
  assert.throws(
    () => new Dataset({ a: many, b: many }).pivot(options),
    /30000 rows and 30000 columns/,
  );
});

Deno.test("unpivot turns each row into a run of rows", async () => {
  const wide = new Dataset({ day: [1, 2], Rome: [1.5, null], Oslo: [3n, 4n], note: ["a", "b"] });
  const options = { index: ["day"], columns: ["Rome", "Oslo"], names: "city", values: "temp" };
  const expected = [
    { day: 1, city: "Rome", temp: 1.5 },
    { day: 1, city: "Oslo", temp: 3 },
    { day: 2, city: "Rome", temp: null },
    { day: 2, city: "Oslo", temp: 4 },
  ];
  assert.deepEqual(wide.unpivot(options).toRows(), expected);
  const scan = wide.scan().unpivot(options);
  assert.deepEqual((await scan.collect()).toRows(), expected);
  assert.deepEqual((await scan.filter("day == 2").select("city").collect()).column("city"), [
    "Rome",
    "Oslo",
  ]);
  assert.equal(await scan.count(), 4);
  assert.deepEqual(wide.select("note").unpivot({}).toRows()[1], { name: "note", value: "b" });
  assert.throws(
    () => wide.unpivot({ index: "day" }),
    /"Rome" is number and "note" is string, but.*put one of them in index/,
  );
  assert.throws(() => wide.unpivot({ index: wide.columns }), /no column to turn into rows/);
});

Deno.test("drop, rename and withColumn change only the columns that they name", async () => {
  assert.deepEqual(long.drop("city", "day").columns, ["temp"]);
  assert.deepEqual((await long.scan().drop("day").rename({ temp: "t" }).collect()).columns, [
    "city",
    "t",
  ]);
  assert.throws(() => long.drop("cty"), /did you mean "city"/);
  const values = Float32Array.of(1, 2, 3, 4, 5);
  const added = long.sortBy("temp").withColumn("z", values).withColumn("day", [..."abcde"]);
  values.fill(0);
  assert.deepEqual(added.toRows()[1], { day: "b", city: "Oslo", temp: 3, z: 2 });
  assert.deepEqual(added.columns, ["day", "city", "temp", "z"]);
  assert.throws(() => long.withColumn("z", [1]), /it has 1 values and the table has 5 rows/);
});

Deno.test("sample takes each row at most once, evenly, and again for the same seed", () => {
  const ds = new Dataset({ id: Array.from({ length: 640 }, (_, i) => i) });
  const ids = (count, seed) => ds.sample(count, { seed }).column("id");
  assert.deepEqual(ids(1000, 1).toSorted((a, b) => a - b), ds.column("id"));
  assert.deepEqual(ids(5, 1), ids(640, 1).slice(0, 5));
  assert.notDeepEqual(ids(5, 1), ids(5, 1 + 2 ** 32));
  const tenths = Array(10).fill(0);
  for (let seed = 0; seed < 500; seed++) for (const id of ids(4, seed)) tenths[id >> 6]++;
  assert.ok(tenths.every((hits) => Math.abs(hits - 200) < 50), `${tenths}`);
  assert.throws(() => ds.sample(0.5), /count is 0.5; give a whole number/);
});

Deno.test("toFloat64Array gives numbers of its own, with NaN for null", () => {
  const ds = new Dataset({
    n: [1, null],
    big: [5n, null],
    flag: [true, false],
    day: [new Date(864e5), null],
    time: [new Date(1500), null],
    text: ["a", "b"],
  }, { types: { day: "date" } });
  const arrays = ds.drop("text").columns.map((name) => ds.toFloat64Array(name));
  assert.deepEqual(
    arrays,
    [[1, NaN], [5, NaN], [1, 0], [864e5, NaN], [1500, NaN]].map((values) =>
      Float64Array.from(values)
    ),
  );
  assert.throws(() => ds.toFloat64Array("text"), /it is text.*toNumber/);
});

Deno.test("concat keeps bigints exact beside whole numbers", () => {
  const big = new Dataset({ id: [2n ** 53n + 1n] });
  assert.deepEqual(big.concat(new Dataset({ id: [2 ** 40, null] })).column("id"), [
    2n ** 53n + 1n,
    2n ** 40n,
    null,
  ]);
  assert.throws(() => big.concat(new Dataset({ id: [0.5] })), /no number equals 9007199254740993/);
});

Deno.test("a direction or an expression in place of a name is refused, with the fix", () => {
  const ds = new Dataset({ x: [1, 2], "x desc": [2, 1], "f(x)": [0, 0] });
  for (const key of ["-x", "f(x) DESC"]) {
    assert.throws(() => ds.sortBy(key), { name: "ExprTypeError", message: /descending: true/ });
  }
  assert.throws(() => ds.groupBy("abs(x)").head(1), /make it a column with derive/);
  assert.deepEqual(ds.sortBy("f(x)", "x desc").column("x"), [2, 1]);
});
