// From cells of text in the arena to the values of a column, for CSV and JSON alike.
import {
  DEFERRED,
  NEEDS_COMMA,
  NOT_DMY,
  NOT_MDY,
  NOT_YMD,
  PERCENT,
} from "../../../asm/csv_codes.ts";
import { bitmapBytes } from "../../../column/bitmap.ts";
import { allocateCodes, type Column, type DataType } from "../../../column/column.ts";
import { type CsvMachine, powersOf, wordsAt, writePowers } from "./_machine.ts";
import type { Family } from "./_stats.ts";

/** The trait that rules out each order of a date's parts. */
export const RULED_OUT = { dmy: NOT_DMY, mdy: NOT_MDY, ymd: NOT_YMD } as const;

/** All that decides the values of a column. */
export interface Format {
  readonly type: DataType;
  readonly decimal: "." | ",";
  readonly order: keyof typeof RULED_OUT;
}

/** A chunk of rows, of which one column at a time is located. */
export interface Cells {
  readonly machine: CsvMachine;
  readonly rows: number;
  /** The address of the located column's cells. */
  readonly cells: number;
  allocate(bytes: number): number;
  text(row: number, most?: number): string;
}

/** The value of a cell in which the kernel has found a number with these traits. */
function roundExactly(cell: string, traits: number): number {
  const [, before, digits, exponent = 0] =
    /^(?:kr\.)?(.*?)([.,]?\d(?:[^e]*\d)?)\.?(?:e([+-]?\d+))?/is.exec(cell)!;
  const marked = traits & NEEDS_COMMA ? digits!.replaceAll(".", "").replace(",", ".") : digits!;
  const power = BigInt(exponent) - (traits & PERCENT ? 2n : 0n);
  const value = Number(`${marked.replace(/[^\d.]/g, "")}e${power}`);
  return /[-\u2212(]/.test(before!) ? -value : value;
}

/** Parses whichever column is located. */
export class CellParser {
  readonly #grid: Cells;
  readonly #values: number;
  readonly #traits: number;
  readonly #narrow: number;
  readonly #bitmap: number;
  readonly #tableBits: number;
  readonly #table: number;
  readonly #offsets: number;
  readonly #texts: number;

  constructor(grid: Cells, textBytes: number) {
    const { rows } = this.#grid = grid;
    this.#values = grid.allocate(rows * 8);
    this.#traits = grid.allocate(rows * 4);
    this.#narrow = grid.allocate(rows * 4);
    this.#bitmap = grid.allocate(bitmapBytes(rows));
    this.#tableBits = 33 - Math.clz32(rows);
    this.#table = grid.allocate(4 << this.#tableBits);
    this.#offsets = grid.allocate(rows * 4 + 4);
    this.#texts = grid.allocate(textBytes);
  }

  /** The traits of each cell that was parsed last. */
  get traits(): Uint32Array {
    return wordsAt(this.#grid.machine, this.#traits, this.#grid.rows);
  }

  /** How many of those cells are not null. */
  get filled(): number {
    const { machine, rows } = this.#grid;
    return machine.kernels.packValidity(this.#traits, rows, this.#bitmap);
  }

  /** The values that were parsed last. */
  column(type: DataType): Column {
    return { type, validity: this.#validity(), values: this.#valuesAs(type) };
  }

  /** Returns the traits of all the cells. */
  parse(family: Family, { decimal, order }: Omit<Format, "type">): number {
    const { machine, cells, rows } = this.#grid;
    const { kernels } = machine;
    const [values, traits] = [this.#values, this.#traits];
    if (family === "boolean") return kernels.parseBooleans(cells, rows, values, traits);
    if (family === "time") return kernels.parseTimes(cells, rows, RULED_OUT[order], values, traits);
    const parse = () =>
      kernels.parseNumbers(cells, rows, decimal.charCodeAt(0), powersOf(machine), values, traits);
    const found = parse();
    if (!(found & DEFERRED) || powersOf(machine)) return found;
    writePowers(machine);
    return parse();
  }

  /** The few numbers that lie too near a tie, or outside the kernel's range, go to `Number`. */
  roundDeferred(): void {
    const { machine, rows } = this.#grid;
    const traits = wordsAt(machine, this.#traits, rows);
    const values = new Float64Array(machine.bytes.buffer, this.#values, rows);
    for (let row = 0; row < rows; row++) {
      if (!(traits[row]! & DEFERRED)) continue;
      values[row] = roundExactly(this.#grid.text(row, Infinity), traits[row]!);
    }
  }

  #validity(): Uint8Array | undefined {
    const { machine, rows } = this.#grid;
    if (this.filled === rows) return undefined;
    return machine.bytes.slice(this.#bitmap, this.#bitmap + bitmapBytes(rows));
  }

  #valuesAs(type: DataType): Column["values"] {
    const { machine: { kernels, bytes }, cells, rows } = this.#grid;
    const values = this.#values;
    if (type === "boolean") return bytes.slice(values, values + rows);
    if (type === "bigint") {
      kernels.parseBigints(cells, rows, values);
      return new BigInt64Array(bytes.buffer, values, rows).slice();
    }
    if (type === "timestamp") return new BigInt64Array(bytes.buffer, values, rows).slice();
    if (type === "date") {
      kernels.narrowToDays(values, rows, this.#narrow);
      return new Int32Array(bytes.buffer, this.#narrow, rows).slice();
    }
    const bits = kernels.narrowToInt32(values, rows, this.#narrow);
    if (bits < 0) return new Float64Array(bytes.buffer, values, rows).slice();
    return this.#narrowInto(new (bits > 15 ? Int32Array : bits > 7 ? Int16Array : Int8Array)(rows));
  }

  /** Fills an array with the 32-bit integers that were made last, which all fit it. */
  #narrowInto<Integers extends Column["values"]>(target: Integers): Integers {
    const { machine: { kernels, bytes }, rows } = this.#grid;
    const [from, width] = [this.#narrow, target.BYTES_PER_ELEMENT];
    if (width < 4) kernels.narrowInt32s(from, rows, width);
    new Uint8Array(target.buffer).set(bytes.subarray(from, from + rows * width));
    return target;
  }

  /** The cells as text. Equal ones share an entry if it `looksForRepeats`. */
  strings(looksForRepeats: boolean = true): Column {
    const { machine, cells, rows } = this.#grid;
    const found = machine.kernels.parseTexts(
      cells,
      rows,
      this.#table,
      looksForRepeats ? this.#tableBits : 0,
      this.#values,
      this.#narrow,
      this.#traits,
      this.#offsets,
      this.#texts,
    );
    const entries = Math.abs(found);
    const values = this.#narrowInto(allocateCodes(rows, entries));
    const offsets = entries
      ? wordsAt(machine, this.#offsets, entries + 1).slice()
      : new Uint32Array(2);
    const bytes = machine.bytes.slice(this.#texts, this.#texts + offsets[entries]!);
    const dictionary = { bytes, offsets, distinct: found >= 0 };
    return { type: "string", values, validity: this.#validity(), dictionary };
  }
}
