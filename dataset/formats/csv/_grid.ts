import { OVERRUN, TOO_FEW_CELLS } from "../../../asm/csv_codes.ts";
import { type CsvMachine, endsLine, REPORT, TEXT, wordsAt } from "./_machine.ts";

/** What the first rows of a file show. It only decides what a message about a row suggests. */
export interface Clues {
  /** The line of the first row that fits the header, or Infinity. */
  readonly fittingLine: number;
  /** The line of a row that has the dialect's `usualCells`. */
  readonly usualLine: number;
  /** The header's last line, or 0. */
  readonly headerLine: number;
  readonly mayBeTitle: boolean;
  readonly mayHaveRowNames: boolean;
  readonly skipFooter: number;
}

/** How rows are written, as the kernels take it. */
export interface Dialect {
  readonly delimiter: number;
  readonly quote: number;
  readonly width: number;
  /** The cells that a row must have: those up to the last named column. */
  readonly required: number;
  /** The cells that most rows have, with the empty ones past the header; at least `width`. */
  readonly usualCells: number;
  /** What to do with a row: a union of PAD_ROWS and the like. */
  readonly rules: number;
  readonly trim: boolean;
  readonly nullValues: readonly Uint8Array[];
  /** NA without quotes is null in text too. */
  readonly hasBareNa: boolean;
  readonly clues?: Clues;
}

/** Whole records in valid UTF-8, the last with its line end. */
export interface Chunk {
  readonly bytes: Uint8Array;
  /** The line of the file that they start on. */
  readonly line: number;
  /** No text follows them. */
  readonly isLast?: boolean;
}

/** By the kernel's code, from 1. The first two stop the reader. */
const ROW_FAULTS = ["long", "short", "truncated", "skipped", "uneven"] as const;

/** A row that does not fit the table. */
export interface RowFault {
  readonly kind: typeof ROW_FAULTS[number] | "quote" | "padding";
  readonly line: number;
  readonly cells: number;
  /** The start of the row or cell. */
  readonly text: string;
  /** For one that stops the reader near the end of the file, the text from it to that end. */
  readonly rest?: string;
  /** For one that stops the reader, whether an empty line stands above it. */
  readonly isApart?: boolean;
}

/** Padding may make this many cells of a chunk, or `MAX_CELLS_PER_BYTE` for each of its bytes. */
const FREE_CELLS = 2 ** 24;
const MAX_CELLS_PER_BYTE = 16;
const SHOWN_BYTES = 256;
const FOOTER_BYTES = 4096;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** A chunk cut into rows and cells, inside the thread's machine: valid until the next `loadText`. */
export class Grid {
  readonly machine: CsvMachine;
  readonly rows: number;
  /** Its line ends, with those in quotes. */
  readonly lines: number;
  /** The text ends inside quotes. */
  readonly isCut: boolean;
  /** Rows of delimiters that were dropped. */
  readonly blankRows: number;
  /** Why the chunk is no table. */
  readonly fault: RowFault | undefined;
  /** The rows that were cut, skipped or read in spite of a doubt. */
  readonly oddRows: RowFault[] = [];
  /** The cells of the column that was located last. */
  readonly cells: number;
  readonly #length: number;
  readonly #place: Omit<Chunk, "bytes">;
  readonly #dialect: Dialect;
  readonly #rowList: number;
  readonly #spill: number;
  /** Each cell is just the bytes between two separators. */
  readonly #isBare: boolean;
  /** The address of the separators, if every record is a row with a cell for each column. */
  readonly #evenRows: number | undefined;
  readonly #nullValues: readonly (readonly [address: number, length: number])[];
  /** The offset of each line end before `#searched`. */
  readonly #lineEnds: number[] = [];
  #searched = 0;

  /** The machine has the text loaded. */
  constructor(machine: CsvMachine, length: number, place: Omit<Chunk, "bytes">, dialect: Dialect) {
    const { delimiter, quote, width, required, usualCells, rules } = dialect;
    this.machine = machine;
    this.#length = length;
    this.#place = place;
    this.#dialect = dialect;
    this.#spill = this.allocate(length);
    const separators = this.allocate(length * 4 + 4);
    const lineEnds = this.allocate(length * 4);
    const records = machine.kernels
      .tokenize(TEXT, length, delimiter, quote, separators, lineEnds, REPORT);
    const [stray, lines = 0, isCut, hasQuotes] = wordsAt(machine, REPORT, 4);
    this.#isBare = !hasQuotes && !dialect.trim;
    this.lines = lines;
    this.isCut = isCut === 1;
    machine.extend(lineEnds + records * 4 + OVERRUN);
    const rows = this.#rowList = this.allocate(records * 8);
    const faults = this.allocate(records * 12);
    this.rows = machine.kernels.checkRows(
      separators,
      lineEnds,
      records,
      width,
      required,
      usualCells,
      delimiter,
      quote,
      rules,
      rows,
      faults,
      REPORT,
    );
    const [faultCount = 0, blankRows = 0, isEven] = wordsAt(machine, REPORT, 3);
    this.#evenRows = isEven ? separators : undefined;
    this.blankRows = blankRows;
    for (let i = 0; i < faultCount; i++) {
      const [code = 0, address = 0, cells = 0] = wordsAt(machine, faults + i * 12, 3);
      const fault = this.#faultAt(ROW_FAULTS[code - 1]!, address, cells);
      if (code > TOO_FEW_CELLS) this.oddRows.push(fault);
      else this.fault = { ...fault, ...this.#surroundings(address - TEXT) };
    }
    if (stray) this.fault ??= this.#faultAt("quote", stray, 0);
    if (this.rows * width > Math.max(FREE_CELLS, length * MAX_CELLS_PER_BYTE)) {
      this.fault ??= this.#faultAt("padding", TEXT, 0);
    }
    machine.top = faults;
    this.cells = this.allocate(this.rows * 8);
    this.#nullValues = dialect.nullValues.map((text) => {
      const address = this.allocate(text.length);
      machine.bytes.set(text, address);
      return [address, text.length];
    });
  }

  /** Scratch room, with space after it for the kernels to overrun. Older views may be emptied. */
  allocate(bytes: number): number {
    return this.machine.allocate(bytes + OVERRUN);
  }

  /** Fills `cells` with a column, and returns the traits of its quotes. */
  locate(column: number): number {
    const { kernels } = this.machine;
    const { delimiter, quote, trim } = this.#dialect;
    const { rows, cells } = this;
    const traits = this.#isBare ? this.#locateBare(column) : kernels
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

  /** For each row of the located column, 1 if it has no quotes. */
  bareRows(): Uint8Array {
    const bounds = wordsAt(this.machine, this.cells, this.rows * 2);
    const flags = new Uint8Array(this.rows);
    for (let row = 0; row < flags.length; row++) flags[row] = +(bounds[2 * row]! < this.#spill);
    return flags;
  }

  /** Where in the chunk a cell starts. The row must have that cell. */
  offsetOf(row: number, column: number): number {
    const first = wordsAt(this.machine, this.#rowList + row * 8, 1)[0]!;
    return wordsAt(this.machine, first + column * 4, 1)[0]! + 1 - TEXT;
  }

  lineAt(offset: number): number {
    const ends = this.#lineEnds;
    for (; this.#searched < offset; this.#searched++) {
      if (endsLine(this.machine.bytes, TEXT + this.#searched)) ends.push(this.#searched);
    }
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (ends[middle]! < offset) low = middle + 1;
      else high = middle;
    }
    return this.#place.line + low;
  }

  #locateBare(column: number): number {
    const { machine: { kernels }, rows, cells } = this;
    const { width } = this.#dialect;
    // The last cell of a row may end in a CR.
    return this.#evenRows !== undefined && column < width - 1
      ? kernels.locateEvenCells(this.#evenRows + column * 4, rows, width, cells)
      : kernels.locateBareCells(this.#rowList, rows, column, cells);
  }

  #surroundings(offset: number): Pick<RowFault, "rest" | "isApart"> {
    const bytes = this.machine.bytes.subarray(TEXT, TEXT + this.#length);
    const { isLast } = this.#place;
    const textOf = (start: number, end?: number) => decoder.decode(bytes.slice(start, end));
    const isApart = /(?:\n\r?\n|\r\r)$/.test(textOf(Math.max(offset - 3, 0), offset));
    return { isApart, rest: isLast && bytes.length - offset < FOOTER_BYTES ? textOf(offset) : "" };
  }

  #faultAt(kind: RowFault["kind"], address: number, cells: number): RowFault {
    const end = Math.min(address + SHOWN_BYTES, TEXT + this.#length);
    const text = decoder.decode(this.machine.bytes.subarray(address, end)).split(/[\r\n]/)[0]!;
    return { kind, line: this.lineAt(address - TEXT), cells, text };
  }
}
