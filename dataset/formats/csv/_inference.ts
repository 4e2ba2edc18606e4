import * as Trait from "../../../asm/csv_codes.ts";
import type { Field } from "../../../column/column.ts";
import { show } from "../../../internal/check.ts";
import type { Reading } from "./_columns.ts";
import { type Evidence, FAMILIES, firstWitness, mergeEvidence, NO_EVIDENCE } from "./_evidence.ts";
import { cellError, setType } from "./_messages.ts";
import {
  familyOf,
  type Premises,
  readsAlike,
  UNSURE,
  type Verdict,
  verdictOf,
} from "./_verdict.ts";
import type { CsvGuess } from "./types.ts";

const ORDER_WORDS = { dmy: "day first", mdy: "month first", ymd: "year first" };
/** With more, a column is plain text, and needs no excuse. */
const MISFITS_PER_FIT = 4;

/** One column: what its cells have shown so far, and what follows from that. */
export class Inference {
  evidence: Evidence = NO_EVIDENCE;
  verdict: Verdict;
  readonly #column: number;
  #premises: Premises;
  readonly #reported = new Set<string>();

  constructor(column: number, premises: Premises) {
    this.#column = column;
    this.#premises = premises;
    this.verdict = verdictOf(NO_EVIDENCE, premises);
  }

  get reading(): Reading {
    const { type, decimal, order } = this.verdict;
    const { traits, family } = this.evidence;
    const isText = this.#premises.type === "string" || type === "string" && traits & Trait.MISFIT;
    const tried = familyOf(type) ?? family;
    const families = isText ? [] : tried ? [tried] : FAMILIES;
    return { column: this.#column, format: { type, decimal, order }, families, known: traits };
  }

  /** Whether the cells so far leave the choice of a type, decimal mark or date order open. */
  get isOpen(): boolean {
    return this.verdict.doubt?.isOpen ?? (!this.evidence.family && !this.#premises.type);
  }

  /** `isComplete` says that the evidence is that of the whole file. */
  field(isComplete: boolean): Field {
    const { name } = this.#premises;
    const { type, doubt } = this.verdict;
    const { family, traits, fits, misfits } = this.evidence;
    if (type !== "string" || this.#premises.type) return { name, type };
    if (!family && !(traits & Trait.QUOTED)) {
      const note = `${show(name)} is text because it has no values; ${setType(name, "number")}`;
      return { name, type, note, isEmpty: isComplete && !(traits & (Trait.BARE | Trait.ENCLOSED)) };
    }
    if (!doubt || fits * MISFITS_PER_FIT < misfits) return { name, type };
    const { cell, problem, mend } = doubt;
    const cause = `${show(cell.text)} at line ${cell.line} ${problem}`;
    const note = `${show(name)} is text because ${cause}; ${mend}`;
    return { name, type, note, hasDates: family === "time" };
  }

  assume(usualDecimal: Premises["usualDecimal"]): void {
    this.#premises = { ...this.#premises, usualDecimal };
    this.verdict = verdictOf(this.evidence, this.#premises);
  }

  /** Returns whether the cells had a new trait. */
  add(evidence: Evidence): boolean {
    const { traits } = this.evidence;
    this.evidence = mergeEvidence(this.evidence, evidence);
    if (this.evidence.traits === traits) return false;
    this.verdict = verdictOf(this.evidence, this.#premises);
    return true;
  }

  /** As `add`, for a reader that has given out values: throws if they or their type would change. */
  addWithoutChange(evidence: Evidence): boolean {
    const { evidence: earlier, verdict: before } = this;
    if (!this.add(evidence)) return false;
    this.checkType();
    if (readsAlike(before, this.verdict, earlier.traits)) return true;
    const { name } = this.#premises;
    const { type, doubt, decimal } = this.verdict;
    const limit = "and a scan cannot go back to the rows above";
    if (doubt) {
      const mend = `${doubt.mend} or ${setType(name, "string")}`;
      throw cellError(name, doubt.cell, `${doubt.problem}, ${limit}; ${mend}`);
    }
    let { traits } = earlier;
    const fresh = this.evidence.witnesses.slice(earlier.witnesses.length);
    const cell = fresh.sort((a, b) => a.line - b.line).find(({ trait }) => {
      const sofar = verdictOf({ ...this.evidence, traits: traits |= trait }, this.#premises);
      return readsAlike(sofar, this.verdict, earlier.traits);
    }) ?? fresh.at(-1)!;
    const [change, mend] = type === before.type
      ? ["another decimal mark", `set decimal to "${decimal}"`]
      : [`the type ${type}`, before.doubt?.mend ?? setType(name, type)];
    throw cellError(name, cell, `gives the column ${change}, ${limit}; ${mend}`);
  }

  /** Throws if the cells are not of the type that the caller asked for. */
  checkType(): void {
    const { name, type } = this.#premises;
    const { doubt } = this.verdict;
    if (type && doubt) throw cellError(name, doubt.cell, `${doubt.problem}; ${doubt.mend}`);
  }

  /** The guesses that have not been taken before. */
  takeGuesses(): CsvGuess[] {
    return [...this.#guesses()]
      .filter(({ option }) => this.#reported.size < this.#reported.add(option).size)
      .map((guess) => ({ ...guess, column: this.#premises.name }));
  }

  *#guesses(): Generator<CsvGuess> {
    const { name, ...given } = this.#premises;
    const { type, decimal, order, doubt } = this.verdict;
    const { traits } = this.evidence;
    const cite = (trait: number) => {
      const { text, line } = firstWitness(this.evidence, trait);
      return `Column ${show(name)}, with ${show(text)} at line ${line},`;
    };
    if (doubt) {
      const { note } = this.field(false);
      if (note) yield { option: "types", value: type, warning: false, message: `Column ${note}` };
      return;
    }
    if (type === "string") return;
    const marked = Trait.NEEDS_COMMA | Trait.GROUPED | Trait.UNSURE_COMMA |
      (decimal === "," || given.delimiter === ";" ? Trait.UNSURE_POINT : 0);
    if (!given.decimal && traits & marked) {
      const warning = Boolean(traits & UNSURE) &&
        !(traits & (Trait.NEEDS_POINT | Trait.NEEDS_COMMA));
      const message = `${cite(marked)} is read with "${decimal}" as the decimal mark` +
        (warning ? "; set decimal if that is wrong" : "");
      yield { option: "decimal", value: decimal, warning, message };
    }
    if (!given.dateOrder && traits & Trait.ORDERED) {
      const message = `${cite(Trait.ORDERED)} has dates with the ${ORDER_WORDS[order]}`;
      yield { option: "dateOrder", value: order, warning: false, message };
    }
    const lossy = traits & (type === "number" ? Trait.BIG : Trait.SHORT_YEAR);
    if (!given.type && lossy) {
      const effect = type === "number"
        ? "also has fractions, so its long integers are rounded"
        : "has years of two digits, read as 1969 to 2068";
      const message = `${cite(lossy)} ${effect}; ${
        setType(name, "string")
      } to keep them as written`;
      yield { option: "types", value: type, warning: true, message };
    }
  }
}
