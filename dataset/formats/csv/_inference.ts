import * as Trait from "../../../asm/csv_codes.ts";
import type { DataType, Field } from "../../../column/column.ts";
import { show } from "../../../internal/check.ts";
import { type Advice, advice, type Fix, setOption } from "../../../internal/fix.ts";
import { columnGuesses } from "./_column_guesses.ts";
import type { Reading } from "./_columns.ts";
import { type ColumnStats, FAMILIES, firstExample, mergeStats, NO_STATS } from "./_stats.ts";
import { cellError, guessOf, setType } from "./_messages.ts";
import {
  type ColumnHints,
  familyOf,
  fractionTraits,
  type InferredType,
  inferType,
  readsAlike,
} from "./_infer_type.ts";
import type { CsvGuess } from "./types.ts";

/** With more, a column is plain text, and needs no excuse. */
const MISFITS_PER_FIT = 4;

/** One column: what its cells have shown so far, and what follows from that. */
export class Inference {
  stats: ColumnStats = NO_STATS;
  inferred: InferredType;
  readonly #column: number;
  #hints: ColumnHints;
  readonly #reported = new Set<string>();

  constructor(column: number, hints: ColumnHints) {
    this.#column = column;
    this.#hints = hints;
    this.inferred = inferType(NO_STATS, hints);
  }

  get reading(): Reading {
    const { type, decimal, order } = this.inferred;
    const { traits, family } = this.stats;
    const isText = this.#hints.type === "string" || type === "string" && traits & Trait.MISFIT;
    const tried = familyOf(type) ?? family;
    const families = isText ? [] : tried ? [tried] : FAMILIES;
    return { column: this.#column, format: { type, decimal, order }, families, known: traits };
  }

  /** Whether the cells so far leave the choice of a type, decimal mark or date order open. */
  get isOpen(): boolean {
    return this.inferred.conflict?.isOpen ?? (!this.stats.family && !this.#hints.type);
  }

  /** `isComplete` says that the stats are those of the whole file. */
  field(isComplete: boolean): Field {
    const { name } = this.#hints;
    const { type, decimal } = this.inferred;
    const { family, traits } = this.stats;
    if (type === "number") return { name, type, isWhole: !(traits & fractionTraits(decimal)) };
    const note = this.#note()?.message;
    if (!note) return { name, type };
    if (family) {
      return { name, type, note, hasDates: family === "time", hasNumbers: this.#hasAmounts() };
    }
    const isEmpty = isComplete && !(traits & (Trait.BARE | Trait.ENCLOSED));
    return { name, type, note, isEmpty, isUntyped: true };
  }

  /** Whether text holds amounts, whose order as text is wrong, and not codes such as "A/5 21171". */
  #hasAmounts(): boolean {
    const { family, traits, fits, misfits } = this.stats;
    const { conflict } = this.inferred;
    if (family !== "number" || traits & (Trait.CODE | Trait.HUGE | Trait.DOTTED)) return false;
    if (misfits === 0) return conflict!.cell.trait !== Trait.NUMBER;
    const { text } = firstExample(this.stats, Trait.MISFIT);
    if (!/[\da-z]/i.test(text)) return true;
    return /\d/.test(text) && misfits > 2 ? misfits * 10 <= fits : misfits <= fits;
  }

  /** Why the column is text, if a user may expect otherwise. */
  #note(): Advice | undefined {
    const { name, type } = this.#hints;
    const { conflict } = this.inferred;
    const { family, traits, fits, misfits } = this.stats;
    if (type) return undefined;
    const start = `${show(name)} is text because `;
    if (!family && !(traits & Trait.QUOTED)) {
      return advice(start, "it has no values; ", setType(name, "number"), " or another type");
    }
    if (!conflict || fits * MISFITS_PER_FIT < misfits) return undefined;
    const { cell, problem, fix } = conflict;
    return advice(start, `${show(cell.text)} at line ${cell.line} ${problem}; `, fix);
  }

  assume(usualDecimal: ColumnHints["usualDecimal"]): void {
    this.#hints = { ...this.#hints, usualDecimal };
    this.inferred = inferType(this.stats, this.#hints);
  }

  /** Reads the column as a type that holds its values, because another file needs that. */
  widenTo(type: DataType): void {
    if (type === this.inferred.type && (type !== "string" || this.stats.traits & Trait.MISFIT)) {
      return;
    }
    if (type === "string") this.stats = NO_STATS;
    this.#hints = { ...this.#hints, type };
    this.inferred = inferType(this.stats, this.#hints);
  }

  /** Returns whether the cells had a new trait. */
  add(stats: ColumnStats): boolean {
    const { traits } = this.stats;
    this.stats = mergeStats(this.stats, stats);
    if (this.stats.traits === traits) return false;
    this.inferred = inferType(this.stats, this.#hints);
    return true;
  }

  /** As `add`, for a reader that has given out values: throws if they or their type would change. */
  addWithoutChange(stats: ColumnStats): boolean {
    const { stats: earlier, inferred: before } = this;
    if (!this.add(stats)) return false;
    this.checkType();
    if (readsAlike(before, this.inferred, earlier.traits)) return true;
    const { name } = this.#hints;
    const { type, conflict, decimal } = this.inferred;
    const limit = "and a scan cannot go back to the rows above";
    if (conflict) {
      const asText = advice(", or ", setType(name, "string"));
      throw cellError(name, conflict.cell, `${conflict.problem}, ${limit}; `, conflict.fix, asText);
    }
    let { traits } = earlier;
    const fresh = this.stats.examples.slice(earlier.examples.length);
    const cell = fresh.sort((a, b) => a.line - b.line).find(({ trait }) => {
      const sofar = inferType({ ...this.stats, traits: traits |= trait }, this.#hints);
      return readsAlike(sofar, this.inferred, earlier.traits);
    }) ?? fresh.at(-1)!;
    const [change, fix] = type === before.type
      ? ["another decimal mark", setOption("decimal", decimal)]
      : [`the type ${type}`, this.#fixFor(before)];
    throw cellError(name, cell, `gives the column ${change}, ${limit}; `, fix);
  }

  /** The option that would have given the present type from the start. */
  #fixFor({ conflict }: InferredType): Fix {
    const { type, decimal, order } = this.inferred;
    if (!conflict?.isOpen) return setType(this.#hints.name, type);
    return familyOf(type) === "time"
      ? setOption("dateOrder", order)
      : setOption("decimal", decimal);
  }

  /** Throws if the cells are not of the type that the caller asked for. */
  checkType(): void {
    const { name, type } = this.#hints;
    const { conflict } = this.inferred;
    if (type && conflict) {
      throw cellError(name, conflict.cell, `${conflict.problem}; `, conflict.fix);
    }
  }

  /** The guesses that have not been taken before. */
  takeGuesses(): CsvGuess[] {
    const { name: column } = this.#hints;
    const note = this.#note();
    const about = { option: "types", value: this.inferred.type, warning: false } as const;
    const guesses: [topic: string, guess: CsvGuess][] = note
      ? [[`note ${this.stats.family}`, guessOf(about, "Column ", note)]]
      : [...columnGuesses(this.stats, this.inferred, this.#hints)];
    return guesses.filter(([topic]) => this.#reported.size < this.#reported.add(topic).size)
      .map(([, guess]) => ({ ...guess, column }));
  }
}
