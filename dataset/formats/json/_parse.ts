import * as Cell from "../../../asm/csv_codes.ts";
import { TEXT } from "../../../asm/json_codes.ts";
import type { Column, DataType } from "../../../column/column.ts";
import { nullColumn } from "../../../column/storage.ts";
import type { Decoded } from "../_format.ts";
import { CellParser } from "../csv/_cells.ts";
import { familyOf } from "../csv/_infer_type.ts";
import { type FileRange, loadRange } from "../csv/_load.ts";
import { loadText } from "../csv/_machine.ts";
import type { Example } from "../csv/_stats.ts";
import { type Fault, Records } from "./_records.ts";
import * as Trait from "./_traits.ts";

/** What to do with the values of one key. */
export interface Reading {
  readonly name: string;
  readonly type: DataType;
  /** The type was asked for, so strings are converted to it. */
  readonly isGiven: boolean;
  /** The traits that need no example. */
  readonly known: number;
}

/** A chunk and what to do with it, as plain data. */
export interface JsonWork {
  readonly text: Uint8Array | FileRange;
  readonly layout: number;
  /** Without them, every key is examined, and there is no batch. */
  readonly readings: readonly Reading[] | undefined;
}

export interface KeyStats {
  readonly name: string;
  readonly traits: number;
  readonly examples: readonly Example[];
}

/** Its lines are counted from 0. */
export interface ParsedRecords {
  /** If there is one, the rest is empty. */
  readonly fault?: Fault | undefined;
  readonly rows: number;
  readonly lines: number;
  readonly isClosed: boolean;
  /** Each key, and the line where it first shows. */
  readonly keys: readonly (readonly [name: string, line: number])[];
  readonly stats: readonly KeyStats[];
}

/** Missing keys may make this many cells of a chunk, or `MAX_CELLS_PER_BYTE` for each of its bytes. */
const FREE_CELLS = 2 ** 24;
const MAX_CELLS_PER_BYTE = 64;
const FORMAT = { decimal: ".", order: "ymd" } as const;
const FRACTIONS = Cell.FRACTION | Cell.UNSURE_POINT;
/** What would take a guess to convert: a decimal comma, or the order of day and month. */
const UNSURE = Cell.MISFIT | Cell.NEEDS_COMMA | Cell.UNSURE_COMMA | Cell.DOTTED | Cell.ORDERED;
const MISFITS: Partial<Record<DataType, number>> = {
  bigint: FRACTIONS | Cell.HUGE | Cell.MONEY | Cell.PERCENT,
  date: Cell.CLOCK,
};

/** Our traits, and those of a parsed cell that show each. */
const SHOWN_BY = [
  [Trait.FRACTION, FRACTIONS],
  [Trait.BIG, Cell.BIG],
  [Trait.HUGE, Cell.HUGE],
  [Trait.CLOCK, Cell.CLOCK],
  [Trait.FINE, Cell.FINE_TIME],
] as const;

const NOTHING: ParsedRecords = { rows: 0, lines: 0, isClosed: false, keys: [], stats: [] };

class KeyParser {
  readonly #records: Records;
  readonly #cells: CellParser;
  /** The first row of each trait that the key's values have shown, if it needs an example. */
  #rows = new Map<number, number>();
  #traits = 0;
  #known = 0;

  constructor(records: Records, textBytes: number) {
    this.#records = records;
    this.#cells = new CellParser(records, textBytes);
  }

  /** Parses the values as what they are, or as the type that is given. */
  examine({ name, type, isGiven, known }: Reading): KeyStats {
    const records = this.#records;
    const kinds = records.locate(name);
    [this.#rows, this.#traits, this.#known] = [new Map(), 0, known];
    for (let rest = kinds; rest; rest &= rest - 1) {
      const kind = rest & -rest;
      this.#note(kind, () => records.firstRow(name, kind));
    }
    const family = isGiven ? familyOf(type) : Trait.familyOfKinds(kinds | known);
    if (family) {
      const found = this.#cells.parse(family, FORMAT);
      const noteCells = (trait: number, mask: number) =>
        found & mask &&
        this.#note(trait, () => this.#cells.traits.findIndex((t) => (t & mask) !== 0));
      for (const [trait, mask] of SHOWN_BY) noteCells(trait, mask);
      if (isGiven) noteCells(Trait.MISFIT, UNSURE | (MISFITS[type] ?? 0));
      // A string that only starts like a date.
      else noteCells(TEXT, Cell.MISFIT);
      if (found & Cell.BIG && !(known & Trait.INEXACT)) this.#checkDigits();
      if (found & Cell.DEFERRED) this.#cells.roundDeferred();
    }
    const examples = [...this.#rows].map(([trait, row]) => {
      return { trait, line: records.lineOf(row), text: records.text(row) };
    });
    return { name, traits: this.#traits, examples };
  }

  /** The values that were examined last. If they do not fit the type, they are junk. */
  column({ type, isGiven, known }: Reading): Column {
    if (type === "string") return this.#cells.strings();
    const isParsed = isGiven || Trait.familyOfKinds(this.#traits | known) === familyOf(type);
    return isParsed ? this.#cells.column(type) : nullColumn(type, this.#records.rows);
  }

  #note(trait: number, findRow: () => number): void {
    this.#traits |= trait;
    if (!(this.#known & trait)) this.#rows.set(trait, findRow());
  }

  #checkDigits(): void {
    const row = this.#cells.traits.findIndex((traits, row) => {
      if (!(traits & Cell.BIG)) return false;
      const digits = this.#records.text(row, Infinity);
      return `${Number(digits)}` !== digits;
    });
    if (row >= 0) this.#note(Trait.INEXACT, () => row);
  }
}

/** Runs on any thread. The note is undefined for a range that could not be read. */
export function decodeRecords(
  { text, layout, readings }: JsonWork,
): Decoded<ParsedRecords | undefined> {
  const machine = text instanceof Uint8Array ? loadText(text) : loadRange(text);
  if (!machine) return { batches: [], note: undefined };
  const length = text instanceof Uint8Array ? text.length : text.end - text.start;
  const records = new Records(machine, length, layout);
  const { rows, lines, isClosed, names } = records;
  const cells = rows * Math.max(names.length, readings?.length ?? 0);
  const fault: Fault | undefined = cells > Math.max(FREE_CELLS, length * MAX_CELLS_PER_BYTE)
    ? { kind: "keys", line: 0, recordLine: 0, offset: 0 }
    : records.fault;
  if (fault) return { batches: [], note: { ...NOTHING, fault } };
  const keys = names.map((name) => [name, records.lineOf(records.firstRow(name, 0))] as const);
  const note = { rows, lines, isClosed, keys };
  if (rows === 0) return { batches: [], note: { ...note, stats: [] } };
  const parser = new KeyParser(records, length);
  if (!readings) {
    const stats = names
      .map((name) => parser.examine({ name, type: "string", isGiven: false, known: 0 }));
    return { batches: [], note: { ...note, stats } };
  }
  const parts = readings.map((each) => [parser.examine(each), parser.column(each)] as const);
  return {
    batches: [{ rows, columns: parts.map(([, column]) => column) }],
    note: { ...note, stats: parts.map(([stats]) => stats) },
  };
}
