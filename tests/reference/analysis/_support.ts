// What the comparisons of the analysis verbs with DuckDB share.
import { type DuckDBConnection, DuckDBInstance } from "@duckdb/node-api";
import assert from "node:assert/strict";
import type { Dataset } from "../../../dataset/mod.ts";

export async function openDuckDb(): Promise<DuckDBConnection & Disposable> {
  const instance = await DuckDBInstance.create(":memory:");
  const db = await instance.connect();
  return Object.assign(db, {
    [Symbol.dispose]() {
      db.closeSync();
      instance.closeSync();
    },
  });
}

/** Choices that are the same for the same seed. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = seed;
  }

  /** From 0 up to 1. It mixes the bits of a counter. */
  next(): number {
    let bits = this.#state = this.#state + 0x9e3779b9 | 0;
    bits = Math.imul(bits ^ bits >>> 16, 0x85ebca6b);
    bits = Math.imul(bits ^ bits >>> 13, 0xc2b2ae35);
    return ((bits ^ bits >>> 16) >>> 0) / 2 ** 32;
  }

  /** From `low` to `high`, both included. */
  integer(low: number, high: number): number {
    return low + Math.floor(this.next() * (high - low + 1));
  }

  pick<T>(items: readonly T[]): T {
    return items[this.integer(0, items.length - 1)]!;
  }

  /** From `least` to `most` of the items, in random order. */
  some<T>(items: readonly T[], least: number, most: number): T[] {
    const left = [...items];
    const length = Math.min(this.integer(least, most), left.length);
    return Array.from({ length }, () => left.splice(this.integer(0, left.length - 1), 1)[0]!);
  }
}

/** Answers by DuckDB: the columns' names, and their values. */
export interface Answer {
  readonly sql: string;
  readonly names: string[];
  readonly columns: unknown[][];
  readonly rows: number;
}

export async function ask(db: DuckDBConnection, sql: string): Promise<Answer> {
  const result = await db.runAndReadAll(sql).catch((cause) => {
    throw new Error(`${cause.message}\n${sql}`);
  });
  const names = result.columnNames();
  return { sql, names, columns: result.getColumnsJS(), rows: result.currentRowCount };
}

function isSame(ours: unknown, theirs: unknown): boolean {
  if (ours instanceof Date) return theirs instanceof Date && +ours === +theirs;
  if (typeof ours !== "number" || theirs === null) return ours === theirs;
  if (typeof theirs === "bigint") return Number.isInteger(ours) && BigInt(ours) === theirs;
  if (typeof theirs !== "number") return false;
  if (!Number.isFinite(theirs)) return Object.is(ours, theirs);
  // The two engines add in different orders.
  return Math.abs(ours - theirs) <= 1e-10 * Math.max(Math.abs(theirs), 1);
}

/** The same names, and the same rows in the same order. */
export function assertAnswers(
  ours: Dataset,
  { sql, names, columns, rows }: Answer,
  how = "",
): void {
  const context = `\n${how}\n${sql}`;
  assert.deepEqual(ours.columns, names, `${ours.columns}, but DuckDB has ${names}${context}`);
  assert.equal(ours.length, rows, `${ours.length} rows, but DuckDB has ${rows}${context}`);
  names.forEach((name, index) =>
    ours.column(name).forEach((value, row) => {
      const theirs = columns[index]![row];
      if (isSame(value, theirs)) return;
      assert.fail(`${name}, row ${row}: ${value}, but DuckDB has ${theirs}${context}`);
    })
  );
}

/** No value may need quotes. Null is an empty cell. */
export function csvOf(rows: readonly object[]): string {
  const lines = rows.map((row) => Object.values(row).join(","));
  return [Object.keys(rows[0]!).join(","), ...lines, ""].join("\n");
}
