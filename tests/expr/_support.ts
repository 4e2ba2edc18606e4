import { getBit, setBit } from "../../column/bitmap.ts";
import { dictionaryOf, entryText } from "../../column/dictionary.ts";
import { evaluate } from "../../expr/evaluate.ts";
import { planExpression } from "../../expr/plan.ts";

/** Row counts on both sides of every vector, group and block border. */
export const LENGTHS = [
  ...Array.from({ length: 35 }, (_, i) => i),
  ...[64, 128, 256, 16_384].flatMap((border) => [border - 1, border, border + 1]),
];

/** A seeded source of numbers in [0, 1), for data too large to draw from fast-check. */
export function random(seed) {
  const next = () => {
    seed = (seed + 0x9e3779b9) | 0;
    const mixed = Math.imul(seed ^ seed >>> 16, 0x85ebca6b);
    const stirred = Math.imul(mixed ^ mixed >>> 13, 0xc2b2ae35);
    return ((stirred ^ stirred >>> 16) >>> 0) / 2 ** 32;
  };
  next.pick = (items) => items[Math.floor(next() * items.length)];
  return next;
}

/** Dates are days and timestamps microseconds. A null gets `filler`, which must never show. */
export function columnOf(type, Storage, cells, filler = cells.find((cell) => cell !== null)) {
  let validity;
  if (cells.includes(null)) {
    validity = new Uint8Array(Math.ceil(cells.length / 8));
    cells.forEach((cell, row) => cell !== null && setBit(validity, row));
  }
  const filled = cells.map((cell) =>
    cell ?? filler ?? (Storage === BigInt64Array ? 0n : type === "string" ? "" : 0)
  );
  if (type !== "string") return { type, values: Storage.from(filled), validity };
  const codes = new Map();
  const values = Storage.from(
    filled,
    (text) => codes.get(text) ?? codes.set(text, codes.size).size - 1,
  );
  return { type, values, validity, dictionary: dictionaryOf([...codes.keys()], true) };
}

export function cellsOf({ type, values, validity, dictionary }) {
  return Array.from(values, (value, row) => {
    if (validity && !getBit(validity, row)) return null;
    return dictionary ? entryText(dictionary, value) : type === "boolean" ? value === 1 : value;
  });
}

export function fieldsOf(columns) {
  return Object.entries(columns).map(([name, { type }]) => ({ name, type }));
}

/** The cells that an expression gives on named columns, or on one row if there are none. */
export function run(formula, columns = {}) {
  const list = Object.values(columns);
  let plan;
  warningsOf(() => plan = structuredClone(planExpression(formula, fieldsOf(columns))));
  return cellsOf(evaluate(plan, list, list[0]?.values.length ?? 1));
}

export const numbers = (...cells) => columnOf("number", Float64Array, cells);
export const bigints = (...cells) => columnOf("bigint", BigInt64Array, cells);
export const texts = (...cells) => columnOf("string", Uint8Array, cells);

/** What `console.warn` is told while an action runs. */
export function warningsOf(action) {
  const [warnings, { warn }] = [[], console];
  console.warn = (...parts) => warnings.push(parts.at(-1));
  try {
    action();
  } finally {
    console.warn = warn;
  }
  return warnings;
}
