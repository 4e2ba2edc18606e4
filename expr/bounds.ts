// Whether a condition can be true for any row, when only the bounds of its columns are known.
import { MICROS_PER_DAY } from "../column/time.ts";
import type { Plan } from "./plan.ts";

/** Booleans are 0 and 1, and text is what {@linkcode textBound} gives. */
type Bound = number | bigint | string;

/** What some rows may hold. A flag is false only if that is certain. */
export interface Bounds {
  readonly min?: Bound | undefined;
  readonly max?: Bound | undefined;
  readonly hasValues: boolean;
  readonly hasNulls: boolean;
  /** NaN lies outside the bounds. */
  readonly hasNaN: boolean;
}

export const UNKNOWN: Bounds = { hasValues: true, hasNulls: true, hasNaN: true };

/** A letter for each byte, so that `<` orders as UTF-8 does. A prefix stands above all that it starts. */
export function textBound(bytes: Uint8Array, isPrefix: boolean = false): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("") +
    (isPrefix ? "\u0100" : "");
}

function constant(value: unknown): Bounds {
  if (value === null) return { hasValues: false, hasNulls: true, hasNaN: false };
  if (Number.isNaN(value)) return UNKNOWN;
  const bound = typeof value === "string"
    ? textBound(new TextEncoder().encode(value))
    : typeof value === "boolean"
    ? +value
    : value as Bound;
  return { min: bound, max: bound, hasValues: true, hasNulls: false, hasNaN: false };
}

function truth(mayBeTrue: boolean, mayBeFalse: boolean): Bounds {
  const [min, max] = [mayBeFalse ? 0 : 1, mayBeTrue ? 1 : 0];
  return { min, max, hasValues: mayBeTrue || mayBeFalse, hasNulls: true, hasNaN: false };
}

const mayBeTrue = ({ hasValues, max }: Bounds) => hasValues && max !== 0;
const mayBeFalse = ({ hasValues, min }: Bounds) => hasValues && min !== 1;
const not = (a: Bounds) => truth(mayBeFalse(a), mayBeTrue(a));

// A comparison with a bound that is unknown is false, which makes each of these true.
const mayBeBelow = (a: Bounds, b: Bounds) => !(a.min! >= b.max!);
const mayBeAtMost = (a: Bounds, b: Bounds) => !(a.min! > b.max!);

function compare(a: Bounds, b: Bounds, mayHold: boolean, mayFail: boolean): Bounds {
  const hasValues = a.hasValues && b.hasValues;
  return truth(hasValues && mayHold, hasValues && (mayFail || a.hasNaN || b.hasNaN));
}

function equal(a: Bounds, b: Bounds): Bounds {
  const mayDiffer = mayBeBelow(a, b) || mayBeBelow(b, a);
  return compare(a, b, mayBeAtMost(a, b) && mayBeAtMost(b, a), mayDiffer);
}

/** The bounds after a function that keeps the order of values. */
function mapped(a: Bounds, map: (bound: Bound) => Bound): Bounds {
  const [min, max] = [a.min, a.max].map((bound) => bound === undefined ? bound : map(bound));
  return { ...a, min, max };
}

/** False only if the condition holds for no row within the bounds of its columns. */
export function mayHold({ instructions }: Plan, boundsOf: (input: number) => Bounds): boolean {
  const results: Bounds[] = [];
  const resultOf = ({ op, type, args, value, values }: typeof instructions[number]): Bounds => {
    const operands = args.map((arg) => results[arg]!);
    const [a, b] = operands as [Bounds, Bounds];
    switch (op) {
      case "column":
        return boundsOf(value as number);
      case "literal":
        return constant(value);
      case "convert": {
        const from = instructions[args[0]!]!.type;
        if (from === "bigint" && type === "number") return mapped(a, Number);
        const isMidnight = from === "date" && type === "timestamp";
        return isMidnight ? mapped(a, (days) => BigInt(days) * MICROS_PER_DAY) : UNKNOWN;
      }
      case "order": {
        // Only its sign is ever used.
        const min = mayBeBelow(a, b) ? -1 : +!mayBeAtMost(a, b);
        const max = mayBeBelow(b, a) ? 1 : -!mayBeAtMost(b, a);
        const [hasValues, hasNaN] = [a.hasValues && b.hasValues, a.hasNaN || b.hasNaN];
        return { min, max, hasValues, hasNulls: true, hasNaN };
      }
      case "<":
        return compare(a, b, mayBeBelow(a, b), mayBeAtMost(b, a));
      case "<=":
        return compare(a, b, mayBeAtMost(a, b), mayBeBelow(b, a));
      case "==":
        return equal(a, b);
      case "!=":
        return not(equal(a, b));
      case "in": {
        const mayBe = (item: unknown) => item === null || mayBeTrue(equal(a, constant(item)));
        return truth(values!.some(mayBe), true);
      }
      case "is null":
        return truth(a.hasNulls, a.hasValues);
      case "not":
        return not(a);
      case "and":
        return truth(operands.every(mayBeTrue), operands.some(mayBeFalse));
      case "or":
        return truth(operands.some(mayBeTrue), operands.every(mayBeFalse));
      default:
        return UNKNOWN;
    }
  };
  for (const node of instructions) results.push(resultOf(node));
  return mayBeTrue(results.at(-1)!);
}
