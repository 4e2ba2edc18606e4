import assert from "node:assert/strict";
import { planSummary } from "../../expr/aggregates.ts";
import { planExpression, planPredicate } from "../../expr/plan.ts";
import { col, expr, ExprSyntaxError, ExprTypeError } from "../../expr/mod.ts";
import {
  bigints,
  columnOf,
  fieldsOf,
  numbers,
  random,
  run,
  texts,
  warningsOf,
} from "./_support.ts";

const planAggregate = (formula, fields) => planSummary([["result", formula]], fields, []);

const columns = {
  delay: numbers(1, null, NaN),
  origin: texts("SFO", null, ""),
  id: bigints(1n, null, -5n),
  day: columnOf("date", Int32Array, [0, null, 19782]),
};
const note = '"when" is text because nothing settles the order; set dateOrder';
const fields = [...fieldsOf(columns), { name: "when", type: "string", note, hasDates: true }];

function assertRefused(Kind, plan, cases) {
  for (const [text, position, message] of cases) {
    assert.throws(() => plan(text, fields), (error) => {
      assert.ok(error instanceof Kind, `${text}: ${error}`);
      assert.match(error.message, message);
      assert.equal(error.position, position, text);
      return true;
    });
  }
}

Deno.test("a syntax error has its position, and the fix where one is known", () => {
  assertRefused(ExprSyntaxError, planExpression, [
    ["", 0, /expected a name or a value, but the text ends/],
    ["delay + * 2", 8, /found "\*"\n {2}delay \+ \* 2\n {10}\^$/],
    ["(delay > 1", 10, /expected an operator or "\)"/],
    ["origin == 'SFO", 10, /never closes/],
    ["Body Mass > 1", 5, /backticks/],
    ["delay ^ 2", 6, /\*\* for a power/],
    ["delay > @limit", 8, /expr tag/],
    ["origin == “SFO”", 10, /straight quotes/],
    ["delay > 12kg", 8, /"12kg" is not a number/],
    ["delay between 1 and 2", 6, /low <= A <= high/],
    ["cast(delay as text)", 11, /toText\(A\)/],
    ["delay in 5", 9, /a list such as/],
    ["delay is 5", 9, /"null" or "not null"/],
    ["delay == null", 6, /never true; write is null/],
    ["delay <> None", 6, /never true; write is not null/],
    ["delay === 5", 8, /a name or a value/],
  ]);
});

Deno.test("a type error names the operands and the fix", () => {
  assertRefused(ExprTypeError, planPredicate, [
    ["dealy > 1", 0, /find the column "dealy".*did you mean "delay"/],
    ["origin == SFO", 10, /text goes in quotes/],
    [`delay > 1 and "origin" = 'SFO'`, 14, /text, not the column.*backticks/],
    ['"delay" is null', 0, /text, not the column/],
    ["ln(delay) > 1", 0, /did you mean log\?/],
    ["origin > 5", 7, /column "origin" \(text\).*write text in quotes/],
    ["delay in [1, '2']", 6, /the text "2".*no quotes/],
    ["day > 2020-01-01", 4, /date in quotes/],
    ["day > '1/2/2020'", 4, /"1\/2\/2020" is not a date; write ISO 8601/],
    ["delay and id > 0", 6, /"delay" \(number\) is not true or false/],
    ["delay + 1", 6, /Cannot filter.*a number is not true or false/],
    ["sqr(delay) > 1", 0, /did you mean sqrt/],
    ["constructor(delay)", 0, /find the function/],
    ["clip(delay, 1) > 1", 0, /takes 3 arguments, not 2/],
    ["round(delay, delay) > 1", 0, /whole number/],
    ["max(delay, 1) > 1", 0, /use greatest/],
    ["year(delay) > 1", 0, /not a date or timestamp; for seconds since 1970/],
    ["year(origin) > 1", 0, /give it the type date/],
    ["origin + 'x' == 'y'", 7, /concat\(a, b\)/],
    ["origin || 'x'", 7, /concat\(a, b\)/],
  ]);
  assertRefused(ExprTypeError, planAggregate, [
    ["delay + sum(delay)", 0, /put it in an aggregate/],
    ["sum(mean(delay))", 0, /its argument is an aggregate/],
    ["mean(origin)", 0, /is not a number/],
  ]);
});

Deno.test("a column that could not be read as dates says why, and is never ordered as dates", () => {
  const texts = [
    "when > '2020-01-01'",
    "when == '2020-04-03'",
    "when < '03/04/2020'",
    "when > day",
  ];
  for (const text of [...texts, "year(when) > 1", "when * 2 > 1"]) {
    assert.throws(() => planPredicate(text, fields), /set dateOrder/, text);
  }
  assert.equal(planPredicate("when == '03/04/2020'", fields).type, "boolean");
});

Deno.test("a date in another notation is not just sent to tryDate, which would give nulls", () => {
  assert.throws(() => run("toDate('13/04/2020')"), /tryDate.*set the column's type/);
  const s = "'20240331'";
  const iso = `concat(substring(${s}, 0, 4), '-', substring(${s}, 4, 2), '-', substring(${s}, 6))`;
  assert.deepEqual(run(`toDate(${iso}) == '2024-03-31'`), [true]);
});

Deno.test("a JavaScript operator on an Expr throws and shows the spelling", () => {
  for (const misuse of [(a) => a > 0, (a) => a + 1, (a) => a == 1, (a) => -a]) {
    assert.throws(() => misuse(col("A")), /col\("A"\)\.gt\(0\)/);
  }
  assert.throws(() => col("A").eq([1]), /isIn/);
  assert.throws(() => col("A").isIn("abc"), /one list/);
  assert.throws(() => col("A").eq(2n ** 63n), /64 bits/);
  assert.throws(() => col("A").eq(new Date(NaN)), /invalid/);
});

Deno.test("text past 64 KiB, or nested past 256, is refused", () => {
  assert.deepEqual(run("1".padEnd(65_536)), [1]);
  for (const text of ["1".padEnd(65_537), `'${"é".repeat(33_000)}'`, "(".repeat(1e7)]) {
    assert.throws(() => expr(text), /limit of 64 KiB/);
  }
  for (const [open, close] of [["(", ")"], ["-", ""], ["abs(", ")"], ["1**", ""]]) {
    const nest = (depth) => `${open.repeat(depth)}1${close.repeat(depth)}`;
    assert.deepEqual(run(nest(256)), [1]);
    for (const depth of [257, 10_000]) assert.throws(() => expr(nest(depth)), /limit of 256/);
  }
  assert.throws(() => expr(`${"not ".repeat(257)}true`), /limit of 256/);
});

Deno.test("mutated text gives a result or one of our errors", () => {
  const seeds = [
    "0 < delay <= 5.5e1 and origin in ['SFO', \"a\\n\"] or not `id` is null",
    "where(day >= '2024-02-29T01:02Z', round(id / 2, 1), -delay ** 2 % 3)",
    "coalesce(lower(origin), upper('é')) != 'x' | contains(origin, origin) & isnan(delay)",
    "clip(year(day), least(id, 3n), length(origin)) // abs(id) not in (1, null, delay)",
  ];
  const pieces = [
    ...seeds.join(" ").split(/\b/),
    "\0",
    "\ud800",
    "😀",
    "\\",
    "count(",
    "1e999",
    "true",
  ];
  const next = random(11);
  let accepted = 0;
  for (let round = 0; round < 20_000; round++) {
    const parts = next.pick(seeds).split(next() < 0.7 ? /\b/ : "");
    for (let edits = 1 + round % 3; edits > 0; edits--) {
      const added = next() < 0.8 ? [next.pick(pieces)] : [];
      parts.splice(next() * parts.length, next.pick([0, 1, 1, 1, 3]), ...added);
    }
    const text = parts.join("");
    let cells;
    try {
      cells = run(text, columns);
    } catch (error) {
      const isOurs = error instanceof ExprSyntaxError || error instanceof ExprTypeError;
      assert.ok(isOurs && error.position <= text.length, `${text}: ${error.stack}`);
      continue;
    }
    accepted++;
    assert.deepEqual(run(expr(text).toString(), columns), cells, text);
  }
  assert.ok(accepted > 500, `only ${accepted} texts were accepted`);
});

Deno.test("an aggregate that does not exist, or is not called, is named as the fault", () => {
  assertRefused(ExprTypeError, planAggregate, [
    ["mode(delay)", 0, /find the function "mode"/],
    ["avg(delay)", 0, /did you mean mean/],
    ["mean", 0, /write mean\(COLUMN\)/],
  ]);
});

Deno.test("a bound null, and text that equals a column's name, may be compared", () => {
  const conditions = [
    expr`delay == ${null}`,
    String(col("delay").ne(null)),
    'origin == "origin"',
    expr`${"origin"} == "all"`,
  ];
  for (const condition of conditions) {
    warningsOf(() => assert.equal(planPredicate(condition, fields).type, "boolean"));
  }
});

Deno.test("only a misspelling or a name from pandas or SQL gets a suggestion", () => {
  const suggestionFor = (name) => {
    try {
      planExpression(`${name}(delay)`, fields);
    } catch ({ message }) {
      assert.match(message, /find the function/);
      return /did you mean (.*)\?/.exec(message)?.[1];
    }
    assert.fail(`${name} is a function`);
  };
  const meant = {
    isnull: "A is null",
    fillna: "coalesce",
    substr: "substring",
    date_trunc: "dateTrunc",
    starts_with: "startswith",
    stddev: "std",
    lenght: "length",
    coalese: "coalesce",
    maen: "mean",
    flor: "floor",
    meen: "mean",
    trunc: "sign(A) * floor(abs(A))",
  };
  for (const [name, wanted] of Object.entries(meant)) assert.equal(suggestionFor(name), wanted);
  for (const name of "mode mad cov cosh sinh cot week expm1 cumprod rand rollingMin".split(" ")) {
    assert.equal(suggestionFor(name), undefined, name);
  }
  const columns = ["a", "mean", "origin"].map((name) => ({ name, type: "number" }));
  for (const name of ["n", "max", "margin2"]) {
    assert.throws(() => planExpression(name, columns), /: the columns are/);
  }
});
