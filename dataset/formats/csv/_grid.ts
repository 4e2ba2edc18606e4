import { OVERRUN, TOO_FEW_CELLS, TOO_MANY_CELLS } from "../../../asm/csv_codes.ts";
import { type CsvMachine, endsLine, loadText, REPORT, TEXT, wordsAt } from "./_machine.ts";

/** How rows are written, as the kernels take it. */
export interface Dialect {
  readonly delimiter: number;
  readonly quote: number;
  readonly width: number;
  /** The cells that a row must have: those up to the last named column. */
  readonly required: number;
  /** A union of PAD_ROWS, KEEP_BLANK_ROWS and QUOTED_BLANKS. */
  readonly rules: number;
  readonly trim: boolean;
  readonly nullValues: readonly Uint8Array[];
  /** NA without quotes is null in text too. */
  readonly hasBareNa: boolean;
}

/** Whole records in valid UTF-8, the last with its line end. */
export interface Chunk {
  readonly bytes: Uint8Array;
  /** The line of the file that they start on. */
  readonly line: number;
}

/** Why a chunk is no table. */
export interface RowFault {
  readonly kind: "long" | "short" | "quote" | "padding";
  readonly line: number;
  readonly cells: number;
  /** The start of the row or cell. */
  readonly text: string;
}

/** Padding may make this many cells of a chunk, or `MAX_CELLS_PER_BYTE` for each of its bytes. */
const FREE_CELLS = 2 ** 24;
const MAX_CELLS_PER_BYTE = 16;
const SHOWN_BYTES = 256;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** A chunk cut into rows and cells, inside the thread's machine: valid until the next `loadText`. */
export class Grid {
  readonly machine: CsvMachine;
  readonly rows: number;
  /** Rows of delimiters that were dropped. */
  readonly blankRows: number;
  readonly fault: RowFault | undefined;
  /** The cells of the column that was located last. */
  readonly cells: number;
  readonly #chunk: Chunk;
  readonly #dialect: Dialect;
  readonly #rowList: number;
  readonly #spill: number;
  readonly #nullValues: readonly (readonly [address: number, length: number])[];
  /** The offset of each line end before `#searched`. */
  readonly #lineEnds: number[] = [];
  #searched = 0;
  #free = TEXT;

  constructor(chunk: Chunk, dialect: Dialect) {
    const { length } = chunk.bytes;
    const { delimiter, quote, width, required, rules } = dialect;
    const machine = this.machine = loadText(chunk.bytes);
    this.#chunk = chunk;
    this.#dialect = dialect;
    this.allocate(length);
    this.#spill = this.allocate(length);
    const separators = this.allocate(length * 4 + 4);
    const lineEnds = this.allocate(length * 4);
    const records = machine.kernels
      .tokenize(TEXT, length, delimiter, quote, separators, lineEnds, REPORT);
    const stray = wordsAt(machine, REPORT, 1)[0]!;
    this.#free = lineEnds;
    this.allocate(records * 4);
    const rows = this.#rowList = this.allocate(records * 8);
    this.rows = machine.kernels
      .checkRows(
        separators,
        lineEnds,
        records,
        width,
        required,
        delimiter,
        quote,
        rules,
        rows,
        REPORT,
      );
    const [code, address = 0, cells = 0, blankRows = 0] = wordsAt(machine, REPORT, 4);
    this.blankRows = blankRows;
    if (code === TOO_MANY_CELLS) this.fault = this.#faultAt("long", address, cells);
    else if (code === TOO_FEW_CELLS) this.fault = this.#faultAt("short", address, cells);
    else if (stray) this.fault = this.#faultAt("quote", stray, 0);
    else if (this.rows * width > Math.max(FREE_CELLS, length * MAX_CELLS_PER_BYTE)) {
      this.fault = this.#faultAt("padding", TEXT, 0);
    }
    this.cells = this.allocate(this.rows * 8);
    this.#nullValues = dialect.nullValues.map((text) => {
      const address = this.allocate(text.length);
      machine.bytes.set(text, address);
      return [address, text.length];
    });
  }

  /** Scratch room, with space after it for the kernels to overrun. Older views may be emptied. */
  allocate(bytes: number): number {
    const address = this.#free;
    this.#free += (bytes + OVERRUN + 63) & ~63;
    this.machine.reserve(this.#free);
    return address;
  }

  /** Fills `cells` with a column, and returns the traits of its quotes. */
  locate(column: number): number {
    const { kernels } = this.machine;
    const { delimiter, quote, trim } = this.#dialect;
    const { rows, cells } = this;
    const traits = kernels
      .locateCells(this.#rowList, rows, column, delimiter, quote, +trim, this.#spill, cells);
    for (const [text, length] of this.#nullValues) kernels.blankCells(cells, rows, text, length);
    return traits;
  }

  /** Makes null the cells of the located column that are so even in text. */
  blankMissing(): void {
    if (!this.#dialect.hasBareNa) return;
    this.machine.kernels.blankBareNa(this.cells, this.rows, this.#spill);
  }

  /** A cell of the located column, or its first `most` bytes. */
  text(row: number, most: number = SHOWN_BYTES): string {
    const [start = 0, end = 0] = wordsAt(this.machine, this.cells + row * 8, 2);
    return decoder.decode(this.machine.bytes.subarray(start, Math.min(end, start + most)));
  }

  /** The first row of the located column that is filled and has no quotes, or -1. */
  firstBare(): number {
    const bounds = wordsAt(this.machine, this.cells, this.rows * 2);
    return bounds.findIndex((at) => at > 0 && at < this.#spill) >> 1;
  }

  /** Where in the chunk a cell starts. The row must have that cell. */
  offsetOf(row: number, column: number): number {
    const first = wordsAt(this.machine, this.#rowList + row * 8, 1)[0]!;
    return wordsAt(this.machine, first + column * 4, 1)[0]! + 1 - TEXT;
  }

  lineAt(offset: number): number {
    const ends = this.#lineEnds;
    for (; this.#searched < offset; this.#searched++) {
      if (endsLine(this.#chunk.bytes, this.#searched)) ends.push(this.#searched);
    }
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (ends[middle]! < offset) low = middle + 1;
      else high = middle;
    }
    return this.#chunk.line + low;
  }

  #faultAt(kind: RowFault["kind"], address: number, cells: number): RowFault {
    const end = Math.min(address + SHOWN_BYTES, TEXT + this.#chunk.bytes.length);
    const text = decoder.decode(this.machine.bytes.subarray(address, end)).split(/[\r\n]/)[0]!;
    return { kind, line: this.lineAt(address - TEXT), cells, text };
  }
}
