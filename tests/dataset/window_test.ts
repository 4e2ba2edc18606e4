import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Dataset } from "../../dataset/mod.ts";
import { rowNumber } from "../../expr/mod.ts";
import {
  AGGREGATES,
  anyRows,
  assertSummary,
  check,
  datasetOf,
  identity,
  MEASURES,
  NAMES,
  quantile,
  sampleRows,
  sortRows,
} from "./_model.ts";

function aggregate(name, values) {
  const [least, compute] = AGGREGATES[name];
  const present = values.filter((value) => value !== null);
  return present.length < least ? null : compute(present);
}

const rolling = (name, width) => (values, i) =>
  i + 1 < width ? null : aggregate(name, values.slice(i + 1 - width, i + 1));
const running = (name) => (values, i) => aggregate(name, values.slice(0, i + 1));

/** The value for place `i` of a group's values, by the text of the call on the column `x`. */
const ANY_TYPE = {
  "lag(x)": (values, i) => values[i - 1] ?? null,
  "lag(x, 0)": (values, i) => values[i],
  "lead(x, 3)": (values, i) => values[i + 3] ?? null,
  "cummin(x)": running("min"),
  "cummax(x)": running("max"),
  "rowNumber()": (_, i) => i + 1,
  "rank(x)": (values, i) => {
    if (values[i] === null) return null;
    const sorted = sortRows(values.map((x) => ({ x })), ["x"], [false]);
    return sorted.findIndex(({ x }) => identity(x) === identity(values[i])) + 1;
  },
};
const NUMERIC = {
  "cumsum(x)": running("sum"),
  "rollingSum(x, 1)": rolling("sum", 1),
  "rollingSum(x, 3)": rolling("sum", 3),
  "rollingMean(x, 4)": rolling("mean", 4),
};

function expectColumn(rows, keys, name, compute) {
  const groups = Map.groupBy(
    rows.keys(),
    (i) => JSON.stringify(keys.map((k) => identity(rows[i][k]))),
  );
  const results = [];
  for (const members of groups.values()) {
    const values = members.map((row) => rows[row][name]);
    members.forEach((row, i) => results[row] = compute(values, i));
  }
  return results;
}

function checkCalls(rows, keys, name, calls) {
  const texts = Object.keys(calls).map((call) => call.replace("(x", `(${name}`));
  const derived = datasetOf(rows).groupBy(...keys).derive(
    new Map(texts.map((text) => [text, text])),
  );
  Object.values(calls).forEach((compute, i) => {
    const named = (values) => values.map((value) => ({ [texts[i]]: value }));
    assertSummary(named(derived.column(texts[i])), named(expectColumn(rows, keys, name, compute)));
  });
}

const someKeys = fc.shuffledSubarray(["byte", "flag", "word", "odd"], { maxLength: 2 });

Deno.test("windows give what a loop over each group gives", async () => {
  await check(
    fc.property(anyRows, someKeys, fc.constantFrom(...NAMES), (rows, keys, name) => {
      const isNumeric = /byte|short|int|float|odd|big|flag/.test(name);
      checkCalls(rows, keys, name, { ...ANY_TYPE, ...isNumeric && NUMERIC });
    }),
    150,
  );
});

Deno.test("windows are right across blocks", async () => {
  const rows = await sampleRows(4200, 3);
  checkCalls(rows, ["short"], "float", { ...ANY_TYPE, ...NUMERIC });
  checkCalls(rows, [], "int", { "rollingSum(x, 3)": NUMERIC["rollingSum(x, 3)"] });
});

Deno.test("an aggregate in derive gives each row its group's value", async () => {
  await check(
    fc.property(anyRows, someKeys, fc.constantFrom(...MEASURES), (rows, keys, [call, name]) => {
      checkCalls(rows, keys, name, { [`${call}(x)`]: (values) => aggregate(call, values) });
    }),
  );
});

Deno.test("quantile interpolates as NumPy does, and corr takes the rows that have both", async () => {
  const rows = await sampleRows(5000, 4);
  const ds = datasetOf(rows);
  for (const table of [ds, ds.scan()]) {
    const groups = await table.groupBy("byte").aggregate({
      low: "quantile(short, 0)",
      third: "quantile(float, 0.3125)",
      high: "quantile(int, 1)",
      r: "corr(short, short + float)",
    });
    for (const { byte, low, third, high, r } of groups) {
      const members = rows.filter((row) => row.byte === byte);
      const of = (name, p) => quantile(members.flatMap((row) => row[name] ?? []), p);
      assert.deepEqual([low, third, high], [of("short", 0), of("float", 0.3125), of("int", 1)]);
      const both = members.filter((row) => row.short !== null && row.float !== null);
      const spread = (value) => aggregate("var", both.map(value));
      const [x, y] = [spread((row) => row.short), spread((row) => row.short + row.float)];
      const covariance = (spread((row) => 2 * row.short + row.float) - x - y) / 2;
      assert.ok(Math.abs(r - covariance / Math.sqrt(x * y)) < 1e-12);
    }
  }
});

Deno.test("one huge value or NaN spoils only the windows that hold it", () => {
  const ds = new Dataset({ x: [1, 1e300, 2, 3, NaN, 4, 5, Infinity, 6, 7] });
  assert.deepEqual(
    ds.derive({ sum: "rollingSum(x, 2)" }).column("sum"),
    [null, 1e300, 1e300, 5, NaN, NaN, 9, Infinity, Infinity, 13],
  );
  const tenths = new Dataset({ x: Array(1000).fill(0.1) }).derive({ sum: "cumsum(x)" });
  assert.equal(tenths.column("sum").at(-1), 100);
  const big = new Dataset({ x: [2n ** 62n, 2n ** 62n, -(2n ** 62n)] });
  assert.throws(() => big.derive({ sum: "cumsum(x)" }), /does not fit/);
  assert.deepEqual(big.derive({ x: "rollingSum(x, 3)" }).column("x"), [null, null, 2n ** 62n]);
});

Deno.test("calls nest, filter by group, and keep the keys that the verb began with", () => {
  const ds = new Dataset({ k: ["a", "b", "a", "b"], x: [1, 10, 3, 30] });
  const groups = ds.groupBy("k");
  assert.deepEqual(groups.derive({ y: "cumsum(x - mean(x))" }).column("y"), [-1, -10, 0, 0]);
  assert.deepEqual(groups.filter("x == max(x)").column("x"), [3, 30]);
  assert.deepEqual(ds.filter((c) => c.x.gt(c.x.median())).column("x"), [10, 30]);
  assert.deepEqual(groups.derive({ k: "'c'", n: rowNumber() }).column("n"), [1, 1, 2, 2]);
});

Deno.test("an aggregate may use its keys, earlier aggregates and windows", async () => {
  const ds = new Dataset({ k: [2, 5, 2, 5], x: [1, 10, 3, 30] });
  const formulas = { x: "sum(x)", mean: "x / count()", scaled: "mean * k", most: "max(x)" };
  for (const table of [ds, ds.scan()]) {
    assert.deepEqual((await table.groupBy("k").aggregate(formulas)).toRows(), [
      { k: 2, x: 4, mean: 2, scaled: 4, most: 3 },
      { k: 5, x: 40, mean: 20, scaled: 100, most: 30 },
    ]);
  }
  const nested = ds.groupBy("k").aggregate({
    m: "mean(x)",
    off: "sum(abs(x - m))",
    step: "max(x - lag(x))",
  });
  assert.deepEqual([nested.column("off"), nested.column("step")], [[2, 20], [2, 20]]);
});

Deno.test("a call that cannot be computed says why", async () => {
  const ds = new Dataset({ x: [1, 2], text: ["a", "b"] });
  for (
    const [formula, message] of [
      ["lag(x, -1)", /the number -1; write a whole number of 0 or more/],
      ["rollingSum(x, x)", /column "x" \(number\); write a whole number of 1 or more/],
      ["quantile(x, 50)", /write a number from 0 to 1/],
      ["cumsum(text)", /is not a number/],
      ["any(x)", /is not true or false/],
      ["sum(sum(x))", /its argument is an aggregate/],
      ["rank()", /it takes 1 argument, not 0/],
    ]
  ) assert.throws(() => ds.derive({ y: formula }), message);
  assert.throws(() => ds.aggregate({ y: "lag(x)" }), /use derive/);
  await assert.rejects(ds.scan().derive({ y: "x / sum(x)" }).count(), /sum here.*collect\(\)/);
  await assert.rejects(ds.scan().filter("rowNumber() < 2").count(), /collect\(\)/);
  await assert.rejects(ds.scan().aggregate({ y: "max(cumsum(x))" }), /cumsum here.*collect\(\)/);
});
