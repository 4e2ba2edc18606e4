import {
  BARE,
  DEFERRED,
  DOTTED,
  ENCLOSED,
  GROUPED,
  MISFIT,
  MONEY,
  NEEDS_COMMA,
  PERCENT,
  QUOTED,
  UNSURE_COMMA,
  UNSURE_POINT,
} from "../../../asm/csv_codes.ts";
import type { Column } from "../../../column/column.ts";
import { type ColumnStats, type Example, type Family, FITS, NO_STATS } from "./_stats.ts";
import type { Grid } from "./_grid.ts";
import { CellParser, type Format } from "./_cells.ts";

/** The traits of numbers in another notation than the one that `writeCsv` uses. */
const FOREIGN = NEEDS_COMMA | UNSURE_COMMA | GROUPED | DOTTED | MONEY | PERCENT;

/** What to do with one column of a chunk. */
export interface Reading {
  readonly column: number;
  readonly format: Format;
  /** What to try the cells as: the family of the type, or for text, those not ruled out. */
  readonly families: readonly Family[];
  /** The traits that need no example. */
  readonly known: number;
}

/** Parses the columns of a grid, one at a time. */
export class ColumnParser {
  readonly #grid: Grid;
  readonly #cells: CellParser;

  constructor(grid: Grid, textBytes: number) {
    this.#grid = grid;
    this.#cells = new CellParser(grid, textBytes);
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
      return { stats, column: this.#cells.strings() };
    }
    const quoting = this.#grid.locate(reading.column);
    const stats = this.#examineAs(reading.families[0]!, reading, quoting);
    if (stats.traits & DEFERRED) this.#cells.roundDeferred();
    return { stats, column: this.#cells.column(type) };
  }

  /** The spelling of the column that was read last, as `spellingOf` describes it. */
  spelling({ type, decimal }: Format): Column | undefined {
    const { machine, cells, rows } = this.#grid;
    if (type === "string") return { type: "boolean", values: this.#grid.bareRows() };
    const foreign = FOREIGN | (decimal === "," ? UNSURE_POINT : 0);
    const kept = machine.kernels.keepCopiable(cells, rows, this.#cells.traits.byteOffset, foreign);
    return kept > 0 ? this.#cells.strings(false) : undefined;
  }

  #examineAs(family: Family, { column, format, known }: Reading, quoting: number): ColumnStats {
    const { rows } = this.#grid;
    const traits = this.#cells.parse(family, format) | quoting;
    const { traits: each, filled } = this.#cells;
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
}
