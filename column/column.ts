import type { FileType } from "./file_type.ts";

/**
 * The type of a column or of an expression.
 *
 * @example
 * ```ts
 * import type { DataType } from "@withal/kit/expr";
 *
 * const types: Record<string, DataType> = { zip: "string", born: "date" };
 * ```
 */
export type DataType = "number" | "bigint" | "boolean" | "string" | "date" | "timestamp";

/** The arrays that numbers are stored in. */
export type NumberArray =
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array;

/** The arrays that dictionary codes are stored in. */
export type CodeArray = Uint8Array | Uint16Array | Uint32Array;

/** Texts in UTF-8, end to end: entry `i` is `bytes[offsets[i] .. offsets[i + 1]]`. Never empty. */
export interface Dictionary {
  readonly bytes: Uint8Array;
  readonly offsets: Uint32Array;
  /** No two entries are equal, so equal codes mean equal text and the other way round. */
  readonly distinct: boolean;
}

/**
 * An immutable column, as plain data that can be posted to a worker. It has `values.length` rows.
 *
 * | type      | values                                                                  |
 * | --------- | ----------------------------------------------------------------------- |
 * | number    | any `NumberArray`; which one never shows in a result                    |
 * | bigint    | `BigInt64Array`                                                         |
 * | boolean   | `Uint8Array` of 0 and 1                                                 |
 * | date      | `Int32Array` of days since 1970                                         |
 * | timestamp | `BigInt64Array` of microseconds since 1970, within the range of a `Date`  |
 * | string    | a `CodeArray` of indexes into `dictionary`                              |
 *
 * Under a null the value is arbitrary, but a code is still a valid index.
 */
export interface Column {
  readonly type: DataType;
  readonly values: NumberArray | BigInt64Array;
  /** A bitmap with 1 for each row that has a value; absent when every row has one. */
  readonly validity?: Uint8Array | undefined;
  readonly dictionary?: Dictionary | undefined;
  /** Read it with {@linkcode spellingOf}. */
  readonly spelling?: { readonly of: Column["values"]; readonly cells: Column } | undefined;
}

/**
 * How a CSV file wrote each row, while the column is on its way to a CSV writer and still has those
 * values. For text, booleans that say whether it had no quotes; else text, or null to spell it anew.
 */
export function spellingOf({ spelling, values }: Column): Column | undefined {
  return spelling?.of === values ? spelling.cells : undefined;
}

export function withSpelling(column: Column, cells: Column | undefined): Column {
  return cells ? { ...column, spelling: { of: column.values, cells } } : column;
}

/** What the type checker knows of a column. */
export interface Field {
  readonly name: string;
  readonly type: DataType;
  /** Why a column that looks like numbers or dates is text, and the fix. Joins a type error. */
  readonly note?: string | undefined;
  /** The note is about dates. Their order as text would pass for their order in time. */
  readonly hasDates?: boolean | undefined;
  /** The note is about numbers that are amounts, not codes. As text, 9 would come after 100. */
  readonly hasNumbers?: boolean | undefined;
  /** Its numbers are float32s: a constant beside it is rounded to one, and each prints as one. */
  readonly isFloat32?: boolean | undefined;
  /** Its numbers are whole, as far as is known. Chosen beside a bigint, they become bigints. */
  readonly isWhole?: boolean | undefined;
  /** Its type in the Parquet or Arrow file that it came from, while its values are unchanged. */
  readonly fileType?: FileType | undefined;
  /** No value has shown a type so far, so among many files it takes that of the others. */
  readonly isUntyped?: boolean | undefined;
  /** Every cell is null and nothing showed a type, so in an expression it is a bare null. */
  readonly isEmpty?: boolean | undefined;
}

/**
 * A cell as users see it. Dates and timestamps are both `Date`s, in UTC.
 *
 * @example
 * ```ts
 * import type { Value } from "@withal/kit/expr";
 *
 * const cells: Value[] = [1.5, 10n, true, "text", new Date(0), null];
 * ```
 */
export type Value = number | bigint | boolean | string | Date | null;

export const MS_PER_DAY = 86_400_000;

/** The narrowest array that can index `entries` texts. */
export function allocateCodes(length: number, entries: number): CodeArray {
  if (entries <= 2 ** 8) return new Uint8Array(length);
  return entries <= 2 ** 16 ? new Uint16Array(length) : new Uint32Array(length);
}

/** A new array of the same kind as `like`. */
export function allocateLike<T extends Column["values"]>(like: T, length: number): T {
  return new (like.constructor as new (length: number) => T)(length);
}

/** The bytes of an array, not copied. */
export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}
