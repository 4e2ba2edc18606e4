// The functions that choose one of their arguments. None of them changes the value that it chooses.
import { Binary } from "../../asm/expr_codes.ts";
import type { Register } from "../../column/program.ts";
import {
  type Arguments,
  type Call,
  isLiteral,
  isTemporal,
  literal,
  type Operation,
  operation,
  sharedTraits,
  type Site,
  type Term,
  term,
} from "../_terms.ts";
import { selectTexts, type Texts } from "../_codes.ts";
import { constant, type Vector } from "../_vectors.ts";
import { toBigint } from "./_casts.ts";
import { compare, isNull } from "./_conditions.ts";
import { asBoolean, asNumeric, entry, unify } from "./_entry.ts";

type AnyValues = Register & Texts & Vector;

const WHERE = operation("where", (call: Call, bits: Register, a: AnyValues, b: AnyValues) => {
  const { vectors, type, operands: [condition, then, otherwise] } = call;
  const isTrue = vectors.both(bits, condition!.valid)!;
  const pick = (first?: Register, second?: Register, absent = true) => {
    if (!first && !second) return undefined;
    const all = vectors.program.allBits(absent);
    return vectors.or(vectors.and(first ?? all, isTrue), vectors.without(second ?? all, isTrue));
  };
  call.valid = pick(then!.valid, otherwise!.valid);
  call.failed = vectors.either(condition!.failed, pick(then!.failed, otherwise!.failed, false));
  if (type === "boolean") return pick(a, b)!;
  return type === "string" ? selectTexts(vectors, isTrue, a, b) : vectors.select(isTrue, a, b);
});

const EXACT_NUMBER = operation("exact number", (call: Call, big: Vector) => {
  const { vectors } = call;
  const number = vectors.toFloat(big);
  const explain = (value: bigint) =>
    new RangeError(
      `Cannot choose between a bigint and a number: as a number, ${value} would change; ` +
        "convert the number with toBigint, or the bigint with toNumber",
    );
  call.require(vectors.compare("==", vectors.order(big, number), constant(0)), big, explain);
  return number;
});

/** Bigints and whole numbers meet as bigints. Beside fractions, a bigint must survive as a number. */
function unifyExactly(site: Site, choices: readonly Term[]): Term[] {
  const isLarge = (each: Term) =>
    each.type === "bigint" && !(isLiteral(each) && Number.isSafeInteger(Number(each.value)));
  if (site.noun === "volume" || !choices.some(isLarge)) return unify(site, choices);
  const areWhole = choices.every((each) => each.type !== "number" || each.traits?.isWhole);
  return unify(
    site,
    choices.map((each) => {
      if (areWhole) return each.type === "number" ? toBigint(site, each) : each;
      return isLarge(each) ? term(EXACT_NUMBER, "number", each) : each;
    }),
  );
}

function choose(op: Operation, choices: readonly Term[], ...before: Term[]): Term {
  const args = [...before, ...choices];
  return { op, type: choices[0]!.type, args, traits: sharedTraits(choices) };
}

function where(site: Site, condition: Term, then: Term, otherwise: Term): Term {
  return choose(WHERE, unifyExactly(site, [then, otherwise]), asBoolean(site, condition));
}

function coalesce(site: Site, choices: readonly Term[]): Term {
  return unifyExactly(site, choices)
    .reduceRight((rest, first) => choose(WHERE, [rest, first], isNull(site, first)));
}

const [LEAST, GREATEST] = ([["least", Binary.Least], ["greatest", Binary.Greatest]] as const)
  .map(([name, code]) =>
    operation(name, ({ vectors }, a: Vector, b: Vector) => vectors.binary(code, a, b))
  ) as [Operation, Operation];

/** The bigint of a term that `unifyExactly` has made a number. */
function bigintOf(number: Term): Term | undefined {
  return number.op === EXACT_NUMBER ? number.args[0] : undefined;
}

function extreme(op: Operation, site: Site, given: readonly Term[]): Term {
  const choices = given.some(isTemporal) ? given : given.map((each) => asNumeric(site, each));
  const unified = unifyExactly(site, choices);
  const best = (terms: readonly Term[]) => terms.reduce((a, b) => choose(op, [a, b]));
  const bigints = unified.flatMap((each) => bigintOf(each) ?? []);
  if (bigints.length === 0) return best(unified);
  // Only a bigint that wins has to survive as a number.
  const [big, number] = [best(bigints), best(unified.filter((each) => !bigintOf(each)))];
  const wins = op === LEAST ? compare(site, "<", big, number) : compare(site, "<", number, big);
  const winner = choose(WHERE, [term(EXACT_NUMBER, "number", big), number], wins);
  return choose(WHERE, [literal("number", null), winner], isNull(site, big));
}

function clip(site: Site, [x, low, high]: Arguments): Term {
  const clipped = (value: Term) =>
    extreme(LEAST, site, [extreme(GREATEST, site, [value, low]), high]);
  const result = clipped(x);
  if (x.type !== "bigint" || result.type === "bigint") return result;
  // A bigint that is cut down need not survive as a number on its way.
  return where(site, compare(site, "<", high, x), clipped(high), result);
}

export const CHOICES = [
  entry("where", [3, 3], (site, [condition, a, b]) => where(site, condition, a, b)),
  entry("coalesce", [1, Infinity], coalesce),
  entry("least", [1, Infinity], (site, args) => extreme(LEAST, site, args)),
  entry("greatest", [1, Infinity], (site, args) => extreme(GREATEST, site, args)),
  entry("clip", [3, 3], clip),
];
