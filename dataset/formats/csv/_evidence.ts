// What the cells of a column show. Chunks gather it apart, and it is merged in their order.
import { BOOLEAN, MISFIT, NUMBER, TIME } from "../../../asm/csv_codes.ts";

/** The kinds of value that a cell may spell. No cell spells two. */
export type Family = "number" | "time" | "boolean";

export const FAMILIES: readonly Family[] = ["number", "time", "boolean"];
export const FITS = NUMBER | TIME | BOOLEAN;

/** The first cell of a column that has a trait. */
export interface Witness {
  readonly trait: number;
  readonly line: number;
  readonly text: string;
}

export interface Evidence {
  /** What the cells were read as; undefined while all of them could be null. */
  readonly family: Family | undefined;
  readonly traits: number;
  readonly fits: number;
  readonly misfits: number;
  readonly witnesses: readonly Witness[];
}

export const NO_EVIDENCE: Evidence = {
  family: undefined,
  traits: 0,
  fits: 0,
  misfits: 0,
  witnesses: [],
};

/** The first cell with one of these traits. */
export function firstWitness({ witnesses }: Evidence, traits: number): Witness {
  return witnesses.filter(({ trait }) => trait & traits)
    .reduce((first, witness) => witness.line < first.line ? witness : first);
}

/** Values of another family are misfits in this column. */
function asMisfits(evidence: Evidence): Evidence {
  const witnesses = [{ ...firstWitness(evidence, FITS | MISFIT), trait: MISFIT }];
  return { ...NO_EVIDENCE, traits: MISFIT, misfits: evidence.fits + evidence.misfits, witnesses };
}

export function mergeEvidence(earlier: Evidence, later: Evidence): Evidence {
  // One misfit settles a column, and what workers found before they knew that must not count.
  if (earlier.traits & MISFIT) return earlier;
  if (earlier.family && later.family && earlier.family !== later.family) later = asMisfits(later);
  const fresh = later.witnesses.filter(({ trait }) => !(trait & earlier.traits));
  return {
    family: earlier.family ?? later.family,
    traits: earlier.traits | later.traits,
    fits: earlier.fits + later.fits,
    misfits: earlier.misfits + later.misfits,
    witnesses: fresh.length > 0 ? [...earlier.witnesses, ...fresh] : earlier.witnesses,
  };
}
