// The type rules of comparisons, lists and logic.
import {
  type Comparison,
  convert,
  describe,
  isLiteral,
  literal,
  refuse,
  type Site,
  type Term,
  term,
  unify,
} from "./_terms.ts";
import { parseIsoTime } from "../column/time.ts";

/** Up to this many values, comparing with each is faster than a search. */
const SHORT_LIST = 8;

export function asBoolean(site: Site, operand: Term): Term {
  if (operand.type === "boolean" || operand.type === "null") return convert(operand, "boolean");
  if (operand.type === "number" && site.noun === "volume") {
    return term("!=", "boolean", operand, literal("number", 0));
  }
  const problem = `${describe(operand, site.noun)} is not true or false`;
  return refuse(site, problem, "compare it with something, or test it with in [...]", [operand]);
}

export function compare(site: Site, op: Comparison, left: Term, right: Term): Term {
  const types = `${left.type} ${right.type}`;
  if (types === "bigint number" || types === "number bigint") {
    const isFlipped = left.type === "number";
    const [big, number] = isFlipped ? [right, left] : [left, right];
    // A float64 cannot hold every bigint, so neither side is converted.
    if (!isLiteral(big) && !Number.isSafeInteger(isLiteral(number) && number.value)) {
      const [order, zero] = [term("order", "number", big, number), literal("number", 0)];
      return isFlipped ? term(op, "boolean", zero, order) : term(op, "boolean", order, zero);
    }
  }
  if (types === "string string") {
    refuseFalseDates(site, op, left, right);
    refuseFalseDates(site, op, right, left);
  }
  const operands = unify(site, [left, right]);
  const comparable = (each: Term) => each.type === "boolean" ? convert(each, "number") : each;
  return term(op, "boolean", ...operands.map(comparable));
}

/** A column that could not be read as dates would give a wrong answer to a question about dates. */
function refuseFalseDates(site: Site, op: Comparison, column: Term, other: Term): void {
  if (!column.field?.hasDates) return;
  const isIso = typeof other.value === "string" && parseIsoTime(other.value);
  if (op === "<" || op === "<=" || isIso) {
    refuse(site, `${describe(column, site.noun)} would be compared as text`, "", [column]);
  }
}

/** The `or` of conditions. Those that compare one operand with literals become one lookup. */
export function anyOf(conditions: readonly Term[]): Term {
  const parts: Term[] = [];
  const lists = new Map<Term, Term[]>();
  for (const condition of conditions) {
    const [operand, item] = condition.args as [Term, Term];
    if (condition.op !== "==" || isLiteral(operand) || !isLiteral(item) || item.value === null) {
      parts.push(condition);
    } else if (lists.has(operand)) lists.get(operand)!.push(condition);
    else lists.set(operand, [condition]);
  }
  for (const [operand, tests] of lists) {
    if (tests.length <= (operand.type === "string" ? 1 : SHORT_LIST)) parts.push(...tests);
    else {
      const values = tests.map((test) => test.args[1]!.value!);
      parts.push({ op: "in", type: "boolean", args: [operand], values });
    }
  }
  if (parts.length === 0) return literal("boolean", false);
  return parts.reduce((any, part) => term("or", "boolean", any, part));
}
