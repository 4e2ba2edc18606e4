import { BOOLEAN, checkOptions } from "../internal/check.ts";

/**
 * What items can be ordered by. Text goes by UTF-16 code unit and an array element by element.
 * `NaN`, an invalid date, `null` and `undefined` are missing: they come last in either direction.
 *
 * @example
 * ```ts
 * import { type OrderKey, sortedBy } from "@withal/kit/functools";
 *
 * const byLengthThenText = (word: string): OrderKey => [word.length, word];
 * sortedBy(["bb", "c", "a"], byLengthThenText); // a, c, bb
 * ```
 */
export type OrderKey =
  | number
  | bigint
  | string
  | boolean
  | Date
  | null
  | undefined
  | readonly OrderKey[];

/**
 * Options of {@linkcode sortedBy}.
 *
 * @example
 * ```ts
 * import { sortedBy, type SortedByOptions } from "@withal/kit/functools";
 *
 * const options: SortedByOptions = { descending: true };
 * sortedBy([1, 2], (n) => n, options); // 2, 1
 * ```
 */
export interface SortedByOptions {
  /**
   * Greatest first. Equal items still keep their order.
   * @default {false}
   */
  readonly descending?: boolean;
}

function kindOf(key: unknown): string {
  if (key === null || key === undefined || Number.isNaN(key)) return "missing";
  const type = typeof key;
  if (type === "number" || type === "bigint") return "number";
  if (type === "string" || type === "boolean") return type;
  if (Array.isArray(key)) return "array";
  if (key instanceof Date) return Number.isNaN(key.getTime()) ? "missing" : "date";
  throw new TypeError(
    `Cannot order by a key of type ${type}; return a number, text, boolean, date or array of them`,
  );
}

/** Negative if `a` comes first. `direction` is 1 or -1, and does not move what is missing. */
function compare(a: unknown, b: unknown, direction: number): number {
  const kind = kindOf(a);
  const other = kindOf(b);
  if (kind === "missing" || other === "missing") {
    return Number(kind === "missing") - Number(other === "missing");
  }
  if (kind !== other) {
    throw new TypeError(`Cannot order keys of types ${kind} and ${other}; return one type of key`);
  }
  if (kind === "array") return compareTuples(a as unknown[], b as unknown[], direction);
  return a! < b! ? -direction : a! > b! ? direction : 0;
}

function compareTuples(a: unknown[], b: unknown[], direction: number): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compare(a[i], b[i], direction);
    if (order !== 0) return order;
  }
  return (a.length - b.length) * direction;
}

function checkInput(items: Iterable<unknown>, key: unknown): void {
  if (typeof items?.[Symbol.iterator] !== "function") {
    throw new TypeError("Cannot order the items: they are not iterable; pass an array or iterator");
  }
  if (typeof key !== "function") {
    throw new TypeError(
      `Cannot order the items: key is of type ${typeof key}; pass a function, such as an itemGetter`,
    );
  }
}

function firstBy<T>(items: Iterable<T>, key: (item: T) => OrderKey, direction: number) {
  checkInput(items, key);
  let best: { item: T; key: OrderKey } | undefined;
  for (const item of items) {
    const itemKey = key(item);
    if (!best || compare(itemKey, best.key, direction) < 0) best = { item, key: itemKey };
  }
  return best?.item;
}

/**
 * The first item with the greatest key. A missing key wins only if all are missing.
 *
 * @example
 * ```ts
 * import { itemGetter, maxBy } from "@withal/kit/functools";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(maxBy([{ gpa: NaN }, { gpa: 3.9 }, { gpa: 3.1 }], itemGetter("gpa")), { gpa: 3.9 });
 * ```
 *
 * @param items Read once, and not copied.
 * @param key Called once for each item.
 * @returns The item, or `undefined` if there are none.
 */
export function maxBy<T>(items: Iterable<T>, key: (item: NoInfer<T>) => OrderKey): T | undefined {
  return firstBy(items, key, -1);
}

/**
 * The first item with the least key. A missing key wins only if all are missing.
 *
 * @example
 * ```ts
 * import { minBy } from "@withal/kit/functools";
 * import assert from "node:assert/strict";
 *
 * assert.equal(minBy(new Set(["pear", "fig", "yam"]), (word) => word.length), "fig");
 * ```
 *
 * @param items Read once, and not copied.
 * @param key Called once for each item.
 * @returns The item, or `undefined` if there are none.
 */
export function minBy<T>(items: Iterable<T>, key: (item: NoInfer<T>) => OrderKey): T | undefined {
  return firstBy(items, key, 1);
}

/**
 * Sorts by a key. Equal items keep their order, and missing keys come last.
 *
 * @example
 * ```ts
 * import { sortedBy } from "@withal/kit/functools";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(sortedBy(["yam", "pear", "fig"], (w) => [w.length, w]), ["fig", "yam", "pear"]);
 * ```
 *
 * @param items Read once, and left as they are.
 * @param key Called once for each item.
 * @param options The direction.
 * @returns A new array.
 */
export function sortedBy<T>(
  items: Iterable<T>,
  key: (item: NoInfer<T>) => OrderKey,
  options: SortedByOptions = {},
): T[] {
  checkInput(items, key);
  checkOptions("sort", options, { descending: BOOLEAN });
  const direction = options.descending ? -1 : 1;
  return Array.from(items, (item) => ({ item, key: key(item) }))
    .sort((a, b) => compare(a.key, b.key, direction))
    .map(({ item }) => item);
}
