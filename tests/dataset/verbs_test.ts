import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Dataset } from "../../dataset/mod.ts";
import { col, expr } from "../../expr/mod.ts";
import { anyRows, check, datasetOf, NAMES, sampleRows, sortRows } from "./_model.ts";

const ds = new Dataset({
  A: [-137, 22, -3, 4, 5],
  B: [10, 11, 121, 13, 14],
  C: [3, 6, 91, 12, 15],
});

Deno.test("filter takes text, an Expr, a template or a callback", () => {
  const cases = [
    ["A > 0", [22, 4, 5]],
    ["B >= 14", [-3, 5]],
    ["C + 2 < B", [-137, 22, -3]],
    ["A % 2 == 1", [-137, -3, 5]],
    [col("A").add(col("B")).lt(20), [-137, 4, 5]],
    [expr`A + B < ${20}`, [-137, 4, 5]],
    [(c) => c.A.add(c.B).lt(20), [-137, 4, 5]],
    ["true", [-137, 22, -3, 4, 5]],
    ["A > 99", []],
  ];
  for (const [condition, A] of cases) assert.deepEqual(ds.filter(condition).column("A"), A);
});

Deno.test("select, rename and derive keep or set the order of columns", () => {
  assert.deepEqual(ds.select("C", "A").head(1).toRows(), [{ C: 3, A: -137 }]);
  assert.deepEqual(ds.select("C", "A").columns, ["C", "A"]);
  assert.equal(ds.select().length, 5);
  assert.deepEqual(ds.rename({ A: "B", B: "A" }).head(1).toRows(), [{ B: -137, A: 10, C: 3 }]);
  const derived = ds.derive({ D: "A * 2", A: (c) => c.D.gt(0), E: "'x'" });
  assert.deepEqual(derived.columns, ["A", "B", "C", "D", "E"]);
  assert.deepEqual(derived.slice(1, 2).toRows(), [{ A: true, B: 11, C: 6, D: 44, E: "x" }]);
});

const anyOrder = fc.array(fc.tuple(fc.constantFrom(...NAMES), fc.boolean()), {
  minLength: 1,
  maxLength: 3,
}).map((keys) => [keys.map(([name]) => name), keys.map(([, descending]) => descending)]);

const index = fc.integer({ min: -80, max: 80 });
const anyVerb = fc.oneof(
  fc.constantFrom(
    [(ds) => ds.filter("flag"), (rows) => rows.filter((row) => row.flag)],
    [(ds) => ds.filter("text is not null"), (rows) => rows.filter((row) => row.text !== null)],
    [(ds) => ds.filter("byte != 1"), (rows) => rows.filter((row) => (row.byte ?? 1) !== 1)],
    [
      (ds) => ds.derive({ int: "short" }),
      (rows) => rows.map((row) => ({ ...row, int: row.short })),
    ],
    [(ds) => ds.concat(ds.slice(3)), (rows) => [...rows, ...rows.slice(3)]],
    [(ds) => (ds.column("word"), ds.toString({ maxRows: 2 }), ds), (rows) => rows],
  ),
  fc.tuple(index, index).map((ends) => Array(2).fill((table) => table.slice(...ends))),
  fc.nat(80).map((count) => [(ds) => ds.head(count), (rows) => rows.slice(0, count)]),
  anyOrder.map(([keys, descending]) => [
    (ds) => ds.sortBy(...keys, { descending }),
    (rows) => sortRows(rows, keys, descending),
  ]),
  anyRows.map((more) => [(ds) => ds.concat(datasetOf(more)), (rows) => [...rows, ...more]]),
);

Deno.test("any chain of verbs agrees with arrays, and changes no earlier dataset", async () => {
  await check(
    fc.property(anyRows, fc.array(anyVerb, { maxLength: 6 }), (rows, verbs) => {
      const stages = [[datasetOf(rows), rows]];
      for (const verb of verbs) stages.unshift(stages[0].map((table, i) => verb[i](table)));
      for (const [actual, expected] of stages) assert.deepEqual(actual.toRows(), expected);
    }),
    250,
  );
});

Deno.test("sortBy agrees with a stable sort over many blocks", async () => {
  const rows = (await sampleRows(4500, 2)).map((row, id) => ({ ...row, id }));
  const table = datasetOf(rows);
  const orders = NAMES.flatMap((name) => [[[name], [false]], [[name], [true]]]);
  for (
    const [keys, descending] of [...orders, ...await fc.sample(anyOrder, { numRuns: 8, seed: 3 })]
  ) {
    assert.deepEqual(
      table.sortBy(...keys, { descending }).column("id"),
      sortRows(rows, keys, descending).map((row) => row.id),
    );
  }
});

Deno.test("sortBy puts NaN and then null last in both directions", () => {
  const table = new Dataset({ A: [null, NaN, 1, -Infinity, Infinity] });
  assert.deepEqual(table.sortBy("A").column("A"), [-Infinity, 1, Infinity, NaN, null]);
  const descending = table.sortBy("A", { descending: true });
  assert.deepEqual(descending.column("A"), [Infinity, 1, -Infinity, NaN, null]);
});

Deno.test("a very long chain of verbs overflows no stack", () => {
  const A = [...Array(20).keys()];
  let table = new Dataset({ A, unread: A });
  for (let i = 0; i < 15_000; i++) table = table.sortBy("A", { descending: i % 2 === 0 });
  assert.deepEqual(table.column("unread"), A);
});

Deno.test("concat matches columns by name and widens their storage", () => {
  const first = new Dataset({ n: [200], t: [new Date(0)], s: [null] }, { types: { t: "date" } });
  const second = new Dataset({ s: ["x"], t: [new Date(5)], n: [-1] });
  const both = first.concat(second, second.derive({ n: "0.1" }));
  assert.deepEqual(both.schema, { n: "number", t: "timestamp", s: "string" });
  assert.deepEqual(both.column("n"), [200, -1, 0.1]);
  assert.deepEqual(both.column("s"), [null, "x", "x"]);
  assert.deepEqual(both.column("t").map(Number), [0, 5, 5]);
});

Deno.test("the verbs refuse mistakes, naming the fix", () => {
  const cases = [
    [() => ds.filter((c) => c.A > 0), /\.gt\(/],
    [() => ds.filter((c) => c.A === 0), /callback returned false/],
    [() => ds.filter("A + 1"), /not true or false/],
    [() => ds.filter(), /undefined is not an expression/],
    [() => new Dataset({ delay: [1] }).filter((c) => c.dealy.gt(0)), /dealy.*delay/s],
    [() => ds.column("D"), /"D"/],
    [() => ds.select(["A"]), /spread it/],
    [() => ds.select("A", "A"), /two columns would be named "A"/],
    [() => ds.rename({ A: "B" }), /two columns would be named "B"/],
    [() => ds.rename({ Z: "B" }), /"Z"/],
    [() => ds.derive("A * 2"), /give an object such as/],
    [() => ds.derive({ D: 5 }), /derive "D": 5 is not an expression/],
    [() => ds.sortBy(), /no key/],
    [() => ds.sortBy("A", { desc: true }), /no option "desc"/],
    [() => ds.sortBy("A", "B", { descending: [true] }), /an array of 2/],
    [() => ds.head(-1), /count is -1/],
    [() => ds.slice(0.5), /start is 0.5/],
    [() => ds.concat([ds]), /not a Dataset/],
    [() => ds.concat(ds.select("A", "B")), /has no column "C"/],
    [() => ds.concat(ds.derive({ D: "A" })), /extra column "D"/],
    [() => ds.concat(ds.derive({ A: "'x'" })), /number in one dataset and string in another/],
  ];
  for (const [call, message] of cases) assert.throws(call, message);
});

Deno.test("a long table sorts by a narrow key as Array.prototype.sort does", () => {
  const ids = Array.from({ length: 70_000 }, (_, i) => i);
  for (const [least, size] of [[0, 256], [-128, 256], [0, 65_536], [-32_768, 65_536]]) {
    for (const [descending, nullEvery] of [[false, 7], [true, 7], [true, Infinity]]) {
      const key = ids.map((i) => (i + 1) % nullEvery ? least + i * 40_503 % size : null);
      const order = (a, b) =>
        (key[a] === null) - (key[b] === null) || (key[a] - key[b]) * (descending ? -1 : 1);
      const sorted = new Dataset({ key, id: ids }).sortBy("key", { descending });
      assert.deepEqual(sorted.column("id"), ids.toSorted(order));
    }
  }
});

Deno.test("every kind of column follows a long sort by text, between other verbs", () => {
  const rows = Array.from({ length: 90_000 }, (_, id) => ({
    id,
    text: id % 11 ? `t${id * 7919 % 300}` : null,
    byte: id % 5 ? id % 100 : null,
    half: id % 1000,
    float: id % 3 ? id / 7 : null,
  }));
  const table = Dataset.fromRows(rows);
  const kept = rows.filter(({ id }) => id % 9 > 0);
  const sorted = sortRows(kept, ["text"], [true]);
  const sort = () => table.filter("id % 9 > 0").sortBy("text", { descending: true });
  assert.deepEqual(sort().toRows(), sorted);
  assert.deepEqual(sort().slice(40_000, 40_100).toRows(), sorted.slice(40_000, 40_100));
  assert.deepEqual(sort().filter("half < 9").toRows(), sorted.filter(({ half }) => half < 9));
  assert.deepEqual(sort().sortBy("half").toRows(), sortRows(sorted, ["half"], [false]));
  assert.deepEqual(table.sortBy("byte").toRows(), sortRows(rows, ["byte"], [false]));
});
