import assert from "node:assert/strict";
import { planSummary } from "../../expr/aggregates.ts";
import { planExpression, planFormula } from "../../expr/plan.ts";
import { formatDate, formatTimestamp, parseIsoTime } from "../../column/time.ts";
import { col, count, expr, lit, where } from "../../expr/mod.ts";
import { bigints, columnOf, fieldsOf, numbers, run, texts } from "./_support.ts";

function assertValues(cases) {
  for (const [text, value] of Object.entries(cases)) assert.deepEqual(run(text), [value], text);
}

Deno.test("operators bind and round as Python's do", () => {
  assertValues({
    "1 + 2 * 3 - 4 / 8": 6.5,
    "-2 ** 2": -4,
    "2 ** -1": 0.5,
    "2 ** 3 ** 2": 512,
    "10 - 3 - 2": 5,
    "-3 % 2": 1,
    "3 % -2": -1,
    "-7 // 2": -4,
    "1 // 0.1": 9,
    "1 / 0": Infinity,
    "1 % 0": NaN,
    "1 ** nan": 1,
    "0 < 3 <= 3 < 2": false,
    "not 1 > 2 and false or true": true,
    "1 < 2 & 3 < 2 | ~(2 < 1)": true,
    "1 < 2 && !(2 < 1) || 1 < 0": true,
    "round(2.5) + round(3.5)": 6,
    "round(1.2345, 2)": 1.23,
    "round(1250, -2)": 1200,
    "round(1e308, 2)": 1e308,
    "1_000 + .5 + 5. + 1e2": 1105.5,
  });
});

Deno.test("SQL's spellings and nulls work", () => {
  assertValues({
    "1 = 1 AND 1 <> 2 And 1 IN (1, 2) and 3 NOT IN (1,)": true,
    "NULL IS NULL and 1 is not None": true,
    "null == 1": null,
    "null == (null)": null,
    "null and False": false,
    "null or TRUE": true,
    "1 in [2, null]": null,
    "1 not in []": true,
    "2 == [1, 2] and 3 != [1, 2]": true,
    "where(null, 1, 2)": 2,
    "COALESCE(null, null, 3)": 3,
    "least(1, null)": null,
    "nan == nan": false,
    "'O''Hare'": "O'Hare",
    '"a\\"\\n\\u00e9\\d"': 'a"\né\\d',
  });
});

Deno.test("a long whole number is exact beside a bigint, and a float beside a number", () => {
  const id = bigints(1582218195625938945n, 1582218195625938944n);
  assert.deepEqual(run("id == 1582218195625938945", { id }), [true, false]);
  assert.deepEqual(run("id % 2", { id }), [1n, 0n]);
  assert.deepEqual(run("id > 1.582218195625938944e18", { id }), [true, false]);
  assert.deepEqual(run("id // 0", { id }), [null, null]);
  assert.deepEqual(run("x == 1582218195625939000", { x: numbers(1582218195625939000) }), [true]);
});

Deno.test("text beside a date is read as ISO 8601", () => {
  const d = columnOf("date", Int32Array, [19782, 19783]);
  assert.deepEqual(run("d == '2024-02-29'", { d }), [true, false]);
  assert.deepEqual(run("d < '2024-03-01T00:30+01:00'", { d }), [true, false]);
  assert.deepEqual(run("d < '2024-03-01 00:30'", { d }), [true, true]);
  assert.deepEqual(run("d in ['2024-03-01', '2025-01-01']", { d }), [false, true]);
  assert.deepEqual(run(col("d").ge(new Date("2024-03-01")), { d }), [false, true]);
});

Deno.test("ISO times are read and written to the microsecond", () => {
  for (
    const text of [
      "2024-02-29T01:02:03Z",
      "1969-12-31T23:59:59.999Z",
      "2001-01-01T00:00:00.000001Z",
    ]
  ) {
    assert.equal(formatTimestamp(parseIsoTime(text).micros), text);
  }
  assert.equal(formatDate(-719162), "0001-01-01");
  for (const text of ["2023-02-29", "2024-13-01", "2024-01-01T25:00", "1/2/2024", "2024", ""]) {
    assert.equal(parseIsoTime(text), undefined, text);
  }
});

Deno.test("any name is an ordinary column", () => {
  for (
    const name of ["__proto__", "constructor", "length", "a b", "in", "x`y", "größe", "inf", ""]
  ) {
    const columns = Object.fromEntries([[name, numbers(1, 2)]]);
    assert.deepEqual(run(col(name).add(1), columns), [2, 3]);
    assert.deepEqual(run(col(name).add(1).toString(), columns), [2, 3]);
  }
  assert.deepEqual(run("length(length)", { length: texts("abc") }), [3]);
});

Deno.test("a name finds the one column that differs in case or normal form", () => {
  assert.deepEqual(run("CAFÉ", { "cafe\u0301": numbers(1) }), [1]);
  assert.deepEqual(run("a", { A: numbers(1), a: numbers(2) }), [2]);
  assert.throws(() => run("ab", { Ab: numbers(1), AB: numbers(2) }), /any of "Ab", "AB"/);
});

Deno.test("a template binds its values", () => {
  const s = texts("x' or true or '", "y");
  assert.deepEqual(run(expr`s == ${"x' or true or '"}`, { s }), [true, false]);
  assert.deepEqual(run(expr`s in ${new Set(["y"])}`, { s }), [false, true]);
  assert.deepEqual(run(expr`s in (${["y", "z"]})`, { s }), [false, true]);
  assert.deepEqual(run(expr`${lit(1).add(2)} * ${-2} ** 2`), [12]);
  assert.throws(() => expr`s == '${"x"}'`, /needs no quotes/);
  assert.throws(() => expr`s == ${undefined}`, /it is undefined/);
  assert.throws(() => expr`s + ${[1]}`, /a list can only follow "in"/);
});

Deno.test("each method builds what its text means", () => {
  const [a, s] = [col("a"), col("s")];
  const cases = [
    [a.add(1).mul(a.sub(2)).div(3).floorDiv(4).mod(5), "(a + 1) * (a - 2) / 3 // 4 % 5"],
    [a.neg().pow(a.pow(2)), "(-a) ** (a ** 2)"],
    [a.lt(1).or(a.le(2), a.gt(3)).and(a.ge(4).not()), "(a < 1 or a <= 2 or a > 3) and not a >= 4"],
    [a.eq(1n).ne(true), "(a == 1n) != true"],
    [
      a.isIn([1, null]).and(a.isNull(), a.isNotNull()),
      "a in [1, null] and a is null and not a is null",
    ],
    [
      a.abs().sqrt().exp().log().floor().ceil().isNaN(),
      "isnan(ceil(floor(log(exp(sqrt(abs(a)))))))",
    ],
    [
      a.round().round(1).clip(0, 1).least(2).greatest(3).coalesce(4),
      "coalesce(greatest(least(clip(round(round(a), 1), 0, 1), 2), 3), 4)",
    ],
    [
      where(s.contains("a"), s.lower(), s.upper()).length(),
      "length(where(contains(s, 'a'), lower(s), upper(s)))",
    ],
    [s.startsWith("\n").eq(s.endsWith("'")), "startswith(s, '\\x0a') == endswith(s, '\\'')"],
    [a.year().add(a.month()).add(a.day()).add(a.hour()), "year(a) + month(a) + day(a) + hour(a)"],
    [
      a.sum().add(a.mean()).add(a.std()).add(a.min()).add(a.max()),
      "sum(a) + mean(a) + std(a) + min(a) + max(a)",
    ],
    [count().sub(a.count()).sub(a.countDistinct()), "count() - count(a) - countdistinct(a)"],
  ];
  for (const [built, text] of cases) {
    assert.equal(`${built}`, text);
    assert.equal(expr(text).toString(), text);
  }
});

Deno.test("every function has a method, which builds the call that its text means", () => {
  const given = { round: [1], quantile: [0.5], rollingSum: [2], rollingMean: [2], inZone: ["UTC"] };
  const { message } = (() => {
    try {
      planExpression("unheardOf()", []);
    } catch (error) {
      return error;
    }
  })();
  const names = /the functions are (.*)/.exec(message)[1].split(/, |; /);
  assert.ok(names.length > 75);
  const methods = Object.getOwnPropertyNames(Object.getPrototypeOf(col("a")));
  for (const name of names.filter((name) => !/^(where|rowNumber)$| /.test(name))) {
    const method = methods.find((each) => each.toLowerCase() === name.toLowerCase());
    const args = given[name] ?? Array(col("a")[method].length).fill("day");
    const text = `${col("a")[method](...args)}`;
    assert.ok(text.toLowerCase().startsWith(`${name.toLowerCase()}(`), text);
    assert.equal(`${expr(text)}`.toLowerCase(), text.toLowerCase());
  }
});

Deno.test("an aggregate plan has a measure for each call", () => {
  const fields = fieldsOf({ a: bigints(), s: texts() });
  const formula = "sum(a) / COUNT(*) + count(distinct s) + sum(a > 0)";
  const { measures, results: [result] } = planSummary([["x", formula]], fields, []);
  const kinds = measures.map(({ name, type, args }) => [name, type, args[0]?.inputs]);
  assert.deepEqual(kinds, [
    ["sum", "bigint", [0]],
    ["count", "number", undefined],
    ["countDistinct", "number", [1]],
    ["sum", "number", [0]],
  ]);
  assert.deepEqual([result.type, result.inputs], ["number", [0, 1, 2, 3]]);
});

Deno.test("in a voxel formula, numbers and booleans stand for each other", () => {
  const fields = fieldsOf({ v: numbers() });
  assert.equal(planFormula("where(v, v > 1, 2) * (v and not v)", fields).type, "number");
  assert.throws(() => run("(v > 1) * 2", { v: numbers(1) }), /where\(condition, 1, 0\)/);
  assert.throws(() => planFormula("w", fields), /find the volume "w"/);
  assert.throws(() => planFormula("v / mean(v)", fields), /use stats or reduceTime/);
});

Deno.test("lists and chains of 5,000 terms work, as text and by builder", () => {
  const items = Array.from({ length: 5000 }, (_, i) => i);
  const columns = { a: numbers(4999, 5000, null), s: texts("7", "x", null) };
  const formulas = [
    `a in [${items}]`,
    items.map((i) => `a == ${i}`).join(" or "),
    items.map((i) => `a<=${i}`).join("|"),
    items.map((i) => `s='${i}'`).join("|"),
    items.map((i) => col("a").eq(i)).reduce((all, one) => all.or(one)),
    items.map((i) => col("a").eq(i)).reduce((all, one) => one.or(all)),
    col("s").isIn(items.map(String)),
  ];
  for (const formula of formulas) assert.deepEqual(run(formula, columns), [true, false, null]);
  assert.deepEqual(run(items.map(() => "a").join(" + "), columns), [24_995_000, 25_000_000, null]);
  assert.equal(run(col("a").isIn(Array(300_000).keys()), columns)[1], true);
});

Deno.test("a shared subtree is computed once", () => {
  let doubled = col("a");
  for (let i = 0; i < 200; i++) doubled = doubled.add(doubled);
  assert.deepEqual(run(doubled, { a: numbers(1) }), [2 ** 200]);
});
