// Filters of long columns, which are settled in fixed point where they can be, against a plain loop.
import assert from "node:assert/strict";
import { Lane } from "../../asm/expr_codes.ts";
import { getBit } from "../../column/bitmap.ts";
import { Program } from "../../column/program.ts";
import { Dataset } from "../../dataset/mod.ts";
import { Estimates } from "../../expr/_estimates.ts";
import { Lowering } from "../../expr/_lower.ts";
import { FEWEST_ROWS, noteFilter, sketchOf } from "../../expr/_synopses.ts";
import { planPredicate } from "../../expr/plan.ts";
import { countRows, selectRows } from "../../expr/select.ts";
import { columnOf, fieldsOf, random } from "./_support.ts";

const ROWS = FEWEST_ROWS + 77;
const next = random(1);
const rarely = (odd, usual) => () => next() < 0.001 ? next.pick(odd) : usual();

const DRAWS = {
  even: () => next() * 100 - 50,
  bell: () => (next() + next() + next() + next() - 2) * 1e-9,
  skewed: () => Math.exp((next() + next() + next()) * 2),
  far: () => 1e9 + next(),
  cents: () => Math.round(next() * 20_000) / 100,
  wild: rarely([NaN, Infinity, -Infinity, 1e300, -0, 5e-324], () => next() * 3),
  gaps: () => next() < 0.2 ? null : next() * 10 - 5,
  zeros: () => next() < 0.5 ? 0 : next(),
  short: () => Math.floor(next() * 3000) - 1000,
  byte: () => next() < 0.1 ? null : Math.floor(next() * 256),
  full: () => Math.floor(next() * 65_536) - 32_768,
};
const STORAGE = { short: Int16Array, byte: Uint8Array, full: Int16Array };
const NAMES = Object.keys(DRAWS);

const cells = Object.fromEntries(NAMES.map((n) => [n, Array.from({ length: ROWS }, DRAWS[n])]));
const named = Object.fromEntries(
  NAMES.map((name) => [name, columnOf("number", STORAGE[name] ?? Float64Array, cells[name], 0)]),
);
const [fields, columns] = [fieldsOf(named), Object.values(named)];
for (let pass = 0; pass < 10; pass++) columns.forEach(noteFilter);

const OPERATORS = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
};

/** An expression is its text and its cells. */
function combine(op, a, b) {
  const apply = OPERATORS[op];
  return {
    text: `(${a.text} ${op} ${b.text})`,
    cells: a.cells.map((x, row) =>
      x === null || b.cells[row] === null ? null : apply(x, b.cells[row])
    ),
  };
}

function map(text, a, apply) {
  return { text, cells: a.cells.map((x) => x === null ? null : apply(x)) };
}

function randomNumber(depth) {
  if (depth === 0) {
    const name = next.pick(NAMES);
    return { text: name, cells: cells[name] };
  }
  const [a, c] = [randomNumber(depth - 1), next.pick([0.1, -3, 7, 1e6, -1e-7, 0, 1e200])];
  return next.pick([
    () => combine(next.pick(["+", "-"]), a, randomNumber(depth - 1)),
    () => combine(next.pick(["+", "-", "*"]), a, randomNumber(0)),
    () => map(`(${c} * ${a.text})`, a, (x) => c * x),
    () => map(`(${a.text} / ${c})`, a, (x) => x / c),
    () => map(`(${c} - ${a.text})`, a, (x) => c - x),
    () => map(`abs(${a.text})`, a, Math.abs),
    () => map(`(-${a.text})`, a, (x) => -x),
  ])();
}

/** Its bound is mostly one of its own values, so that some rows lie at it and many near it. */
function randomComparison(a = randomNumber(next.pick([0, 1, 1, 2]))) {
  const op = next.pick(Object.keys(OPERATORS).slice(4));
  if (next() < 0.15) return combine(op, a, randomNumber(0));
  const own = next.pick(a.cells);
  const bound = Number.isFinite(own) && next() < 0.9 ? own : next.pick([0, -1e12, 1e12]);
  return map(`(${a.text} ${op} ${bound})`, a, (x) => OPERATORS[op](x, bound));
}

function randomCondition() {
  const a = randomComparison();
  const kind = next.pick(["", "", "not", "and", "or", "is null"]);
  if (kind === "") return a;
  if (kind === "not") return map(`not ${a.text}`, a, (x) => !x);
  const b = randomComparison();
  const settling = kind !== "and";
  const joined = a.cells.map((x, row) => {
    const y = b.cells[row];
    return x === settling || y === settling ? settling : x === null || y === null ? null : x;
  });
  return kind === "is null"
    ? { text: `(${a.text} or ${b.text}) is null`, cells: joined.map((x) => x === null) }
    : { text: `${a.text} ${kind} ${b.text}`, cells: joined };
}

function isEstimated(text) {
  const plan = planPredicate(text, fields);
  const lowering = new Lowering(new Program(ROWS), Lane.F64);
  const estimates = new Estimates(lowering.vectors, plan.instructions, columns);
  return lowering.lower(plan, columns, { estimates }).doubtful !== undefined;
}

Deno.test("random filters of sketched columns keep the rows that a plain loop keeps", () => {
  const runs = Number(Deno.env.get("FUZZ_RUNS") ?? 150);
  let estimated = 0;
  for (let run = 0; run < runs; run++) {
    const { text, cells } = randomCondition();
    const plan = planPredicate(text, fields);
    const { bitmap, count } = selectRows(plan, columns, ROWS);
    assert.equal(cells.findIndex((cell, row) => +cell !== getBit(bitmap, row)), -1, text);
    assert.equal(count, cells.reduce((sum, cell) => sum + +cell, 0), text);
    assert.equal(countRows(plan, columns, ROWS), count, text);
    estimated += +isEstimated(text);
  }
  assert.ok(estimated > runs / 2, `only ${estimated} were estimated`);
});

Deno.test("quotients are compared as a plain loop does, whatever the sign of the divisor", () => {
  const runs = Number(Deno.env.get("FUZZ_RUNS") ?? 150);
  const one = { text: "1", cells: Array(ROWS).fill(1) };
  let estimated = 0;
  for (let run = 0; run < runs; run++) {
    const [a, b] = [0, 1].map(() => randomNumber(next.pick([0, 0, 1])));
    const { text, cells } = randomComparison(combine("/", run % 10 ? a : one, b));
    const { bitmap } = selectRows(planPredicate(text, fields), columns, ROWS);
    assert.equal(cells.findIndex((cell, row) => +cell !== getBit(bitmap, row)), -1, text);
    estimated += +isEstimated(text);
  }
  assert.ok(estimated > runs / 3, `only ${estimated} were estimated`);
});

Deno.test("sums of integers, whose only error is that of the sum itself, are compared exactly", () => {
  const { full, short } = cells;
  for (let run = 0; run < 60; run++) {
    const [u, v] = [next() - 0.5, next() * 20];
    const sums = full.map((x, row) => u * x + v * short[row]);
    const bound = sums[full.findIndex((x, row) => x > 32_000 && short[row] > 1900 - run)];
    const text = `${u} * full + ${v} * short < ${bound}`;
    assert.ok(isEstimated(text));
    const count = countRows(planPredicate(text, fields), columns, ROWS);
    assert.equal(count, sums.filter((sum) => sum < bound).length, text);
  }
});

Deno.test("every value lies within half a unit of its code, or is an outlier", () => {
  for (const name of NAMES.filter((name) => !STORAGE[name])) {
    const { codes, centre, unit, outliers } = sketchOf(named[name]);
    const isOutlier = (row) => outliers && getBit(outliers, row);
    const isNear = (x, row) => Math.abs(x - centre - unit * codes[row]) <= unit * 0.500001;
    assert.ok(cells[name].every((x, row) => x === null || isOutlier(row) || isNear(x, row)), name);
    assert.ok(cells[name].filter((_, row) => isOutlier(row)).length < ROWS / 200, name);
  }
});

Deno.test("a column is sketched only once filters have read it three times", () => {
  const column = { ...named.even };
  const plan = planPredicate("even > 0", fields);
  const sketches = [1, 2, 3].map(() => (countRows(plan, [column], ROWS), !!sketchOf(column)));
  assert.deepEqual(sketches, [false, false, true]);
});

Deno.test("an estimate hides no error, and causes none", () => {
  const ds = new Dataset({ x: cells.even, t: cells.even.map((x) => x < 7 ? "1" : "no number") });
  for (let pass = 0; pass < 5; pass++) {
    assert.equal(
      ds.filter("x < 7 and toNumber(t) > 0").length,
      cells.even.filter((x) => x < 7).length,
    );
    assert.throws(() => ds.filter("x < 7.01 and toNumber(t) > 0"), /no number/);
  }
});

Deno.test("the batches of a scan use their own part of a column's sketch and zones", async () => {
  const x = Float64Array.from({ length: 700_001 }, DRAWS.wild);
  const id = Uint32Array.from(x.keys());
  const scan = new Dataset({ x, id }).scan().filter("x * x > 8.9 and id >= 300000 and id < 6e5");
  const wanted = id.filter((row) => x[row] * x[row] > 8.9 && row >= 3e5 && row < 6e5);
  for (let pass = 0; pass < 3; pass++) {
    assert.equal(await scan.count(), wanted.length);
    assert.deepEqual((await scan.collect()).column("id"), [...wanted]);
  }
});

Deno.test("filters of a long table keep their own rows, in whatever order they are read", () => {
  const id = Uint32Array.from({ length: 300_000 }, (_, i) => i);
  const ds = new Dataset({ id });
  const take = (rest) => ds.filter(`id % 50000 == ${rest}`);
  const check = (kept, rest) =>
    assert.deepEqual(kept.column("id"), [...id.filter((i) => i % 50_000 === rest)]);
  const [first, second] = [take(1), take(2)];
  check(first, 1);
  check(second, 2);
  const [third, fourth] = [take(3), take(4)];
  assert.throws(() => ds.filter("toBigint(id / 2) > 5"));
  check(fourth, 4);
  check(third, 3);
  check(second.filter("id > 0"), 2);
});
