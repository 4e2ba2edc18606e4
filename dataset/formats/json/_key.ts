import { BOOLEAN, BROKEN, NESTED, NUMBER, NUMERAL, TEXT, TIME } from "../../../asm/json_codes.ts";
import type { DataType, Field } from "../../../column/column.ts";
import { show } from "../../../internal/check.ts";
import { type Advice, advice, setOption } from "../../../internal/fix.ts";
import { setType } from "../csv/_messages.ts";
import type { Example } from "../csv/_stats.ts";
import { asLateChange } from "../files/_collect.ts";
import { jsonError } from "./_errors.ts";
import type { KeyStats, Reading } from "./_parse.ts";
import { FINE, FRACTION, INEXACT, MISFIT, STRINGS, typeOf } from "./_traits.ts";

const KINDS = [[NUMBER, "numbers"], [STRINGS, "strings"], [BOOLEAN, "booleans"], [
  NESTED,
  "nested values",
]] as const;

/** One column: what the values of its key have shown so far, and what follows from that. */
export class Key {
  readonly name: string;
  readonly #source: string;
  #given: DataType | undefined;
  #traits = 0;
  readonly #examples: Example[] = [];
  readonly #warned = new Set<string>();

  constructor(source: string, name: string, given: DataType | undefined) {
    this.#source = source;
    this.name = name;
    this.#given = given;
  }

  get type(): DataType {
    return this.#given ?? typeOf(this.#traits);
  }

  /** Only nulls have shown. */
  get isOpen(): boolean {
    return !this.#given && this.#traits === 0;
  }

  get reading(): Reading {
    return { name: this.name, type: this.type, isGiven: !!this.#given, known: this.#traits };
  }

  /** `isComplete` says that every record has been seen. */
  field(isComplete: boolean): Field {
    const { name, type } = this;
    const traits = this.#traits;
    if (type === "number") return { name, type, isWhole: !(traits & FRACTION) };
    if (this.isOpen) {
      const note = `${show(name)} is text because it has no values; ${
        setType(name, "number").phrase
      } or another type`;
      return { name, type, note, isEmpty: isComplete, isUntyped: true };
    }
    const mix = this.#mix();
    if (!mix) return { name, type };
    const hasNumbers = !(traits & (BOOLEAN | NESTED | TIME));
    const fix = traits & NUMBER ? "convert it with tryNumber" : "compare it as text";
    return { name, type, note: `${show(name)} is text because it ${mix}; ${fix}`, hasNumbers };
  }

  /** Reads it as a type that holds its values, because another file needs that. */
  widenTo(type: DataType): void {
    if (type !== this.type || type === "string") this.#given = type;
  }

  /** `line` is the one that the chunk starts on. */
  add({ traits, examples }: KeyStats, line: number): void {
    for (const example of examples) {
      if (example.trait & this.#traits) continue;
      this.#examples.push({ ...example, line: line + example.line });
    }
    this.#traits |= traits;
  }

  /** As `add`, for a reader that has given out values: throws if their type would change. */
  addWithoutChange(stats: KeyStats, line: number): void {
    const { name, type: before } = this;
    let traits = this.#traits;
    const known = this.#examples.length;
    this.add(stats, line);
    if (this.#traits & MISFIT) {
      const fix = advice("correct it in the file, or ", setType(name, "string"));
      this.#refuse(this.#first(MISFIT), `is not a ${before}; `, fix);
    }
    if (this.type === before) return;
    const fresh = this.#examples.slice(known).sort((a, b) => a.line - b.line);
    const value = fresh.find(({ trait }) => typeOf(traits |= trait) !== before) ?? fresh[0]!;
    this.#refuse(
      value,
      `gives the column the type ${this.type}, and a scan cannot go back to the rows above; `,
      advice(setType(name, this.type), ", or ", setOption("inferFrom", "all")),
    );
  }

  /** The warnings that have not been taken before. */
  takeWarnings(): string[] {
    const mix = this.#mix();
    const at = (trait: number) => `line ${this.#first(trait).line}`;
    const warnings = {
      mix: mix && `${mix}, so it is read as text`,
      fine: this.type === "timestamp" && this.#traits & FINE &&
        `has times that are cut to microseconds, as at ${at(FINE)}`,
      broken: this.#traits & BROKEN &&
        `has half a surrogate pair at ${at(BROKEN)}, which is read as U+FFFD`,
    };
    return Object.entries(warnings)
      .filter(([topic, text]) => text && this.#warned.size < this.#warned.add(topic).size)
      .map(([, text]) => `Column ${show(this.name)} of ${this.#source} ${text}`);
  }

  /** Why values that are not all strings are read as text. */
  #mix(): string | undefined {
    if (this.#given || this.type !== "string") return undefined;
    const traits = this.#traits;
    const at = (kind: number) =>
      `${show(this.#first(kind).text)} at line ${this.#first(kind).line}`;
    if (traits & NUMBER && traits & INEXACT && !(traits & (TEXT | TIME | BOOLEAN | NESTED))) {
      return `has more digits than a number can keep in ${at(INEXACT)}`;
    }
    const kinds = KINDS.filter(([kind]) => traits & kind).map(([kind, noun]) => {
      // Beside numbers, "NaN" is no cause.
      const cause = kind & traits & ~NUMERAL || kind;
      return `${noun} (${at(cause)})`;
    });
    return kinds.length > 1 ? `has ${kinds.join(" and ")}` : undefined;
  }

  #first(traits: number): Example {
    return this.#examples.filter(({ trait }) => trait & traits)
      .reduce((first, example) => example.line < first.line ? example : first);
  }

  #refuse({ line, text }: Example, problem: string, fix: Advice): never {
    const start = `${show(text)} in column ${show(this.name)} `;
    throw asLateChange(jsonError(this.#source, line, start, problem, fix));
  }
}
