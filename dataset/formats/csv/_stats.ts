// Statistics of the cells of a column. Each chunk gathers its own, and they are merged in order.
import { BOOLEAN, MISFIT, NUMBER, TIME } from "../../../asm/csv_codes.ts";

/** The kinds of value that a cell may spell. No cell spells two. */
export type Family = "number" | "time" | "boolean";

export const FAMILIES: readonly Family[] = ["number", "time", "boolean"];
export const FITS = NUMBER | TIME | BOOLEAN;

/** The first cell of a column that has a trait. */
export interface Example {
  readonly trait: number;
  readonly line: number;
  readonly text: string;
}

export interface ColumnStats {
  /** What the cells were read as; undefined while all of them could be null. */
  readonly family: Family | undefined;
  readonly traits: number;
  readonly fits: number;
  readonly misfits: number;
  readonly examples: readonly Example[];
}

export const NO_STATS: ColumnStats = {
  family: undefined,
  traits: 0,
  fits: 0,
  misfits: 0,
  examples: [],
};

/** The first cell with one of these traits. */
export function firstExample({ examples }: ColumnStats, traits: number): Example {
  return examples.filter(({ trait }) => trait & traits)
    .reduce((first, example) => example.line < first.line ? example : first);
}

/** Values of another family are misfits in this column. */
function asMisfits(stats: ColumnStats): ColumnStats {
  const examples = [{ ...firstExample(stats, FITS | MISFIT), trait: MISFIT }];
  return { ...NO_STATS, traits: MISFIT, misfits: stats.fits + stats.misfits, examples };
}

export function mergeStats(earlier: ColumnStats, later: ColumnStats): ColumnStats {
  // One misfit settles a column, and what workers found before they knew that must not count.
  if (earlier.traits & MISFIT) return earlier;
  if (earlier.family && later.family && earlier.family !== later.family) later = asMisfits(later);
  const fresh = later.examples.filter(({ trait }) => !(trait & earlier.traits));
  return {
    family: earlier.family ?? later.family,
    traits: earlier.traits | later.traits,
    fits: earlier.fits + later.fits,
    misfits: earlier.misfits + later.misfits,
    examples: fresh.length > 0 ? [...earlier.examples, ...fresh] : earlier.examples,
  };
}
