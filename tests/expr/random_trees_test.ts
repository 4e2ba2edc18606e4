import assert from "node:assert/strict";
import { evaluate } from "../../expr/evaluate.ts";
import { countRows, selectRows } from "../../expr/select.ts";
import { planExpression } from "../../expr/plan.ts";
import { expr } from "../../expr/mod.ts";
import { interpret, Overflow } from "./_reference.ts";
import { cellsOf, columnOf, fieldsOf, random, warningsOf } from "./_support.ts";

const DAY = 86_400_000_000n;
const FLOATS = [0, -0, 1, -1, 0.1, 0.5, 1.5, 2.5, -2.5, 3, -7, 127, 255.5, 1e15, 2 ** 31, 2 ** 53];
const EXTREMES = [NaN, Infinity, -Infinity, 5e-324, Number.MAX_VALUE, 2 ** 63, -(2 ** 63)];
const WORDS = [
  "",
  "a",
  "A",
  "ab",
  "abc",
  "bc",
  "é",
  "ß",
  "İ",
  "\uffff",
  "😀",
  "a😀",
  "it's",
  "a\\n",
];
const integers = (least, most) => [least, least + 1, 0, 1, 2, 3, 7, most - 1, most];

const SAMPLES = [
  ["number", Int8Array, [...integers(-128, 127), -1, -7]],
  ["number", Uint8Array, integers(0, 255)],
  ["number", Int16Array, [...integers(-32768, 32767), -1]],
  ["number", Uint16Array, integers(0, 65535)],
  ["number", Int32Array, [...integers(-(2 ** 31), 2 ** 31 - 1), -1]],
  ["number", Uint32Array, [...integers(0, 2 ** 32 - 1), 2 ** 31]],
  ["number", Float32Array, [...FLOATS, ...EXTREMES].map(Math.fround)],
  ["number", Float64Array, [...FLOATS, ...EXTREMES]],
  ["bigint", BigInt64Array, [0n, 1n, -1n, 3n, -7n, 2n ** 53n, 2n ** 53n + 1n]],
  ["bigint", BigInt64Array, [0n, -1n, 2n ** 63n - 1n, -(2n ** 63n)]],
  ["boolean", Uint8Array, [true, false]],
  ["string", Uint8Array, WORDS],
  ["string", Uint16Array, WORDS.slice(0, 6)],
  ["string", Uint32Array, WORDS],
  ["date", Int32Array, [0, -1, 59, 11016, 19782, -719162, 2932896]],
  ["timestamp", BigInt64Array, [
    0n,
    -1n,
    -500n,
    DAY - 1n,
    59n * DAY,
    19782n * DAY + 3_600_000_000n,
  ]],
  ["timestamp", BigInt64Array, [-719162n * DAY + 1n, 2932897n * DAY - 1n, 2932897n * DAY - 2n]],
];

const LITERALS = {
  number: [...FLOATS, ...EXTREMES, 2, -128, 128, 256, -129, 32767.5, 65535, -0.5, 2 ** 32],
  bigint: [0n, 2n, -3n, 2n ** 53n + 1n],
  boolean: [true, false],
  string: WORDS,
  time: [0n, 59n * DAY, 19782n * DAY, 19782n * DAY + 3_600_000_000n, -DAY],
};

const COMPARISONS = ["<", "<=", ">", ">=", "==", "!="];
const each = (names, ...operands) => names.map((name) => [name, ...operands]);
const choices = (kind) => [["where", "boolean", kind, kind], ["coalesce", kind, kind]];

/** For each kind of result, the operations that give it and the kinds of their operands. */
const GRAMMAR = {
  number: [
    ...each(["+", "-", "*", "/", "//", "%", "**", "least", "greatest"], "number", "number"),
    ...each(["-", "abs", "sqrt", "floor", "ceil", "round"], "number"),
    ...each(["year", "month", "day", "hour"], "time"),
    ["clip", "number", "number", "number"],
    ["length", "string"],
    ["/", "bigint", "number"],
    ...choices("number"),
  ],
  bigint: [
    ...each(["+", "-", "*", "//", "%", "least", "greatest"], "bigint", "bigint"),
    ...each(["-", "abs"], "bigint"),
    ...choices("bigint"),
  ],
  string: [["lower", "string"], ["upper", "string"], ...choices("string")],
  time: [...each(["least", "greatest"], "time", "time"), ...choices("time")],
  boolean: [
    ...Object.keys(LITERALS).flatMap((kind) => [
      ...each(COMPARISONS, kind, kind),
      ["is null", kind],
      ["in", kind],
      ["in", kind],
    ]),
    ...each(COMPARISONS, "number", "number"),
    ...each(COMPARISONS, "bigint column", "number"),
    ...each(COMPARISONS, "number", "bigint column"),
    ...each(["and", "or", "and", "or", "and", "or", "and", "or"], "boolean", "boolean"),
    ...each(["not", "not", "not"], "boolean"),
    ...each(["contains", "startswith", "endswith"], "string", "string"),
    ["isnan", "number"],
    ...choices("boolean"),
  ],
};

function tableOf(next, length) {
  const columns = {};
  const rows = Array.from({ length }, () => ({}));
  SAMPLES.flatMap((sample) => [sample, sample]).forEach(([type, Storage, samples], index) => {
    const cells = rows.map((row) =>
      row[`c${index}`] = index % 2 && next() < 0.3 ? null : next.pick(samples)
    );
    columns[`c${index}`] = columnOf(type, Storage, cells, next.pick(samples));
  });
  return { columns, rows, fields: fieldsOf(columns) };
}

function treeOf(next, fields, kind, depth) {
  const literal = () => ({ value: next() < 0.05 ? null : next.pick(LITERALS[kind]), kind });
  if (kind !== "bigint column" && depth > 0 && next() < 0.85) {
    const [name, ...kinds] = next.pick(GRAMMAR[kind]);
    const operands = kinds.map((operand) => treeOf(next, fields, operand, depth - 1));
    const items = name === "in" ? next.pick([0, 1, 3, 12, 20]) : 0;
    for (let i = 0; i < items; i++) {
      operands.push({
        value: next() < 0.02 ? null : next.pick(LITERALS[kinds[0]]),
        kind: kinds[0],
      });
    }
    return [name, ...operands];
  }
  if (kind !== "bigint column" && next() < 0.3) {
    const tree = literal();
    // Alone, a null would not say that it stands for a text or a time.
    if (tree.value !== null || kind === "number") return tree;
  }
  const types = kind === "time" ? ["date", "timestamp"] : [kind.replace(" column", "")];
  const { name, type } = next.pick(fields.filter((field) => types.includes(field.type)));
  return { column: name, type };
}

/** Builds the tree through the template, so that the parser is tested too. */
function toExpr(tree) {
  if ("column" in tree) return expr(tree.column);
  if ("value" in tree) {
    const isTime = tree.kind === "time" && tree.value !== null;
    return expr`${isTime ? new Date(Number(tree.value / 1000n)) : tree.value}`;
  }
  const [name, ...trees] = tree;
  const operands = trees.map(toExpr);
  const tag = (pieces, ...values) => expr(Object.assign(pieces, { raw: pieces }), ...values);
  if (name === "in") return expr`${operands[0]} in ${operands.slice(1)}`;
  if (name === "is null") return expr`${operands[0]} is null`;
  if (/^\W|^(and|or|not)$/.test(name)) {
    return tag(operands.length === 1 ? [name, ""] : ["", name, ""], ...operands);
  }
  return tag([`${name}(`, ...operands.slice(1).map(() => ","), ")"], ...operands);
}

function checkTree(tree, { columns, rows, fields }) {
  const formula = toExpr(tree);
  let plan;
  warningsOf(() => plan = structuredClone(planExpression(formula, fields)));
  const operands = [plan, Object.values(columns), rows.length];
  let expected;
  try {
    expected = rows.map((row) => interpret(tree, row));
  } catch (error) {
    // Overflow has tests of its own.
    if (error instanceof Overflow) return 0;
    throw error;
  }
  const actual = cellsOf(evaluate(...operands)).map((cell) =>
    plan.type === "date" && cell !== null ? BigInt(cell) * DAY : cell
  );
  const row = actual.findIndex((cell, i) => !Object.is(cell, expected[i]));
  if (row >= 0) {
    const inputs = plan.inputs.map((i) => `c${i} = ${Deno.inspect(rows[row][`c${i}`])}`);
    assert.equal(
      actual[row],
      expected[row],
      `${formula} gave ${actual[row]}, not ${expected[row]}, for ${inputs}`,
    );
  }
  if (plan.type === "boolean") {
    const { bitmap, count } = selectRows(...operands);
    const kept = expected.map((cell) => cell === true || null);
    assert.deepEqual(
      bitmap,
      columnOf("boolean", Uint8Array, [...kept, null]).validity.subarray(
        0,
        Math.ceil(kept.length / 8),
      ),
    );
    assert.equal(count, kept.filter(Boolean).length);
    assert.equal(countRows(...operands), count);
  }
  return 1;
}

for (const [length, trees] of [[1, 500], [67, 6000], [16_384 + 130, 50]]) {
  Deno.test(`random trees on ${length} rows agree with a row-by-row interpreter`, () => {
    const next = random(length);
    const table = tableOf(next, length);
    let compared = 0;
    for (let i = 0; i < trees; i++) {
      const kind = next.pick(["boolean", "boolean", "number", ...Object.keys(GRAMMAR)]);
      compared += checkTree(treeOf(next, table.fields, kind, 1 + i % 4), table);
    }
    assert.ok(compared > trees * 0.8, `only ${compared} trees had no overflow`);
  });
}
