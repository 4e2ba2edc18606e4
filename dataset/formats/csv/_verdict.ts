// From the evidence of a column to its type. The same evidence always gives the same verdict.
import * as Trait from "../../../asm/csv_codes.ts";
import type { DataType } from "../../../column/column.ts";
import { type Format, RULED_OUT } from "./_columns.ts";
import { type Evidence, type Family, firstWitness, FITS, type Witness } from "./_evidence.ts";
import { setType } from "./_messages.ts";
import type { CsvOptions } from "./types.ts";

/** What is known of a column beside its cells. */
export interface Premises extends Pick<CsvOptions, "decimal" | "dateOrder"> {
  readonly name: string;
  /** The type that the caller asked for. */
  readonly type: DataType | undefined;
  /** The traits of quotes that mark a cell as text: none, unless the file quotes only what it must. */
  readonly textMarks: number;
  /** The one decimal mark that the other columns show at the start of the file. */
  readonly usualDecimal: Format["decimal"] | undefined;
  readonly delimiter: string;
}

/** Why cells that look like values cannot be read as such. */
export interface Doubt {
  readonly cell: Witness;
  /** Follows the cell's text. */
  readonly problem: string;
  readonly mend: string;
  /** Later cells may lift it. */
  readonly isOpen?: boolean;
}

/** With a doubt, the type is text, or else the one asked for, which cannot be had. */
export interface Verdict extends Format {
  readonly doubt?: Doubt | undefined;
}

export const UNSURE = Trait.UNSURE_POINT | Trait.UNSURE_COMMA;
const ORDERS = ["dmy", "mdy", "ymd"] as const;
const NOUNS = { number: "a number", time: "a date", boolean: "true or false" };

export function familyOf(type: DataType): Family | undefined {
  if (type === "number" || type === "bigint") return "number";
  return type === "string" ? undefined : type === "boolean" ? type : "time";
}

class Judge {
  decimal: Format["decimal"];
  order: Format["order"];
  doubt: Doubt | undefined;
  readonly #evidence: Evidence;
  readonly #premises: Premises;

  constructor(evidence: Evidence, premises: Premises) {
    this.#evidence = evidence;
    this.#premises = premises;
    this.decimal = premises.decimal ?? ".";
    this.order = premises.dateOrder ?? "dmy";
  }

  typeOf(family: Family): DataType {
    const { name, type, textMarks } = this.#premises;
    if (this.#has(Trait.MISFIT)) {
      const mend = `add it to nullValues${type ? ` or ${setType(name, "string")}` : ""}`;
      this.#object(Trait.MISFIT, `is not ${NOUNS[family]}`, mend);
    }
    const found = family === "number" ? this.#number() : family === "time" ? this.#time() : family;
    if (!type && this.#has(textMarks) && !this.#has(Trait.BARE)) {
      this.#object(FITS, "is in quotes, like the rest of the column", setType(name, found));
    }
    return found;
  }

  #has(traits: number): boolean {
    return (this.#evidence.traits & traits) !== 0;
  }

  /** Only the first objection counts. */
  #object(traits: number, problem: string, mend: string, isOpen = false): void {
    if (this.doubt || !this.#has(traits)) return;
    this.doubt = { cell: firstWitness(this.#evidence, traits), problem, mend, isOpen };
  }

  /** Of some traits that are all there, the one that showed last. */
  #latest(traits: readonly number[]): number {
    const lineOf = (trait: number) => firstWitness(this.#evidence, trait).line;
    return traits.reduce((a, b) => lineOf(b) > lineOf(a) ? b : a);
  }

  #number(): DataType {
    const { name, type } = this.#premises;
    this.#settleDecimal();
    const fractions = Trait.FRACTION |
      (this.decimal === "." ? Trait.UNSURE_POINT : Trait.UNSURE_COMMA);
    const asNumbers = setType(name, "number");
    if (type === "bigint") {
      this.#object(fractions, "is not an integer", asNumbers);
      this.#object(Trait.HUGE, "does not fit in 64 bits", setType(name, "string"));
    }
    if (type) return type;
    this.#object(Trait.CODE, "would lose its leading zero or plus sign as a number", asNumbers);
    if (this.#has(fractions)) return "number";
    this.#object(Trait.HUGE, "has more digits than a number can keep", asNumbers);
    return this.#has(Trait.BIG) ? "bigint" : "number";
  }

  #settleDecimal(): void {
    const { decimal, usualDecimal, delimiter } = this.#premises;
    const [points, commas] = [Trait.NEEDS_POINT, Trait.NEEDS_COMMA];
    const mend = "write all its numbers in one way";
    if (decimal) {
      const problem = `is not a number with ${JSON.stringify(decimal)} as the decimal mark`;
      this.#object(decimal === "." ? commas : points, problem, `${mend}, or set decimal`);
    } else if (this.#has(points) && this.#has(commas)) {
      const problem = "has another decimal mark than the numbers above it";
      this.#object(this.#latest([points, commas]), problem, mend);
    } else if (this.#has(commas)) this.decimal = ",";
    else if (!this.#has(points)) {
      // Where commas delimit, a decimal comma needs quotes, and says little of the other columns.
      const usesCommas = usualDecimal === "," && delimiter !== ",";
      if (usesCommas) this.decimal = ",";
      const unsure = usesCommas
        ? Trait.UNSURE_POINT
        : usualDecimal === "."
        ? 0
        : Trait.UNSURE_COMMA;
      const problem = "may have a decimal mark or a thousands separator, and no cell settles which";
      this.#object(unsure, problem, "set decimal", true);
    }
    if (this.decimal === "." || !decimal && !this.#has(commas)) {
      this.#object(Trait.DOTTED, "may be a network address", 'set decimal to ","');
    }
  }

  #time(): DataType {
    const { name, type, dateOrder } = this.#premises;
    const possible = ORDERS.filter((order) => !this.#has(RULED_OUT[order]));
    if (dateOrder) {
      const problem = `is no date in the order ${dateOrder}`;
      this.#object(RULED_OUT[dateOrder], problem, "correct it, or set dateOrder");
    } else if (possible.length === 1) this.order = possible[0]!;
    else if (possible.length === 0) {
      const problem = "has day and month in another order than the dates above it";
      const trait = this.#latest(Object.values(RULED_OUT));
      this.#object(trait, problem, "write all its dates in one way");
    } else {
      const problem = `may be a date in the order ${
        possible.join(" or ")
      }, and no cell settles which`;
      this.#object(Trait.ORDERED, problem, "set dateOrder", true);
    }
    if (type === "date") this.#object(Trait.CLOCK, "has a time of day", setType(name, "timestamp"));
    return this.#has(Trait.CLOCK) ? "timestamp" : "date";
  }
}

export function verdictOf(evidence: Evidence, premises: Premises): Verdict {
  const judge = new Judge(evidence, premises);
  const found = evidence.family ? judge.typeOf(evidence.family) : "string";
  const { decimal, order, doubt } = judge;
  return { type: premises.type ?? (doubt ? "string" : found), decimal, order, doubt };
}

/** Whether cells with these traits have the same values in both formats. */
export function readsAlike(a: Format, b: Format, traits: number): boolean {
  if (a.type !== b.type) return false;
  return a.type === "string" || (a.decimal === b.decimal || !(traits & UNSURE)) &&
      (a.order === b.order || !(traits & Trait.ORDERED));
}
