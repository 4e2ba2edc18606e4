import {
  BARE,
  DEFERRED,
  DOTTED,
  ENCLOSED,
  GROUPED,
  MISFIT,
  MONEY,
  NEEDS_COMMA,
  NOT_DMY,
  NOT_MDY,
  NOT_YMD,
  PERCENT,
  QUOTED,
  UNSURE_COMMA,
  UNSURE_POINT,
} from "../../../asm/csv_codes.ts";
import { bitmapBytes } from "../../../column/bitmap.ts";
import { allocateCodes, type Column, type DataType } from "../../../column/column.ts";
import { type ColumnStats, type Example, type Family, FITS, NO_STATS } from "./_stats.ts";
import type { Grid } from "./_grid.ts";
import { powersOf, wordsAt, writePowers } from "./_machine.ts";

/** The trait that rules out each order of a date's parts. */
export const RULED_OUT = { dmy: NOT_DMY, mdy: NOT_MDY, ymd: NOT_YMD } as const;

/** The traits of numbers in another notation than the one that `writeCsv` uses. */
const FOREIGN = NEEDS_COMMA | UNSURE_COMMA | GROUPED | DOTTED | MONEY | PERCENT;

/** All that decides the values of a column. */
export interface Format {
  readonly type: DataType;
  readonly decimal: "." | ",";
  readonly order: keyof typeof RULED_OUT;
}

/** What to do with one column of a chunk. */
export interface Reading {
  readonly column: number;
  readonly format: Format;
  /** What to try the cells as: the family of the type, or for text, those not ruled out. */
  readonly families: readonly Family[];
  /** The traits that need no example. */
  readonly known: number;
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

/** Parses the columns of a grid, one at a time. */
export class ColumnParser {
  readonly #grid: Grid;
  readonly #values: number;
  readonly #traits: number;
  readonly #narrow: number;
  readonly #bitmap: number;
  readonly #tableBits: number;
  readonly #table: number;
  readonly #offsets: number;
  readonly #texts: number;

  constructor(grid: Grid, textBytes: number) {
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

  /** Parses a column, and says what its cells show. */
  examine(reading: Reading): ColumnStats {
    const quoting = this.#grid.locate(reading.column);
    let best = NO_STATS;
    for (const family of reading.families) {
      const found = this.#examineAs(family, reading, quoting);
      if (!(found.traits & MISFIT)) return found;
      if (!best.family || found.fits > best.fits) best = found;
    }
    return best;
  }

  /** The values of a column, and what its cells show. If that is against the format, they are junk. */
  read(reading: Reading): { column: Column; stats: ColumnStats } {
    const { type } = reading.format;
    if (type === "string") {
      const stats = this.examine(reading);
      this.#grid.blankMissing();
      return { stats, column: this.#strings(this.#tableBits) };
    }
    const quoting = this.#grid.locate(reading.column);
    const stats = this.#examineAs(reading.families[0]!, reading, quoting);
    if (stats.traits & DEFERRED) this.#roundDeferred();
    return { stats, column: { type, validity: this.#validity(), values: this.#valuesAs(type) } };
  }

  /** The spelling of the column that was read last, as `spellingOf` describes it. */
  spelling({ type, decimal }: Format): Column | undefined {
    const { machine, cells, rows } = this.#grid;
    if (type === "string") return { type: "boolean", values: this.#grid.bareRows() };
    const foreign = FOREIGN | (decimal === "," ? UNSURE_POINT : 0);
    const kept = machine.kernels.keepCopiable(cells, rows, this.#traits, foreign);
    return kept > 0 ? this.#strings(0) : undefined;
  }

  #examineAs(family: Family, { column, format, known }: Reading, quoting: number): ColumnStats {
    const { machine, rows } = this.#grid;
    const traits = this.#parse(family, format) | quoting;
    const each = wordsAt(machine, this.#traits, rows);
    const filled = machine.kernels.packValidity(this.#traits, rows, this.#bitmap);
    let misfits = 0;
    if (traits & MISFIT) {
      for (let row = 0; row < rows; row++) {
        misfits += +(each[row] === MISFIT);
      }
    }
    const examples: Example[] = [];
    for (let fresh = traits & ~(known | DEFERRED | QUOTED | ENCLOSED); fresh; fresh &= fresh - 1) {
      const trait = fresh & -fresh;
      const hasIt = (cell: number) => (cell & trait) !== 0;
      const row = trait === BARE ? this.#grid.firstBare() : each.findIndex(hasIt);
      if (row < 0) continue;
      const line = this.#grid.lineAt(this.#grid.offsetOf(row, column));
      examples.push({ trait, line, text: this.#grid.text(row) });
    }
    const isShown = traits & (FITS | MISFIT);
    return {
      family: isShown ? family : undefined,
      traits,
      fits: filled - misfits,
      misfits,
      examples,
    };
  }

  #parse(family: Family, { decimal, order }: Format): number {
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
  #roundDeferred(): void {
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
    if (machine.kernels.packValidity(this.#traits, rows, this.#bitmap) === rows) return undefined;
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
    const integers = new Int32Array(bytes.buffer, this.#narrow, rows);
    if (bits > 15) return integers.slice();
    if (bits < 0) return new Float64Array(bytes.buffer, values, rows).slice();
    return bits > 7 ? new Int16Array(integers) : new Int8Array(integers);
  }

  #strings(tableBits: number): Column {
    const { machine, cells, rows } = this.#grid;
    const found = machine.kernels.parseTexts(
      cells,
      rows,
      this.#table,
      tableBits,
      this.#values,
      this.#narrow,
      this.#traits,
      this.#offsets,
      this.#texts,
    );
    const entries = Math.abs(found);
    const values = allocateCodes(rows, entries);
    values.set(wordsAt(machine, this.#narrow, rows));
    const offsets = entries
      ? wordsAt(machine, this.#offsets, entries + 1).slice()
      : new Uint32Array(2);
    const bytes = machine.bytes.slice(this.#texts, this.#texts + offsets[entries]!);
    const dictionary = { bytes, offsets, distinct: found >= 0 };
    return { type: "string", values, validity: this.#validity(), dictionary };
  }
}
