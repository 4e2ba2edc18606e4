// Random tables, and what the verbs should do to them, worked out on plain arrays of rows.
import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Dataset } from "../../dataset/mod.ts";

const DAY = 86_400_000;
const upTo = (limit) => fc.integer({ min: -limit, max: limit });

/** A column for each way in which values are stored. */
const COLUMNS = {
  byte: ["number", fc.nat(3)],
  short: ["number", upTo(300)],
  int: ["number", fc.oneof(fc.integer(), upTo(2))],
  float: ["number", upTo(4000).map((n) => n / 8)],
  odd: ["number", fc.constantFrom(NaN, 0, -0, Infinity, -Infinity, 1.5, -5e-324, 2 ** 53)],
  big: ["bigint", fc.oneof(fc.bigInt(-(2n ** 54n), 2n ** 54n), fc.bigInt(-1n, 1n))],
  flag: ["boolean", fc.boolean()],
  word: [
    "string",
    fc.constantFrom("", "a", "A", "2021-01", "null", "é", "\uffff", "😀", "\ufeffa"),
  ],
  text: ["string", fc.string({ unit: "grapheme", maxLength: 6 })],
  day: ["date", upTo(3).map((days) => new Date(days * DAY))],
  time: ["timestamp", fc.date({ noInvalidDate: true })],
};

export const NAMES = Object.keys(COLUMNS);
export const TYPES = Object.fromEntries(NAMES.map((name) => [name, COLUMNS[name][0]]));

const rowOf = (wrap) =>
  fc.record(Object.fromEntries(NAMES.map((name) => [name, wrap(COLUMNS[name][1])])))
    .map((row) => ({ ...row }));
const ROWS = [rowOf((cell) => cell), rowOf((cell) => fc.option(cell, { freq: 4 }))];

export const anyRows = fc.oneof(
  ...ROWS.map((row) => fc.array(row, { maxLength: 70, size: "max" })),
);

export function sampleRows(count, seed) {
  return fc.sample(ROWS[1], { numRuns: count, seed });
}

export const datasetOf = (rows) => Dataset.fromRows(rows, { types: TYPES });

export function check(property, numRuns = 100) {
  return fc.assert(property, { seed: 20_240_229, numRuns });
}

export function compareValues(a, b) {
  if (typeof a !== "string") return a < b ? -1 : a > b ? 1 : 0;
  const [left, right] = [a, b].map((text) => [...text].map((char) => char.codePointAt(0)));
  const at = left.findIndex((point, i) => point !== right[i]);
  return at < 0 ? left.length - right.length : left[at] - (right[at] ?? -1);
}

export function sortRows(rows, keys, descending) {
  const lateness = (value) => value === null ? 2 : Number.isNaN(value) ? 1 : 0;
  return rows.toSorted((a, b) =>
    keys.map((key, i) =>
      lateness(a[key]) || lateness(b[key])
        ? lateness(a[key]) - lateness(b[key])
        : compareValues(a[key], b[key]) * (descending[i] ? -1 : 1)
    ).find(Boolean) ?? 0
  );
}

export const identity = (value) =>
  value === null ? "" : `=${value instanceof Date ? +value : value}`;
const total = (values) => values.reduce((a, b) => a + b, typeof values[0] === "bigint" ? 0n : 0);
const extreme = (sign) => (values) =>
  values.some(Number.isNaN)
    ? NaN
    : values.reduce((best, value) => compareValues(value, best) * sign > 0 ? value : best);

/** Each aggregate of values that are not null, and how many of those it needs. */
export const AGGREGATES = {
  count: [0, (values) => values.length],
  countDistinct: [0, (values) => new Set(values.map(identity)).size],
  sum: [1, total],
  mean: [1, (values) => Number(total(values)) / values.length],
  min: [1, extreme(-1)],
  max: [1, extreme(1)],
  std: [2, (values) => Math.sqrt(variance(values))],
  var: [2, variance],
  first: [1, (values) => values[0]],
  last: [1, (values) => values.at(-1)],
  any: [1, (values) => values.includes(true)],
  all: [1, (values) => !values.includes(false)],
  median: [1, (values) => quantile(values, 0.5)],
};

function variance(values) {
  const mean = total(values.map(Number)) / values.length;
  return total(values.map((v) => (Number(v) - mean) ** 2)) / (values.length - 1);
}

export function quantile(values, probability) {
  if (values.some(Number.isNaN)) return NaN;
  const sorted = Float64Array.from(values, Number).sort();
  const place = (sorted.length - 1) * probability;
  const [low, high, share] = [sorted[Math.floor(place)], sorted[Math.ceil(place)], place % 1];
  return (share === 0 ? low : low * (1 - share) + high * share) + 0;
}

const NUMERIC = /number|bigint|boolean/;
const TAKES = {
  sum: NUMERIC,
  mean: NUMERIC,
  std: NUMERIC,
  var: NUMERIC,
  median: NUMERIC,
  any: /boolean/,
  all: /boolean/,
};

/** Each aggregate with each column that it takes. */
export const MEASURES = Object.keys(AGGREGATES).flatMap((aggregate) =>
  NAMES.filter((name) => TAKES[aggregate]?.test(TYPES[name]) ?? true).map((
    name,
  ) => [aggregate, name])
);

export function expressionsOf(measures) {
  const texts = ["count()", ...measures.map(([aggregate, name]) => `${aggregate}(${name})`)];
  return Object.fromEntries(texts.map((text) => [text, text]));
}

export function groupRows(rows, keys, measures) {
  const groups = keys.length === 0
    ? [rows]
    : Map.groupBy(rows, (row) => JSON.stringify(keys.map((key) => identity(row[key])))).values();
  return [...groups].map((members) =>
    Object.fromEntries([
      ...keys.map((key) => [key, members[0][key]]),
      ["count()", members.length],
      ...measures.map(([aggregate, name]) => {
        const values = members.map((row) => row[name]).filter((value) => value !== null);
        const [least, compute] = AGGREGATES[aggregate];
        return [`${aggregate}(${name})`, values.length < least ? null : compute(values)];
      }),
    ])
  );
}

/** Equal, but for the rounding of the model's own sums. */
export function assertSummary(actual, expected) {
  const isClose = (name, a, b) =>
    /^(sum|mean|std|var|median|cumsum|rolling)/.test(name) && typeof a === "number" &&
    Number.isFinite(b) &&
    Math.abs(a - b) <= Math.abs(b) * 1e-11;
  const rounded = actual.map((row, i) =>
    Object.fromEntries(
      Object.entries(row).map(([name, value]) => {
        const wanted = expected[i]?.[name];
        return [name, isClose(name, value, wanted) ? wanted : value];
      }),
    )
  );
  assert.deepEqual(rounded, expected);
}
