import assert from "node:assert/strict";
import { Dataset, readCsv, scanCsv } from "../../dataset/mod.ts";
import { col } from "../../expr/mod.ts";
import { warningsOf } from "../expr/_support.ts";

const QUIET = { onGuess() {} };
const computed = (table, z) => table.derive({ z }).column("z");

Deno.test("numbers with a stray cell are never ordered as text", async () => {
  const file = new Blob(["k,p\na,9\nb,100\nc,20\nd,-\n"]);
  const ds = await readCsv(file, QUIET);
  const misuses = [
    () => ds.aggregate({ m: "max(p)" }),
    () => ds.groupBy("k").aggregate({ m: "min(trim(p))" }),
    () => ds.filter("p < '50'"),
    () => ds.filter("coalesce(p, '0') >= k"),
    () => ds.derive({ q: "where(k == 'a', null, p)" }).filter("q > '50'"),
  ];
  for (const misuse of misuses) assert.throws(misuse, /as text; .*"-"/, String(misuse));
  await assert.rejects(scanCsv(file, QUIET).aggregate({ m: "max(p)" }), /ordered as text/);
  assert.equal(ds.filter("p != '-'").length, 3);
  assert.deepEqual(ds.aggregate({ n: "max(tryNumber(p))", t: "max(toText(p))" }).toRows(), [
    { n: 100, t: "9" },
  ]);
});

Deno.test("a function that only chooses a value never changes it", async () => {
  const id = 9007199254740993n;
  const made = new Dataset({ id: [id, null, -id], n: [1, 2, 3], x: [0.5, 1.5, 2.5] });
  const read = await readCsv(new Blob([`id,n,x\n${id},1,0.5\n,2,1.5\n${-id},3,2.5\n`]), QUIET);
  for (const ds of [made, read]) {
    assert.deepEqual(computed(ds, "coalesce(id, n)"), [id, 2n, -id]);
    assert.deepEqual(computed(ds, "where(n == 3, n * 2 + 1, id)"), [id, null, 7n]);
    for (const whole of ["sum(n) - 4", "cumsum(n) - 1", "n % 3", "(n + 3) // 2", "floor(n)"]) {
      assert.deepEqual(computed(ds, `coalesce(id, ${whole})`), [id, 2n, -id]);
    }
    assert.deepEqual(computed(ds, "greatest(id, n)"), [id, null, 3n]);
    assert.deepEqual(computed(ds, "least(n, 1e18, id)"), [1n, null, -id]);
    assert.deepEqual(computed(ds, `clip(id, n, ${id + 2n})`), [id, null, 3n]);
    assert.deepEqual(computed(ds, "where(n == 2, id, x)"), [0.5, null, 2.5]);
    assert.deepEqual(computed(ds, "least(abs(id), x)"), [0.5, null, 2.5]);
    assert.deepEqual(computed(ds, "clip(id, 0.5, x)"), [0.5, null, 0.5]);
    assert.deepEqual(computed(ds, "coalesce(id % 2, x)"), [1, 1.5, 1]);
    for (const text of ["coalesce(id, x)", "greatest(id, x)", "where(n == 1, id, 0.5)"]) {
      assert.throws(() => computed(ds, text), /9007199254740993 would change/);
    }
  }
});

Deno.test("a float32 is compared with a constant, and printed, as it was written", () => {
  const ds = new Dataset({ f: Float32Array.of(0.3, 0.7, 1e-45), d: [0.3, 0.7, 0] });
  const kept = (condition, table = ds) => table.filter(condition).column("d");
  assert.deepEqual(kept("f <= 0.3"), [0.3, 0]);
  assert.deepEqual(kept("0.7 <= f"), [0.7]);
  assert.deepEqual(kept(col("f").isIn([0.3, 0.7, 1, 2, 3, 4, 5, 6, 7, 8])), [0.3, 0.7]);
  assert.deepEqual(kept("g == -0.3", ds.derive({ g: "coalesce(-f, 0)" })), [0.3]);
  assert.deepEqual(kept("f == d"), []);
  assert.deepEqual(kept("f > 1e-60 and f < 1e60"), [0.3, 0.7, 0]);
  assert.deepEqual(computed(ds, "toText(f)"), ["0.3", "0.7", "1e-45"]);
  assert.deepEqual(computed(ds, "where(d > 0.5, d, f)").slice(0, 2), [Math.fround(0.3), 0.7]);
  assert.equal(ds.describe().column("max")[0], "0.7");
  assert.deepEqual(ds.pivot({ columns: "f", values: "count()" }).columns, ["0.3", "0.7", "1e-45"]);
  const named = new Dataset({ f: Float32Array.of(0.3) }, { types: { f: "string" } });
  assert.deepEqual(named.column("f"), ["0.3"]);
  assert.match(String(ds.select("f")), /\| +0\.3 \|/);
  assert.equal(JSON.stringify(ds.select("f")), '[{"f":0.3},{"f":0.7},{"f":1e-45}]');
});

Deno.test("JSON.stringify changes no bigint and no microsecond", () => {
  const ds = new Dataset({
    id: [5n, -(2n ** 53n), null],
    at: ["1600-02-29T12:00:00.000001Z", "2024-01-01", null],
  }, { types: { at: "timestamp" } });
  assert.deepEqual(JSON.parse(JSON.stringify(ds)), [
    { id: 5, at: "1600-02-29T12:00:00.000001Z" },
    { id: "-9007199254740992", at: "2024-01-01T00:00:00.000Z" },
    { id: null, at: null },
  ]);
});

Deno.test("timestamps are exact to the microsecond from year 1 to 9999", () => {
  const texts = ["0001-01-01T00:00:00.000001Z", "9999-12-31T23:59:59.999999Z"];
  const ds = new Dataset({ t: texts }, { types: { t: "timestamp" } });
  for (const text of texts) assert.equal(ds.filter(`t == '${text}'`).length, 1);
  assert.equal(ds.filter("t > '9999-12-31 23:59:59.999998'").length, 1);
  assert.deepEqual(computed(ds, "toText(coalesce(greatest(t, t), t))"), texts);
  assert.deepEqual(computed(ds, "toText(dateAdd('microsecond', -1, t))"), [
    "0001-01-01T00:00:00Z",
    "9999-12-31T23:59:59.999998Z",
  ]);
});

Deno.test("a type that the caller names converts the values", () => {
  const day = new Date("2024-03-31");
  const cases = [
    ["date", ["2024-03-31", day, "", "2024-03-31T00:00Z"], [day, day, null, day]],
    ["timestamp", ["2024-03-31 02:00+02:00", day], [day, day]],
    ["string", [7, "", 2n, true, day], ["7", "", "2", "true", "2024-03-31T00:00:00Z"]],
    ["number", [" 1.5e3 ", 2n, true, 4, null, "-inf"], [1500, 2, 1, 4, null, -Infinity]],
    ["bigint", ["9007199254740993", 2, "1.0e3", 4n], [9007199254740993n, 2n, 1000n, 4n]],
    ["boolean", ["TRUE", "0", 1, false], [true, false, true, false]],
  ];
  for (const [type, cells, expected] of cases) {
    const ds = Dataset.fromRows(cells.map((A) => ({ A })), { types: { A: type } });
    assert.deepEqual([ds.schema.A, ds.column("A")], [type, expected]);
  }
  assert.deepEqual(new Dataset({ A: Int8Array.of(1, 2) }, { types: { A: "bigint" } }).column("A"), [
    1n,
    2n,
  ]);
  const refused = [
    ["date", "31/03/2024"],
    ["date", "2024-03-31T12:00"],
    ["timestamp", 1711843200],
    ["number", "0x10"],
    ["bigint", 1.5],
    ["bigint", "9223372036854775808"],
    ["boolean", 2],
    ["string", {}],
  ];
  for (const [type, A] of refused) {
    assert.throws(() => Dataset.fromRows([{}, { A }], { types: { A: type } }), /"A": row 1 is /);
  }
  const fine = () =>
    new Dataset({ A: ["2024-03-31T00:00:00.0000001"] }, { types: { A: "timestamp" } });
  assert.match(warningsOf(fine).join(), /finer than a microsecond/);
});
