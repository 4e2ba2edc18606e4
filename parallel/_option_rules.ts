// What the pool's options and arguments must be.
import {
  ARRAY,
  BOOLEAN,
  FUNCTION,
  type Rule,
  type Rules,
  show,
  SIGNAL,
} from "../internal/check.ts";

/** The longest delay that a timer can hold. */
const MAX_MS = 2 ** 31 - 1;
const MAX_SIZE = 1024;

const COUNT: Rule = {
  type: "number",
  wanted: "a whole number of 1 or more",
  accepts: (count: number) => Number.isSafeInteger(count) && count >= 1,
};

function duration(least: number): Rule {
  return {
    type: "number",
    wanted: `${least} to ${MAX_MS} ms, or Infinity`,
    accepts: (ms: number) => ms >= least && ms <= MAX_MS || ms === Infinity,
  };
}

export const POOL_RULES: Rules = {
  size: {
    type: "number",
    wanted: `a whole number from 0 to ${MAX_SIZE}`,
    accepts: (size: number) => Number.isInteger(size) && size >= 0 && size <= MAX_SIZE,
  },
  initializer: null,
  initArgs: ARRAY,
  idleTimeout: duration(0),
  maxTasksPerWorker: {
    type: "number",
    wanted: `${COUNT.wanted}, or Infinity`,
    accepts: (count: number) => count === Infinity || COUNT.accepts!(count as never),
  },
};

export const BROADCAST_RULES: Rules = { signal: SIGNAL, timeout: duration(1) };
export const RUN_RULES: Rules = { ...BROADCAST_RULES, onProgress: FUNCTION, transfer: ARRAY };
export const STREAM_RULES: Rules = { ...RUN_RULES, readAhead: COUNT };
export const MAP_RULES: Rules = { ...RUN_RULES, transfer: FUNCTION, chunkSize: COUNT };
export const IMAP_RULES: Rules = { ...MAP_RULES, ordered: BOOLEAN, readAhead: COUNT };

export function checkArguments(args: unknown): asserts args is unknown[] {
  if (Array.isArray(args)) return;
  throw new TypeError(
    `Cannot run the task: its arguments are ${show(args)}; pass them in an array`,
  );
}

export function checkItems(items: unknown): void {
  const { [Symbol.iterator]: sync, [Symbol.asyncIterator]: async } = Object(items);
  if (typeof (async ?? sync) === "function") return;
  throw new TypeError(
    `Cannot map over ${show(items)}: it is not iterable; pass an array or another iterable`,
  );
}
