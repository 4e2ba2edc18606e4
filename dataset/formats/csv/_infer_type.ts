// Infers the type of a column from its statistics. The same statistics always give the same type.
import * as Trait from "../../../asm/csv_codes.ts";
import type { DataType } from "../../../column/column.ts";
import { type Advice, advice, type Fix, setOption } from "../../../internal/fix.ts";
import { type Format, RULED_OUT } from "./_cells.ts";
import { type ColumnStats, type Example, type Family, firstExample, FITS } from "./_stats.ts";
import { setType } from "./_messages.ts";
import type { CsvOptions } from "./types.ts";

/** What is known of a column beside its cells. */
export interface ColumnHints extends Pick<CsvOptions, "decimal" | "dateOrder" | "nullValues"> {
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
export interface Conflict {
  readonly cell: Example;
  /** Follows the cell's text. */
  readonly problem: string;
  readonly fix: Advice;
  /** Later cells may resolve it. */
  readonly isOpen?: boolean;
}

/** With a conflict, the type is text, or else the one asked for, which cannot be had. */
export interface InferredType extends Format {
  readonly conflict?: Conflict | undefined;
}

export const UNSURE = Trait.UNSURE_POINT | Trait.UNSURE_COMMA;
const AMOUNT = Trait.MONEY | Trait.PERCENT;
const ORDERS = ["dmy", "mdy", "ymd"] as const;
const NOUNS = { number: "a number", time: "a date", boolean: "true or false" };

export function familyOf(type: DataType): Family | undefined {
  if (type === "number" || type === "bigint") return "number";
  return type === "string" ? undefined : type === "boolean" ? type : "time";
}

/** The traits of a number that is not whole. */
export function fractionTraits(decimal: Format["decimal"]): number {
  return Trait.FRACTION | (decimal === "." ? Trait.UNSURE_POINT : Trait.UNSURE_COMMA);
}

class TypeChooser {
  decimal: Format["decimal"];
  order: Format["order"];
  conflict: Conflict | undefined;
  readonly #stats: ColumnStats;
  readonly #hints: ColumnHints;

  constructor(stats: ColumnStats, hints: ColumnHints) {
    this.#stats = stats;
    this.#hints = hints;
    this.decimal = hints.decimal ?? ".";
    this.order = hints.dateOrder ?? "dmy";
  }

  typeOf(family: Family): DataType {
    const { name, type, textMarks } = this.#hints;
    if (this.#has(Trait.MISFIT)) {
      this.#conflictAt(Trait.MISFIT, `is not ${NOUNS[family]}`, this.#misfitFix(family));
    }
    const found = family === "number" ? this.#number() : family === "time" ? this.#time() : family;
    if (!type && this.#has(textMarks) && !this.#has(Trait.BARE)) {
      this.#conflictAt(FITS, "is in quotes, like the rest of the column", setType(name, found));
    }
    return found;
  }

  #misfitFix(family: Family): Advice {
    const { name, type, nullValues = [] } = this.#hints;
    const { text } = firstExample(this.#stats, Trait.MISFIT);
    const value = [...nullValues, text.trim()];
    const asNull: Fix = { option: "nullValues", value, phrase: "add it to nullValues" };
    // As null, "12 kg" or "<5" would lose what it says.
    const isQuantity = family === "number" && /^\s*[-+<>~≤≥]?\s*\.?\d/.test(text);
    const cure = isQuantity ? "correct it in the file" : advice(asNull, " if it means no value");
    if (type) return advice(cure, ", or ", setType(name, "string"));
    return this.#has(AMOUNT) ? advice(cure, ", and ", setType(name, "number")) : advice(cure);
  }

  #has(traits: number): boolean {
    return (this.#stats.traits & traits) !== 0;
  }

  /** Only the first conflict counts. */
  #conflictAt(traits: number, problem: string, fix: string | Fix | Advice, isOpen = false): void {
    if (this.conflict || !this.#has(traits)) return;
    this.conflict = { cell: firstExample(this.#stats, traits), problem, fix: advice(fix), isOpen };
  }

  /** Of some traits that are all there, the one that showed last. */
  #latest(traits: readonly number[]): number {
    const lineOf = (trait: number) => firstExample(this.#stats, trait).line;
    return traits.reduce((a, b) => lineOf(b) > lineOf(a) ? b : a);
  }

  #number(): DataType {
    const { name, type } = this.#hints;
    if (!type && this.#has(AMOUNT)) {
      const effect = this.#has(Trait.PERCENT) ? "12% as 0.12" : "it as an amount";
      const fix = advice(setType(name, "number"), ` to read ${effect}`);
      this.#conflictAt(AMOUNT, "has a currency, brackets or a percent sign", fix);
    }
    this.#settleDecimal();
    const fractions = fractionTraits(this.decimal);
    const asNumbers = setType(name, "number");
    if (type === "bigint") {
      this.#conflictAt(fractions | AMOUNT, "is not an integer", asNumbers);
      this.#conflictAt(Trait.HUGE, "does not fit in 64 bits", setType(name, "string"));
    }
    if (type) return type;
    this.#conflictAt(Trait.CODE, "would lose its leading zero or plus sign as a number", asNumbers);
    if (this.#has(fractions)) return "number";
    this.#conflictAt(Trait.HUGE, "has more digits than a number can keep", asNumbers);
    return this.#has(Trait.BIG) ? "bigint" : "number";
  }

  #settleDecimal(): void {
    const { decimal, usualDecimal, delimiter } = this.#hints;
    const [points, commas] = [Trait.NEEDS_POINT, Trait.NEEDS_COMMA];
    const unify = "write all its numbers in one way";
    if (decimal) {
      const problem = `is not a number with ${JSON.stringify(decimal)} as the decimal mark`;
      const [own, other] = decimal === "." ? [points, commas] : [commas, points];
      const swap = setOption("decimal", decimal === "." ? "," : ".");
      this.#conflictAt(other, problem, this.#has(own) ? unify : swap);
    } else if (this.#has(points) && this.#has(commas)) {
      const problem = "has another decimal mark than the numbers above it";
      this.#conflictAt(this.#latest([points, commas]), problem, unify);
    } else if (this.#has(commas)) this.decimal = ",";
    else if (!this.#has(points | Trait.POINT_CURRENCY)) {
      // Where commas delimit, a decimal comma needs quotes, and says little of the other columns.
      const usesCommas = usualDecimal === "," && delimiter !== ",";
      if (usesCommas) this.decimal = ",";
      // Three decimals are rare in money, so 1.200 € is in doubt where 1.200 is not.
      const unlikely = this.#has(Trait.MONEY) ? UNSURE : Trait.UNSURE_COMMA;
      const unsure = usesCommas ? Trait.UNSURE_POINT : usualDecimal === "." ? 0 : unlikely;
      const problem =
        "may have a decimal mark or a thousands separator, and no other cell shows which";
      const fix = advice(setOption("decimal", "."), " or ", setOption("decimal", ","));
      this.#conflictAt(unsure, problem, fix, true);
    }
    if (this.decimal === "." || !decimal && !this.#has(commas)) {
      this.#conflictAt(
        Trait.DOTTED,
        "may be a network address",
        advice(setOption("decimal", ","), " if it is a number"),
      );
    }
  }

  #time(): DataType {
    const { name, type, dateOrder } = this.#hints;
    const possible = ORDERS.filter((order) => !this.#has(RULED_OUT[order]));
    const choices = possible.flatMap((order) => [" or ", setOption("dateOrder", order)]).slice(1);
    if (dateOrder) {
      const problem = `is not a date in the order ${dateOrder}`;
      this.#conflictAt(
        RULED_OUT[dateOrder],
        problem,
        choices.length > 0 ? advice(...choices) : "correct it in the file",
      );
    } else if (possible.length === 1) this.order = possible[0]!;
    else if (possible.length === 0) {
      const problem = "has day and month in another order than the dates above it";
      const trait = this.#latest(Object.values(RULED_OUT));
      this.#conflictAt(trait, problem, "write all its dates in one way");
    } else {
      const problem = `may be a date in the order ${
        possible.join(" or ")
      }, and no other cell shows which`;
      this.#conflictAt(Trait.ORDERED, problem, advice(...choices), true);
    }
    if (type === "date") {
      this.#conflictAt(Trait.CLOCK, "has a time of day", setType(name, "timestamp"));
    }
    return this.#has(Trait.CLOCK) ? "timestamp" : "date";
  }
}

export function inferType(stats: ColumnStats, hints: ColumnHints): InferredType {
  const chooser = new TypeChooser(stats, hints);
  const found = stats.family ? chooser.typeOf(stats.family) : "string";
  const { decimal, order, conflict } = chooser;
  return { type: hints.type ?? (conflict ? "string" : found), decimal, order, conflict };
}

/** Whether cells with these traits have the same values in both formats. */
export function readsAlike(a: Format, b: Format, traits: number): boolean {
  if (a.type !== b.type) return false;
  return a.type === "string" || (a.decimal === b.decimal || !(traits & UNSURE)) &&
      (a.order === b.order || !(traits & Trait.ORDERED));
}
