// Tests that compute on one long column of short integers, against a plain loop.
import assert from "node:assert/strict";
import { Lane } from "../../asm/expr_codes.ts";
import { getBit } from "../../column/bitmap.ts";
import { Program } from "../../column/program.ts";
import { Dataset } from "../../dataset/mod.ts";
import { Lowering } from "../../expr/_lower.ts";
import { FEWEST_ROWS } from "../../expr/_synopses.ts";
import { Tabulation } from "../../expr/_tabulation.ts";
import { planPredicate } from "../../expr/plan.ts";
import { selectRows } from "../../expr/select.ts";
import { columnOf, fieldsOf, random } from "./_support.ts";

const ROWS = FEWEST_ROWS + 13;
const next = random(2);
const RANGES = [
  [Int8Array, -128, 127],
  [Uint8Array, 0, 255],
  [Int16Array, -1003, 2500],
  [Int16Array, -32_768, -32_000],
  [Uint16Array, 61_000, 65_535],
  [Int16Array, 5, 5],
];
const modulo = (a, b) => (a % b + b) % b;

/** Each is given a value of the column. They pass in no run of values, in a few, or in many. */
const TESTS = [
  (k) => [`-x > ${-k}`, (x) => x < k],
  (k) => [`x / 7 <= ${k} / 7`, (x) => x <= k],
  (k) => [`x * 0.1 == ${k} * 0.1`, (x) => x === k],
  (k) => [`abs(x - ${k}) > 9`, (x) => Math.abs(x - k) > 9],
  (k) => [`not abs(abs(x - ${k}) - 20) >= 9`, (x) => Math.abs(Math.abs(x - k) - 20) < 9],
  (k) => [`x // 8 == ${k} // 8`, (x) => x >> 3 === k >> 3],
  (k) => [`x % 3 == ${k} % 3`, (x) => modulo(x, 3) === modulo(k, 3)],
  (k) => [`1 / (x - ${k}) > 0`, (x) => x >= k],
  (k) => [`sqrt(x - ${k}) >= 0`, (x) => x >= k],
  () => ["x * x < 0", () => false],
  () => ["x * x >= 0", () => true],
];

/** How many tables are made for a filter. */
function tablesFor(text, named) {
  const [plan, columns] = [planPredicate(text, fieldsOf(named)), Object.values(named)];
  const lowering = new Lowering(new Program(ROWS), Lane.F64);
  let tables = 0;
  const tabulation = new Tabulation(lowering.vectors, plan, columns, () => tables++);
  lowering.lower(plan, columns, { tabulation });
  return tables;
}

function check(text, named, keeps) {
  const plan = planPredicate(text, fieldsOf(named));
  const { bitmap } = selectRows(plan, Object.values(named), ROWS);
  for (let row = 0; row < ROWS; row++) {
    if (getBit(bitmap, row) !== +keeps(row)) assert.fail(`${text} is wrong in row ${row}`);
  }
}

const others = Array.from({ length: ROWS }, next);
const y = columnOf("number", Float64Array, others);

for (const [Storage, least, greatest] of RANGES) {
  Deno.test(`tests of ${Storage.name} from ${least} to ${greatest} are tabulated exactly`, () => {
    const draw = () => least + Math.floor(next() * (greatest - least + 1));
    for (const nulls of [0, 0.2]) {
      const cells = Array.from({ length: ROWS }, () => next() < nulls ? null : draw());
      const named = { y, x: columnOf("number", Storage, cells) };
      for (const [text, passes] of TESTS.flatMap((test) => [least, greatest, draw()].map(test))) {
        const is = (row, outcome) => cells[row] !== null && passes(cells[row]) === outcome;
        assert.equal(tablesFor(text, named), 1, text);
        if (next() < 0.5) check(text, named, (row) => is(row, true));
        else {check(`not (${text} or y < 0.3)`, named, (row) =>
            is(row, false) && others[row] >= 0.3);}
      }
    }
  });
}

Deno.test("a test that makes or fills nulls, or reads two columns, is not tabulated", () => {
  const cells = Array.from({ length: ROWS }, (_, row) => row % 9 ? row % 100 : null);
  const named = { y, x: columnOf("number", Int8Array, cells) };
  const tests = {
    "coalesce(x, 200) * 2 > 150": (row) => (cells[row] ?? 200) > 75,
    "not where(x > 50, null, x) + 1 > 20": (row) => cells[row] !== null && cells[row] < 20,
    "x + 1 is null": (row) => cells[row] === null,
    "x * y > 30": (row) => cells[row] * others[row] > 30,
  };
  for (const [text, keeps] of Object.entries(tests)) {
    assert.equal(tablesFor(text, named), 0, text);
    check(text, named, keeps);
  }
});

Deno.test("a value that no row has causes no error, and the batches of a scan agree", async () => {
  const x = Int16Array.from({ length: 700_001 }, (_, row) => row % 500 * 2 - 499);
  const table = new Dataset({ x });
  const count = (passes) => x.filter(passes).length;
  assert.equal(table.filter("toBigint(1000 // x) > 5").length, count((x) => x > 0 && x <= 166));
  assert.equal(await table.scan().filter("x % 5 == 1").count(), count((x) => modulo(x, 5) === 1));
});
