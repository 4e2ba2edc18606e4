import assert from "node:assert/strict";
import { CsvError, readCsv, scanCsv } from "../../../dataset/mod.ts";

export function bytesOf(content) {
  return typeof content === "string" ? new TextEncoder().encode(content) : content;
}

export function join(...parts) {
  return Uint8Array.from(parts.flatMap((part) => [...bytesOf(part)]));
}

/** A stream that hands over `size` bytes at a time. */
export function streamOf(content, size = 65_536) {
  const bytes = bytesOf(content);
  return ReadableStream.from(function* () {
    for (let at = 0; at < bytes.length; at += size) yield bytes.slice(at, at + size);
  }());
}

/** Each column's values by name, with dates as ISO text. */
export function valuesOf(table) {
  const plain = (value) =>
    value instanceof Date ? value.toISOString().replace("T00:00:00.000Z", "") : value;
  return Object.fromEntries(table.columns.map((name) => [name, table.column(name).map(plain)]));
}

/** Reads bytes whole and a stream by a scan, and insists that they agree. */
export async function read(content, options = {}) {
  const [guesses, scanned] = [[], []];
  const table = await readCsv(bytesOf(content), { ...options, onGuess: (g) => guesses.push(g) });
  const scan = scanCsv(streamOf(content, 7), { ...options, onGuess: (g) => scanned.push(g) });
  const collected = await scan.collect();
  assert.deepEqual(collected.schema, table.schema);
  assert.deepEqual(valuesOf(collected), valuesOf(table));
  assert.deepEqual(new Set(scanned), new Set(guesses));
  const warnings = guesses.filter((guess) => guess.warning);
  return { table, values: valuesOf(table), guesses, warnings };
}

export async function assertReads(content, expected, options) {
  const { values, table } = await read(content, options);
  assert.deepEqual(values, expected);
  assert.deepEqual(table.columns, Object.keys(expected));
}

export function isCsvError(line, ...patterns) {
  return (error) => {
    assert.ok(error instanceof CsvError, error.stack);
    assert.equal(error.line, line, error.message);
    for (const pattern of [RegExp(`line ${line}\\b`), ...patterns]) {
      assert.match(error.message, pattern);
    }
    return true;
  };
}

/** Keeps warnings off the console. */
export const QUIET = { onGuess() {} };

export async function assertRefuses(content, line, pattern, given = {}) {
  const options = { ...QUIET, ...given };
  await assert.rejects(readCsv(bytesOf(content), options), isCsvError(line, pattern));
  await assert.rejects(scanCsv(streamOf(content), options).collect(), isCsvError(line, pattern));
}

/** Lines made by `lineOf(0)`, `lineOf(1)`, ... */
export function linesOf(count, lineOf) {
  return Array.from({ length: count }, (_, index) => `${lineOf(index)}\n`).join("");
}
