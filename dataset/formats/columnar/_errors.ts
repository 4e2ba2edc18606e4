/** A file that is sound, or may be, but not one that we read. The message completes "Cannot read X: ". */
export class Unsupported extends Error {}

/** Why a file of no bytes cannot be read. */
export const EMPTY = "it is empty; download or write it again";

/** A whole number that does not fit a bigint column. */
export class Overflow extends Error {}

/** Whether decoding meets such a number. Any other failure is left for the scan to meet. */
export async function overflows(decode: () => Promise<void>): Promise<boolean> {
  return await decode().then(() => false, (error) => error?.cause instanceof Overflow);
}

/** Told what was not exact about a column. The text completes "Column X of FILE ". */
export type Warn = (problem: string) => void;

/** Throws for a file that contradicts itself or its format. */
export function ensure(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new Error(problem);
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && value as number >= 0;
}

/** Runs a decoder, whose errors on a damaged file are of any kind. It must do no I/O. */
export function decoding<T>(name: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw explain(name, cause);
  }
}

export function explain(name: string, cause: unknown): Error {
  const { message } = cause as Error;
  if (cause instanceof Unsupported) return new TypeError(`Cannot read ${name}: ${message}`);
  if (/4 GiB|allocation failed|Invalid string length|Memory\.grow/.test(message)) {
    return new RangeError(
      `Cannot read ${name}: one column of a row group or batch does not fit in memory; ` +
        "write the file again with smaller row groups or batches",
      { cause },
    );
  }
  return new Error(
    `Cannot read ${name}: it is damaged or cut short (${message}); download or write it again`,
    { cause },
  );
}
