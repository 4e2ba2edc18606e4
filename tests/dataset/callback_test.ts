import assert from "node:assert/strict";
import { Dataset } from "../../dataset/mod.ts";
import { col, expr, lit } from "../../expr/mod.ts";
import { warningsOf } from "../expr/_support.ts";

const ds = new Dataset({ A: [1, null, 3], B: [4, 5, 6], s: ["c.A && ?", "", ")"] });

Deno.test("a callback that applies &&, ||, ?? or ?: to a column is refused", () => {
  const cases = [
    [(c) => c.A.gt(1) && c.B.gt(4), /&&.*a\.and\(b\)/],
    [(row) => row["s"].eq(")") || row.B.gt(4), /a\.or\(b\)/],
    [(c) => c.A ?? 0, /a\.coalesce\(b\)/],
    [(c) => c.A.gt(c.B.div(2)) ? c.A : c.B, /where\(condition/],
    [(c) => c.B.add(c.A ?? 0), /coalesce/],
    [({ A, B: b }) => b.gt(4) && A.gt(1), /a\.and/],
    [function (c) {
      // It's a comment (
      return c.A.gt(1) && c.B.gt(4);
    }, /a\.and/],
  ];
  for (const [callback, message] of cases) {
    assert.throws(() => ds.derive({ z: callback }), message);
    assert.throws(() => ds.scan().filter(callback), message);
  }
});

Deno.test("a callback may use those operators on other values", () => {
  const [settings, yes] = [{ c: { A: 0 }, A: 2 }, true];
  const cases = [
    [(c) => c.B.add(settings.limit ?? 1), [5, 6, 7]],
    [(c) => yes ? c.B : c.A, [4, 5, 6]],
    [(c) => !yes && c.A || c.B, [4, 5, 6]],
    [(c) => c.s.eq("c.A && ?"), [true, false, false]],
    [(c) => c.B.add(settings.c.A || 1), [5, 6, 7]],
    [(c) => c.B.isIn([{ n: 4 }, {}].map((c) => c.n ?? 6)), [true, false, true]],
    [({ B }) => settings.A === 2 && !settings.B ? B : lit(0), [4, 5, 6]],
    [({ B }) => B?.add(settings.A ? 1 : 0), [5, 6, 7]],
  ];
  for (const [z, expected] of cases) {
    const warnings = warningsOf(() => assert.deepEqual(ds.derive({ z }).column("z"), expected));
    assert.deepEqual(warnings, []);
  }
});

Deno.test("a callback that turns a column to text, or drops an expression, is warned of", () => {
  const either = (a, b) => a && b;
  const cases = [
    [(c) => `${c.A}-${c.B}`, /turns A into text.*a\.concat\("-", b\)/],
    [(c) => [c.A, c.B].join("+"), /turns A into text/],
    [(c) => c.s.eq(c.A.toString()), /a\.toText\(\)/],
    [(c) => c.A === null ? c.B : c.A, /builds A and does not use it.*isNull/],
    [({ A, B }) => A == null ? B : A, /builds B and does not use it/],
    [(c) => either(c.A.gt(1), c.B.lt(9)), /builds A > 1 .*a\.and\(b\)/],
    [({ A }) => A === null ? lit(0) : A, /applies === .*a\.isNull\(\)/],
    [({ A }) => null != A ? A : lit(0), /applies != .*a\.isNotNull\(\)/],
    [({ A }) => A.gt(1).and(!A), /applies ! .*a\.not\(\)/],
    [(c) => {
      const low = c.B.gt(4);
      return low && c.B.lt(99);
    }, /a\.and\(b\)/],
    [(c) => {
      let low = c.B.gt(4);
      low = low.not();
      return low || c.B.lt(99);
    }, /applies \|\| .*a\.or\(b\)/],
    [(c) => {
      const one = 1, low = c.B.gt(one);
      if (low) return low;
      return c.A;
    }, /applies if .*where\(/],
    [(c) => {
      if (c.A.gt(1)) return c.B;
      return c.A;
    }, /builds A > 1 .*where\(/],
  ];
  for (const [z, message] of cases) {
    for (const table of [ds, ds.scan()]) {
      const warnings = warningsOf(() => table.derive({ z }));
      assert.equal(warnings.length, 1, String(z));
      assert.match(warnings[0], message);
    }
  }
});

Deno.test("a callback may share, bind, inspect and use expressions elsewhere", () => {
  const cases = [
    ({ A }) => A.add(A.mul(2)),
    (c) => expr`${c.A} + ${c.B.abs()}`,
    (c) => c.A.isIn(ds.filter((d) => d.B.gt(4)).filter(col("A").gt(0)).column("A")),
    (c) => [c.A, c.B].reduce((sum, each) => sum.add(each), lit(0)),
    ({ A }) => A.add(Deno.inspect(A).length),
    () => "A + 1",
  ];
  for (const z of cases) assert.deepEqual(warningsOf(() => ds.derive({ z })), [], String(z));
});

Deno.test("filter keeps the rows that meet all its conditions", async () => {
  const conditions = ["B > 3", (c) => c.B.lt(6), col("B").ne(4), undefined];
  assert.deepEqual(ds.filter(...conditions).column("B"), [5]);
  assert.deepEqual((await ds.scan().filter(...conditions).collect()).column("B"), [5]);
  assert.throws(() => ds.filter("B > 3", `"s" == 'x'`), /text, not the column/);
  assert.match(warningsOf(() => ds.filter("B > 3", { pool: null })).join(), /filter ignores/);
});

Deno.test("derive warns when an integer name has lost its place, and follows a Map", () => {
  const written = [["B", "B * 10"], ["2024", "B + 1"]];
  for (const table of [ds, ds.scan()]) {
    assert.match(warningsOf(() => table.derive(Object.fromEntries(written))).join(), /give a Map/);
  }
  assert.match(warningsOf(() => ds.derive({ x: "A" }, { y: "B" })).join(), /one object/);
  const years = new Dataset({ 2024: [1] });
  assert.equal(warningsOf(() => years.derive({ old: "`2024`", 2024: "0" })).length, 1);
  const harmless = () => {
    assert.deepEqual(ds.derive(new Map(written)).column("2024"), [41, 51, 61]);
    ds.derive({ 2024: "B + 1", twice: "`2024` * 2", A: "A + 1" });
  };
  assert.deepEqual(warningsOf(harmless), []);
});

Deno.test("a comparison with null or NaN is warned of, and keeps SQL's answer", () => {
  const cases = [
    [col("A").ne(null), /is not null/, 0],
    [expr`A == ${null}`, /A is null/, 0],
    ["A not in [1, null]", /take it out/, 0],
    [col("A").isIn([1, null]), /take it out/, 1],
    ["A == nan", /write isnan\(A\)/, 0],
    [col("A").ne(NaN), /write not isnan\(A\)/, 2],
    [col("A").gt(null), /never true/, 0],
    [expr`${null} is null or A == ${null}`, /never true/, 3],
  ];
  for (const [condition, message, rows] of cases) {
    assert.match(warningsOf(() => assert.equal(ds.filter(condition).length, rows)).join(), message);
  }
  assert.deepEqual(warningsOf(() => ds.filter("where(A > 1, A, null) > 0 or A is null")), []);
});
