// Comparisons, lists and logic.
import { Logic, TextTest } from "../../asm/expr_codes.ts";
import type { Register } from "../../column/program.ts";
import { parseIsoTime } from "../../column/time.ts";
import {
  type Call,
  describe,
  isLiteral,
  literal,
  type Lowered,
  type Operation,
  operation,
  refuse,
  type Site,
  type Term,
  term,
} from "../_terms.ts";
import { compareCodes, numberIsIn, textIsIn, type Texts } from "../_codes.ts";
import { testTexts } from "../_texts.ts";
import type { Comparison, Vector, Vectors } from "../_vectors.ts";
import { asBoolean, convert, entry, kernelFunction, unify } from "./_entry.ts";

/** Up to this many values, comparing with each is faster than a search. */
const SHORT_LIST = 8;

function compareTexts(vectors: Vectors, op: Comparison, a: Texts, b: Texts): Register {
  if (op === "!=") return vectors.not(compareTexts(vectors, "==", a, b));
  if (op === "<=") return vectors.not(compareTexts(vectors, "<", b, a));
  if (op === "<") return testTexts(vectors, TextTest.Less, a, b);
  return compareCodes(vectors, a, b) ?? testTexts(vectors, TextTest.Equal, a, b);
}

function comparison(op: Comparison): Operation {
  return operation(op, ({ vectors, operands }, a: Texts & Vector, b: Texts & Vector) => {
    const isText = operands[0]!.type === "string";
    return isText ? compareTexts(vectors, op, a, b) : vectors.compare(op, a, b);
  });
}

const COMPARISONS = {
  "<": comparison("<"),
  "<=": comparison("<="),
  "==": comparison("=="),
  "!=": comparison("!="),
};

const ORDER = operation("order", ({ vectors }, big: Vector, b: Vector) => vectors.order(big, b));

export function compare(site: Site, name: Comparison, left: Term, right: Term): Term {
  const op = COMPARISONS[name];
  const types = `${left.type} ${right.type}`;
  if (types === "bigint number" || types === "number bigint") {
    const isFlipped = left.type === "number";
    const [big, number] = isFlipped ? [right, left] : [left, right];
    // A float64 cannot hold every bigint, so neither side is converted.
    if (!isLiteral(big) && !Number.isSafeInteger(isLiteral(number) && number.value)) {
      const [order, zero] = [term(ORDER, "number", big, number), literal("number", 0)];
      return isFlipped ? term(op, "boolean", zero, order) : term(op, "boolean", order, zero);
    }
  }
  if (types === "string string") {
    refuseFalseOrder(site, name, left, right);
    refuseFalseOrder(site, name, right, left);
  }
  const [a, b] = unify(site, [left, right])
    .map((each) => each.type === "boolean" ? convert(each, "number") : each) as Term[];
  return term(op, "boolean", roundedFor(b!, a!), roundedFor(a!, b!));
}

/** A float32 that was written as 0.3 equals the constant 0.3, as in SQL. */
function roundedFor(other: Term, operand: Term): Term {
  const { value } = operand;
  if (!isLiteral(operand) || typeof value !== "number") return operand;
  if (isLiteral(other) || !other.traits?.isFloat32) return operand;
  const rounded = Math.fround(value);
  return rounded === 0 || !Number.isFinite(rounded) ? operand : literal("number", rounded);
}

/** Dates or numbers that had to be read as text would give a wrong answer if compared as text. */
function refuseFalseOrder(site: Site, op: Comparison, operand: Term, other: Term): void {
  const { hasDates, hasNumbers } = operand.traits ?? {};
  const isOrder = op === "<" || op === "<=";
  const isAboutDates = hasDates && typeof other.value === "string" && parseIsoTime(other.value);
  if (isOrder && (hasDates || hasNumbers) || isAboutDates) {
    refuse(site, `${describe(operand, site.noun)} would be compared as text`, "", [operand]);
  }
}

/** Three-valued logic: the result is known when both sides are, or when either one settles it. */
function connective(name: "and" | "or"): Operation {
  return operation(name, (call: Call, a: Register, b: Register) => {
    const { vectors, valid, failed } = call;
    const bits = name === "and" ? vectors.and(a, b) : vectors.or(a, b);
    if (!valid && !failed) return bits;
    const [first, second] = (call.operands as Lowered<Register>[]).map((side) => {
      const known = vectors.without(side.valid, side.failed);
      return vectors.logic(name === "and" ? Logic.AndNot : Logic.And, known, side.values);
    });
    const settled = vectors.or(first!, second!);
    call.valid = valid && vectors.or(valid, settled);
    call.failed = failed && vectors.without(failed, settled);
    return bits;
  });
}

const AND = connective("and");
const OR = connective("or");

const IN = operation("in", ({ vectors, operands, constants }, operand: Texts & Vector) => {
  return operands[0]!.type === "string"
    ? textIsIn(vectors, operand, constants as string[])
    : numberIsIn(vectors, operand, constants as number[]);
});

/** The `or` of conditions. Those that compare one operand with literals become one lookup. */
function anyOf(conditions: readonly Term[]): Term {
  const parts: Term[] = [];
  const lists = new Map<Term, Term[]>();
  for (const condition of conditions) {
    const [operand, item] = condition.args as [Term, Term];
    const isEquality = condition.op === COMPARISONS["=="];
    if (!isEquality || isLiteral(operand) || !isLiteral(item) || item.value === null) {
      parts.push(condition);
    } else if (lists.has(operand)) lists.get(operand)!.push(condition);
    else lists.set(operand, [condition]);
  }
  for (const [operand, tests] of lists) {
    if (tests.length <= (operand.type === "string" ? 1 : SHORT_LIST)) parts.push(...tests);
    else {
      const values = tests.map((test) => test.args[1]!.value!);
      parts.push({ op: IN, type: "boolean", args: [operand], values });
    }
  }
  if (parts.length === 0) return literal("boolean", false);
  return parts.reduce((any, part) => term(OR, "boolean", any, part));
}

const IS_NULL = operation("is null", (call) => {
  const { vectors, valid } = call;
  call.valid = undefined;
  return valid ? vectors.not(valid) : vectors.program.allBits(false);
});

export function isNull(site: Site, operand: Term): Term {
  return term(IS_NULL, "boolean", ...unify(site, [operand]));
}

export const CONDITIONS = [
  entry("<", [2, 2], (site, [a, b]) => compare(site, "<", a, b)),
  entry("<=", [2, 2], (site, [a, b]) => compare(site, "<=", a, b)),
  entry(">", [2, 2], (site, [a, b]) => compare(site, "<", b, a)),
  entry(">=", [2, 2], (site, [a, b]) => compare(site, "<=", b, a)),
  entry("==", [2, 2], (site, [a, b]) => compare(site, "==", a, b)),
  entry("!=", [2, 2], (site, [a, b]) => compare(site, "!=", a, b)),
  entry("in", [1, Infinity], (site, [a, ...items]) => {
    return anyOf(items.map((item) => compare(site, "==", a, item)));
  }),
  entry("is null", [1, 1], (site, [a]) => isNull(site, a)),
  entry("and", [2, 2], (site, [a, b]) => {
    return term(AND, "boolean", asBoolean(site, a), asBoolean(site, b));
  }),
  entry("or", [1, Infinity], (site, args) => anyOf(args.map((each) => asBoolean(site, each)))),
  kernelFunction({
    name: "not",
    takes: [asBoolean],
    gives: "boolean",
    lower: ({ vectors }, bits) => vectors.not(bits),
  }),
];
