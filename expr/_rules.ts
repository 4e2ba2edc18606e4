// What each operator and function takes, and the operations that it stands for.
import type { DataType } from "../column/column.ts";
import { anyOf, asBoolean, compare } from "./_conditions.ts";
import { nearestName } from "./names.ts";
import {
  type Arithmetic,
  convert,
  describe,
  isLiteral,
  isTemporal,
  literal,
  type Operation,
  refuse,
  type Site,
  type Term,
  term,
  unify,
} from "./_terms.ts";
import { quote, typeError } from "./_tree.ts";

/** The fewest and most arguments, and how to build the term. */
type Rule = readonly [fewest: number, most: number, build: (site: Site, args: Args) => Term];
type Args = [Term, Term, Term, ...Term[]];

const MAX_DIGITS = 22;

export function asNumeric(site: Site, operand: Term): Term {
  const { type } = operand;
  if (type === "number" || type === "bigint" || type === "null") return operand;
  if (type === "boolean" && site.noun === "volume") return convert(operand, "number");
  const mend = type === "boolean"
    ? "write where(condition, 1, 0)"
    : isTemporal(operand)
    ? "take its year, month, day or hour"
    : "use a column of numbers";
  return refuse(site, `${describe(operand, site.noun)} is not a number`, mend, [operand]);
}

function asNumber(site: Site, operand: Term): Term {
  return convert(asNumeric(site, operand), "number");
}

function asText(site: Site, operand: Term): Term {
  if (operand.type === "string" || operand.type === "null") return convert(operand, "string");
  const mend = isLiteral(operand) ? "write it in quotes" : "read the column as text";
  return refuse(site, `${describe(operand, site.noun)} is not text`, mend, []);
}

function asTimestamp(site: Site, operand: Term): Term {
  if (isTemporal(operand) || operand.type === "null") return convert(operand, "timestamp");
  const problem = `${describe(operand, site.noun)} is not a date or timestamp`;
  return refuse(site, problem, "read the column as dates", [operand]);
}

function arithmetic(op: Arithmetic, site: Site, operands: readonly Term[]): Term {
  const isExact = op !== "/" && op !== "**";
  const numeric = operands.map((each) => (isExact ? asNumeric : asNumber)(site, each));
  const [left, right] = unify(site, numeric) as Args;
  const [a, b] = [left, right].map((each) => isLiteral(each) && each.value);
  if (typeof a === "number" && typeof b === "number") {
    // In float64, so that 1 / 3 in a float32 formula is rounded only once.
    const folded = { "+": a + b, "-": a - b, "*": a * b, "/": a / b }[op as "+"];
    if (folded !== undefined) return literal("number", folded);
  }
  return op === "**" && b === 2
    ? term("*", "number", left, left)
    : term(op, left.type, left, right);
}

function negate(site: Site, given: Term): Term {
  const [operand] = unify(site, [asNumeric(site, given)]) as Args;
  const { type, value } = operand;
  if (isLiteral(operand) && value !== null && value !== -(2n ** 63n)) return literal(type, -value!);
  return type === "bigint"
    ? term("-", type, literal(type, 0n), operand)
    : term("negate", type, operand);
}

function extreme(op: "least" | "greatest", site: Site, operands: readonly Term[]): Term {
  const terms = operands.some(isTemporal)
    ? operands
    : operands.map((each) => asNumeric(site, each));
  return unify(site, terms).reduce((best, each) => term(op, best.type, best, each));
}

function where(site: Site, condition: Term, then: Term, otherwise: Term): Term {
  const branches = unify(site, [then, otherwise]);
  return term("where", branches[0]!.type, asBoolean(site, condition), ...branches);
}

function round(site: Site, [operand, digits]: Args): Term {
  if (!digits) return rounding("round", site, operand);
  const places = isLiteral(digits) ? digits.value as number : NaN;
  if (!Number.isInteger(places) || Math.abs(places) > MAX_DIGITS) {
    const mend = `write a whole number from -${MAX_DIGITS} to ${MAX_DIGITS}`;
    refuse(site, `the digits are ${describe(digits, site.noun)}`, mend, []);
  }
  if (operand.type === "bigint" && places >= 0) return operand;
  const number = asNumber(site, operand);
  const scale = literal("number", Number(`1e${Math.abs(places)}`));
  const scaled = term(places < 0 ? "/" : "*", "number", number, scale);
  const rounded = term(places < 0 ? "*" : "/", "number", term("round", "number", scaled), scale);
  // From 2^52 on there is no fraction to round away, and scaling back could only do harm.
  const hasFraction = term(
    "<",
    "boolean",
    term("abs", "number", scaled),
    literal("number", 2 ** 52),
  );
  return term("where", "number", hasFraction, rounded, number);
}

function rounding(op: Operation, site: Site, operand: Term): Term {
  return operand.type === "bigint" ? operand : term(op, "number", asNumber(site, operand));
}

function abs(site: Site, [operand]: Args): Term {
  if (operand.type !== "bigint") return term("abs", "number", asNumber(site, operand));
  return term("greatest", "bigint", operand, negate(site, operand));
}

function isNaN(site: Site, [operand]: Args): Term {
  const number = asNumber(site, operand);
  return term("!=", "boolean", number, number);
}

function coalesce(site: Site, operands: Args): Term {
  return unify(site, operands)
    .reduce((first, next) => where(site, term("is null", "boolean", first), next, first));
}

/** A rule for each of `ops`, whose operands all pass through `accept`. */
function plain(
  ops: readonly Operation[],
  count: number,
  accept: (site: Site, operand: Term) => Term,
  type: DataType,
): [string, Rule][] {
  return ops.map((op) => [
    op,
    [count, count, (site, args) => term(op, type, ...args.map((each) => accept(site, each)))],
  ]);
}

const RULES = new Map<string, Rule>([
  ["+", [1, 2, (site, args) => args[1] ? arithmetic("+", site, args) : asNumeric(site, args[0])]],
  ["-", [1, 2, (site, args) => args[1] ? arithmetic("-", site, args) : negate(site, args[0])]],
  ...(["*", "/", "//", "%", "**"] as const)
    .map((op): [string, Rule] => [op, [2, 2, (site, args) => arithmetic(op, site, args)]]),
  ...(["<", "<=", "==", "!="] as const)
    .map((op): [string, Rule] => [op, [2, 2, (site, [a, b]) => compare(site, op, a, b)]]),
  [">", [2, 2, (site, [a, b]) => compare(site, "<", b, a)]],
  [">=", [2, 2, (site, [a, b]) => compare(site, "<=", b, a)]],
  ["in", [
    1,
    Infinity,
    (site, [a, ...items]) => anyOf(items.map((b) => compare(site, "==", a, b))),
  ]],
  ["or", [1, Infinity, (site, args) => anyOf(args.map((each) => asBoolean(site, each)))]],
  ...plain(["and"], 2, asBoolean, "boolean"),
  ...plain(["not"], 1, asBoolean, "boolean"),
  ["is null", [1, 1, (site, args) => term("is null", "boolean", ...unify(site, args))]],
  ["abs", [1, 1, abs]],
  ...plain(["sqrt", "exp", "log"], 1, asNumber, "number"),
  ["floor", [1, 1, (site, [a]) => rounding("floor", site, a)]],
  ["ceil", [1, 1, (site, [a]) => rounding("ceil", site, a)]],
  ["round", [1, 2, round]],
  ["clip", [3, 3, (site, [a, low, high]) => {
    return extreme("least", site, [extreme("greatest", site, [a, low]), high]);
  }]],
  ["least", [1, Infinity, (site, args) => extreme("least", site, args)]],
  ["greatest", [1, Infinity, (site, args) => extreme("greatest", site, args)]],
  ["where", [3, 3, (site, [condition, a, b]) => where(site, condition, a, b)]],
  ["isnan", [1, 1, isNaN]],
  ["coalesce", [1, Infinity, coalesce]],
  ...plain(["contains", "startswith", "endswith"], 2, asText, "boolean"),
  ...plain(["lower", "upper"], 1, asText, "string"),
  ...plain(["length"], 1, asText, "number"),
  ...plain(["year", "month", "day", "hour"], 1, asTimestamp, "number"),
]);

const OTHER_NAMES = new Map([
  ["avg", "mean"],
  ["len", "length"],
  ["ln", "log"],
  ["log2", "log(x) / log(2)"],
  ["log10", "log(x) / log(10)"],
  ["if", "where"],
  ["minimum", "least"],
  ["maximum", "greatest"],
  ["nunique", "countDistinct"],
]);

export function hasRule(name: string): boolean {
  return RULES.has(name);
}

export function checkArity({ node }: Site, fewest: number, most: number, hint = ""): void {
  const given = node.args.length;
  if (given >= fewest && given <= most) return;
  const range = most === Infinity ? " or more" : most > fewest ? ` or ${most}` : "";
  const problem = `it takes ${fewest}${range} argument${most > 1 ? "s" : ""}, not ${given}${hint}`;
  throw typeError(`call ${node.name}`, problem, node.place);
}

/** The term for a call. `aggregates` are the other functions that a misspelt name may have meant. */
export function applyRule(site: Site, args: Term[], aggregates: readonly string[]): Term {
  const { name, place } = site.node;
  const rule = RULES.get(name);
  if (rule) {
    checkArity(site, rule[0], rule[1]);
    return rule[2](site, args as Args);
  }
  const names = [...RULES.keys()].slice([...RULES.keys()].indexOf("abs")).concat(aggregates);
  const near = OTHER_NAMES.get(name) ?? nearestName(name, names);
  const guess = near === undefined ? "" : `did you mean ${near}? Otherwise, `;
  const problem = `${guess}the functions are ${names.join(", ")}`;
  throw typeError(`find the function ${quote(name)}`, problem, place);
}
