// From the values that users give to columns. Everything is copied.
import { clearBit, fullBitmap } from "../column/bitmap.ts";
import { allocateCodes, type Column, type DataType, MS_PER_DAY } from "../column/column.ts";
import { dictionaryOf } from "../column/dictionary.ts";
import { msToMicros } from "../column/time.ts";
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
  const fields = [...named.keys()].map((name, index) => ({ name, type: columns[index]!.type }));
  return Table.of(fields, columns, rows);
}

function typeOf(cell: unknown): DataType | undefined {
  if (cell instanceof Date) return "timestamp";
  return Object.hasOwn(KINDS, typeof cell) ? typeof cell as DataType : undefined;
}

function columnOf(name: string, cells: Cells<unknown>, declared: DataType | undefined): Column {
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
  for (let row = 0, end = ArrayBuffer.isView(cells) ? 1 : cells.length; row < end; row++) {
    const cell = cells[row];
    if (cell === null || cell === undefined) clearBit(validity ??= fullBitmap(cells.length), row);
    else if (typeof cell !== kind || kind === "object" && !(cell instanceof Date)) {
      const reason = declared ? `types says ${type}` : `row ${first} is a ${type}`;
      refuse(row, `but ${reason}; convert the values to one type, with null for missing ones`);
    }
  }
  if (type === "string") return { type, validity, ...storeTexts(cells as never, refuse) };
  if (type === "bigint") return { type, validity, values: storeBigints(cells as never, refuse) };
  if (kind === "object") {
    return { type, validity, values: storeTimes(cells as never, type, refuse) };
  }
  return { type, validity, values: storeNumbers(cells as Cells<number>) };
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

function storeTimes(cells: Cells<Date>, type: DataType, refuse: Refuse): Column["values"] {
  const values = new (type === "date" ? Int32Array : BigInt64Array)(cells.length);
  const unit = type === "date" ? MS_PER_DAY : 1;
  for (let row = 0; row < cells.length; row++) {
    const time = cells[row]?.getTime() ?? 0;
    if (Number.isNaN(time)) refuse(row, "an invalid one; use null for a missing time", RangeError);
    if (time % unit !== 0) refuse(row, 'not at midnight UTC; use the type "timestamp"', RangeError);
    values[row] = type === "date" ? time / unit : msToMicros(time);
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
