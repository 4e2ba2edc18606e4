// From the values that users give to columns. Everything is copied.
import { clearBit, fullBitmap } from "../column/bitmap.ts";
import { allocateCodes, type Column, type DataType, type Field } from "../column/column.ts";
import { dictionaryOf } from "../column/dictionary.ts";
import { shortestFloat32 } from "../column/float32.ts";
import { PARSERS } from "../column/parse.ts";
import { formatTimestamp, MICROS_PER_DAY, msToMicros } from "../column/time.ts";
import { checkOptions, show } from "../internal/check.ts";
import { entriesOf, isRecord } from "./_arguments.ts";
import { allocateIntegers, integerRange, nullColumn } from "../column/storage.ts";
import { Table } from "./_table.ts";
import type { DatasetOptions } from "./types.ts";

const ACTION = "make a Dataset";

/** What `typeof` says of a cell of each type. */
const KINDS: Record<DataType, string> = {
  number: "number",
  bigint: "bigint",
  boolean: "boolean",
  string: "string",
  date: "object",
  timestamp: "object",
};

/** What converts to each type. */
const SPELLINGS: Record<DataType, string> = {
  number: 'a number, or text such as "-1.5"',
  bigint: 'a whole number that fits in 64 bits, or text such as "12"',
  boolean: "true, false, 1 or 0",
  string: "text, a number, a boolean or a valid Date",
  date: 'a Date, or ISO 8601 such as "2024-03-31"',
  timestamp: 'a Date, or ISO 8601 such as "2024-03-31T14:30:00Z"',
};

/** Once this many texts differ, and they are most of those seen, repeats are no longer looked for. */
const MANY_TEXTS = 65_536;

type Cells<T> = ArrayLike<T | null | undefined>;

export function tableFromColumns(columns: unknown, options: DatasetOptions): Table {
  const example = "{ A: [1, 2] }, or give rows to Dataset.fromRows";
  const entries = entriesOf(ACTION, columns, example) as [string, Cells<unknown>][];
  for (const [name, cells] of entries) {
    // Not just anything with a length: a column of another library would be read as all null.
    if (Array.isArray(cells) || ArrayBuffer.isView(cells) && "length" in cells) continue;
    throw new TypeError(
      `Cannot ${ACTION}: column ${show(name)} is ${show(cells)}; give an array or a typed array`,
    );
  }
  const [firstName, { length: rows }] = entries[0] ?? ["", []];
  const unequal = entries.filter(([, cells]) => cells.length !== rows);
  if (unequal.length > 0) {
    const others = unequal.slice(0, 10).map(([name, cells]) => `${show(name)} has ${cells.length}`);
    throw new RangeError(
      `Cannot ${ACTION}: the columns differ in length, ${show(firstName)} has ${rows} values but ` +
        `${others.join(", ")}; make them equally long`,
    );
  }
  return tableOf(new Map(entries), rows, declaredTypes(options));
}

export function tableFromRows(records: Iterable<unknown>, options: DatasetOptions): Table {
  const types = declaredTypes(options);
  if (typeof records !== "object" || !records?.[Symbol.iterator]) {
    throw new TypeError(
      `Cannot ${ACTION}: the rows are ${show(records)}; give an array of objects`,
    );
  }
  const columns = new Map<string, unknown[]>();
  let rows = 0;
  for (const record of records) {
    if (!isRecord(record)) {
      throw new TypeError(`Cannot ${ACTION}: row ${rows} is ${show(record)}; give plain objects`);
    }
    for (const name of Object.keys(record)) {
      let cells = columns.get(name);
      if (!cells) columns.set(name, cells = []);
      while (cells.length < rows) cells.push(null);
      cells.push(record[name]);
    }
    rows++;
  }
  if (rows === 0) { for (const name of types.keys()) columns.set(name, []); }
  for (const cells of columns.values()) while (cells.length < rows) cells.push(null);
  return tableOf(columns, rows, types);
}

function declaredTypes(options: DatasetOptions): Map<string, DataType> {
  checkOptions(ACTION, options, ["types"]);
  const types = entriesOf("read the types option", options.types ?? {}, '{ day: "date" }');
  for (const [name, type] of types) {
    if (typeof type === "string" && Object.hasOwn(KINDS, type)) continue;
    throw new TypeError(
      `Cannot ${ACTION}: the type of ${show(name)} is ${show(type)}; ` +
        `use one of ${Object.keys(KINDS).join(", ")}`,
    );
  }
  return new Map(types as [string, DataType][]);
}

function tableOf(
  named: ReadonlyMap<string, Cells<unknown>>,
  rows: number,
  types: ReadonlyMap<string, DataType>,
): Table {
  for (const name of types.keys()) {
    if (named.has(name)) continue;
    throw new TypeError(
      `Cannot ${ACTION}: types names ${show(name)}, which is no column; remove it`,
    );
  }
  const columns = [...named].map(([name, cells]) => columnOf(name, cells, types.get(name)));
  const fields = [...named].map(([name, cells], index) => {
    // Nothing tells its type, so it fits any other, as an empty column of a file does.
    const isEmpty = !types.has(name) && Array.isArray(cells) && cells.every((cell) => cell == null);
    return isEmpty
      ? { name, type: "number" as const, isEmpty }
      : fieldOf(name, cells, columns[index]!);
  });
  return Table.of(fields, columns, rows);
}

function fieldOf(name: string, cells: Cells<unknown>, { type, values }: Column): Field {
  if (type !== "number") return { name, type };
  const isFloat32 = values instanceof Float32Array;
  const isWhole = cells instanceof Float32Array || cells instanceof Float64Array
    ? false
    : integerRange(values) !== undefined || (values as Float64Array).every(Number.isSafeInteger);
  return { name, type, isFloat32, isWhole };
}

export function typeOf(cell: unknown): DataType | undefined {
  if (cell instanceof Date) return "timestamp";
  return Object.hasOwn(KINDS, typeof cell) ? typeof cell as DataType : undefined;
}

export function columnOf(
  name: string,
  cells: Cells<unknown>,
  declared: DataType | undefined,
): Column {
  const refuse = (row: number, problem: string, Failure = TypeError): never => {
    throw new Failure(
      `Cannot store column ${show(name)}: row ${row} is ${show(cells[row])}, ${problem}`,
    );
  };
  let first = 0;
  while (first < cells.length && (cells[first] ?? null) === null) first++;
  if (first === cells.length) return nullColumn(declared ?? "number", cells.length);
  const type = declared ?? typeOf(cells[first]) ??
    refuse(first, "which no cell can hold; use a number, bigint, boolean, string, Date or null");
  const kind = KINDS[type];
  let validity: Uint8Array | undefined;
  let converted: unknown[] | undefined;
  const isUniform = ArrayBuffer.isView(cells) && typeof cells[0] === kind;
  for (let row = 0, end = isUniform ? 0 : cells.length; row < end; row++) {
    let cell = cells[row] ?? null;
    if (cell !== null && (typeof cell !== kind || kind === "object" && !(cell instanceof Date))) {
      if (!declared) {
        const fix = "with null for missing ones, or name a type in types";
        refuse(row, `but row ${first} is a ${type}; convert the values to one type, ${fix}`);
      }
      cell = (converted ??= Array.from(cells))[row] = convertCell(
        cells instanceof Float32Array && type === "string" ? shortestFloat32(cell as number) : cell,
        type,
      ) as typeof cell;
      if (cell === undefined) {
        refuse(row, `but types says ${type}; give ${SPELLINGS[type]}, or null`);
      }
    }
    if (cell === null) clearBit(validity ??= fullBitmap(cells.length), row);
  }
  if (converted && type === "timestamp") warnOfCutDigits(name, cells);
  const typed = (converted ?? cells) as never;
  if (type === "string") return { type, validity, ...storeTexts(typed, refuse) };
  if (type === "bigint") return { type, validity, values: storeBigints(typed, refuse) };
  if (kind === "object") return { type, validity, values: storeTimes(typed, type, refuse) };
  return { type, validity, values: storeNumbers(typed) };
}

/** A cell of another type as one of `type`, or undefined. A time comes as microseconds. */
function convertCell(cell: unknown, type: DataType): unknown {
  const from = typeOf(cell);
  if (!from || cell instanceof Date && Number.isNaN(cell.getTime())) return undefined;
  if (type === "string") {
    return cell instanceof Date ? formatTimestamp(msToMicros(cell.getTime())) : String(cell);
  }
  if (typeof cell === "string") {
    return cell.trim() === "" ? null : PARSERS[type === "date" ? "timestamp" : type](cell);
  }
  // A number does not say whether it counts seconds or milliseconds.
  if (from === "timestamp" || KINDS[type] === "object") return undefined;
  const number = Number(cell);
  if (type === "bigint") return Number.isInteger(number) ? BigInt(number) : undefined;
  return type === "number" || number === 0 || number === 1 ? number : undefined;
}

function warnOfCutDigits(name: string, cells: Cells<unknown>): void {
  const isFiner = (cell: unknown) => typeof cell === "string" && /[.,]\d{6}0*[1-9]/.test(cell);
  if (!Array.prototype.some.call(cells, isFiner)) return;
  console.warn(
    "%s",
    `Column ${show(name)} has times finer than a microsecond; those digits are cut`,
  );
}

type Refuse = (row: number, problem: string, Failure: typeof RangeError) => never;

/** Also for booleans, which come out as bytes of 0 and 1. */
function storeNumbers(cells: Cells<number>): Column["values"] {
  let [least, greatest] = [0, 0];
  for (let row = 0; row < cells.length; row++) {
    const value = +(cells[row] ?? 0);
    if (Math.floor(value) !== value || Object.is(value, -0)) {
      greatest = Infinity;
      break;
    }
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  let values = allocateIntegers(cells.length, least, greatest);
  if (cells instanceof Float32Array && !integerRange(values)) {
    values = new Float32Array(cells.length);
  }
  values.set(cells as ArrayLike<number>);
  return values;
}

function storeBigints(cells: Cells<bigint>, refuse: Refuse): BigInt64Array {
  if (cells instanceof BigInt64Array) return new BigInt64Array(cells);
  const values = new BigInt64Array(cells.length);
  for (let row = 0; row < cells.length; row++) {
    const value = values[row] = cells[row] ?? 0n;
    if (values[row] === value) continue;
    refuse(row, "which does not fit 64 signed bits; store it as text or as a number", RangeError);
  }
  return values;
}

function storeTimes(cells: Cells<Date | bigint>, type: DataType, refuse: Refuse): Column["values"] {
  const values = new (type === "date" ? Int32Array : BigInt64Array)(cells.length);
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row] ?? 0n;
    if (cell instanceof Date && Number.isNaN(cell.getTime())) {
      refuse(row, "an invalid one; use null for a missing time", RangeError);
    }
    const micros = typeof cell === "bigint" ? cell : msToMicros(cell.getTime());
    if (type === "date" && micros % MICROS_PER_DAY !== 0n) {
      refuse(row, 'not at midnight UTC; use the type "timestamp"', RangeError);
    }
    values[row] = type === "date" ? Number(micros / MICROS_PER_DAY) : micros;
  }
  return values;
}

function storeTexts(cells: Cells<string>, refuse: Refuse): Pick<Column, "values" | "dictionary"> {
  const codes = new Uint32Array(cells.length);
  const texts: string[] = [];
  let known: Map<string, number> | undefined = new Map();
  for (let row = 0; row < cells.length; row++) {
    const text = cells[row];
    if (text === null || text === undefined) continue;
    let code = known?.get(text);
    if (code === undefined) {
      if (!text.isWellFormed()) {
        refuse(row, "with half a surrogate pair; use toWellFormed()", TypeError);
      }
      code = texts.push(text) - 1;
      known?.set(text, code);
      // A Map holds 2 ** 24 entries at most.
      if (code >= MANY_TEXTS && code > row * 0.75 || code > 2 ** 23) known = undefined;
    }
    codes[row] = code;
  }
  const dictionary = dictionaryOf(texts, known !== undefined);
  if (texts.length > 2 ** 16) return { values: codes, dictionary };
  const values = allocateCodes(cells.length, texts.length);
  values.set(codes);
  return { values, dictionary };
}
