// From an expression and the fields that it may name, to a checked plan. No data is touched.
import type { DataType, Field } from "../column/column.ts";
import { parse } from "./_parser.ts";
import {
  type Arguments,
  checkArity,
  columnTerm,
  type Constant,
  describe,
  literal,
  literalOf,
  sharedTraits,
  type Site,
  type Term,
  type Traits,
} from "./_terms.ts";
import { argsOf, type CallNode, foldTree, type Node, quote, typeError } from "./_tree.ts";
import { Expr, nodeOf } from "./builder.ts";
import { aggregateNamed, AGGREGATES, WINDOWS } from "./functions/_aggregates.ts";
import { convert } from "./functions/_entry.ts";
import { functionNamed, unknownFunction } from "./functions/_table.ts";
import { findField, matchFields } from "./names.ts";

/** One operation, on the results of the earlier instructions at `args`. */
export interface Instruction {
  /** "column", "literal", or the name of an `Operation`. */
  readonly op: string;
  readonly type: DataType;
  readonly args: readonly number[];
  /** A literal's value, or a column's index. */
  readonly value?: Constant;
  /** The constants of an operation, such as the list of `in`. */
  readonly values?: readonly Constant[];
}

/** A checked expression as flat, plain data. It says nothing of how its columns are stored. */
export interface Plan {
  readonly type: DataType;
  /** For the field of its result. */
  readonly traits: Traits;
  /** The indexes of the fields that it reads, ascending. */
  readonly inputs: readonly number[];
  /** The last is the result. */
  readonly instructions: readonly Instruction[];
}

export type ColumnNode = Extract<Node, { kind: "column" }>;

/** What the leaves of a tree mean. */
export interface Scope {
  readonly noun: Site["noun"];
  /** The columns whose names may be taken for text by mistake. */
  readonly fields?: readonly Field[];
  column(node: ColumnNode): Term;
  /** For a call that `aggregateNamed` knows. Its arguments have not been checked. */
  aggregate(node: CallNode): Term;
}

/** These names are numbers, unless a column has them. */
const NAMED_NUMBERS = new Map([["nan", NaN], ["inf", Infinity], ["infinity", Infinity]]);

/** Plans an expression that gives a value for each row. */
export function planExpression(
  formula: string | Expr,
  fields: readonly Field[],
  aggregate?: Scope["aggregate"],
): Plan {
  return flatten(checkRows(treeOf(formula), fields, "column", aggregate));
}

/** Plans a condition. */
export function planPredicate(
  formula: string | Expr,
  fields: readonly Field[],
  aggregate?: Scope["aggregate"],
): Plan {
  const tree = treeOf(formula);
  const root = checkRows(tree, fields, "column", aggregate);
  if (root.type === "boolean" || root.type === "null") return flatten(convert(root, "boolean"));
  const problem = `${describe(root, "column")} is not true or false`;
  throw typeError("filter", `${problem}; compare it with something, as in A > 0`, tree.place);
}

/** Plans a voxel formula, whose result is a number or a boolean. */
export function planFormula(formula: string | Expr, fields: readonly Field[]): Plan {
  const tree = treeOf(formula);
  const root = checkRows(tree, fields, "volume");
  if (root.type === "boolean") return flatten(root);
  if (["number", "bigint", "null"].includes(root.type)) return flatten(convert(root, "number"));
  const problem = `the formula gives ${describe(root, "volume")}, not a number`;
  throw typeError("compute", problem, tree.place);
}

export function treeOf(formula: string | Expr): Node {
  if (typeof formula === "string") return parse([formula]);
  if (formula instanceof Expr) return nodeOf(formula);
  throw new TypeError(
    `Cannot use a value of type ${typeof formula} as an expression; give text or an Expr`,
  );
}

/** The column that a name means, or a number such as `nan`. */
export function resolve(
  { name, place }: ColumnNode,
  fields: readonly Field[],
  noun = "column",
): Term {
  const number = place && NAMED_NUMBERS.get(name.toLowerCase());
  if (number !== undefined && matchFields(fields, name).length === 0) {
    return literal("number", number);
  }
  const index = findField(fields, name, noun, place);
  return columnTerm(index, fields[index]!);
}

/** The names of the columns in an expression, as they are written. */
export function namesIn(formula: string | Expr): Set<string> {
  const names = new Set<string>();
  foldTree<Node, unknown>(
    treeOf(formula),
    argsOf,
    (node) => node.kind === "column" && names.add(node.name),
  );
  return names;
}

/** In SQL, `"Name" = 'x'` tests a column. Here it would compare two texts, and keep no row. */
function refuseQuotedNames({ args }: CallNode, fields: readonly Field[]): void {
  if (args.some((arg) => arg.kind !== "literal")) return;
  for (const { value, place } of args as Extract<Node, { kind: "literal" }>[]) {
    if (place?.text[place.position] !== '"' || !fields.some((f) => f.name === value)) continue;
    const fix = "put a column's name in backticks, and text in single quotes";
    throw typeError(`use ${quote(value as string)}`, `it is text, not the column; ${fix}`, place);
  }
}

const NEVER_TRUE = "A comparison with null is never true";
const NULL_WARNINGS = new Map([
  ["==", `${NEVER_TRUE}; write A is null, or A.isNull()`],
  ["!=", `${NEVER_TRUE}; write A is not null, or A.isNotNull()`],
  [
    "in",
    'A null in a list matches no row, and "not in" with such a list is never true; ' +
    "take it out, and test A is null",
  ],
  ...["<", "<=", ">", ">="].map((name) => [name, `${NEVER_TRUE}; give "${name}" a value`] as const),
]);

const NAN_FIXES = new Map([["==", "isnan(A)"], ["in", "isnan(A)"], ["!=", "not isnan(A)"]]);

function warnOfNaN({ name }: CallNode, args: readonly Term[]): void {
  const fix = NAN_FIXES.get(name);
  if (!fix || !args.some((arg) => Number.isNaN(arg.value))) return;
  console.warn(`NaN equals nothing, not even NaN, so "${name}" cannot test for it; write ${fix}`);
}

/** Only a warning, since `${x} is null or A == ${x}` is a fair use. */
function warnOfNull({ name, args }: CallNode): void {
  const warning = NULL_WARNINGS.get(name);
  if (warning && args.some((arg) => arg.kind === "literal" && arg.value === null)) {
    console.warn(warning);
  }
}

/** Gives its types to a tree that works row by row. By default it may hold no aggregate. */
export function checkRows(
  tree: Node,
  fields: readonly Field[],
  noun: Site["noun"] = "column",
  aggregate: Scope["aggregate"] = (node) => refuseAggregate(node, noun),
): Term {
  const columns = new Map<string, Term>();
  const column = (node: ColumnNode): Term => {
    if (!columns.has(node.name)) columns.set(node.name, resolve(node, fields, noun));
    return columns.get(node.name)!;
  };
  return checkTree(tree, { noun, fields, column, aggregate });
}

function refuseAggregate(node: CallNode, noun: Site["noun"]): never {
  const { name, hint = "" } = aggregateNamed(node.name)!;
  const problem = noun === "column"
    ? "it needs many rows, and this expression sees one at a time"
    : "a formula works voxel by voxel; use stats or reduceTime";
  throw typeError(`call ${name}`, problem + hint, node.place);
}

export function checkTree(tree: Node, scope: Scope): Term {
  const { noun } = scope;
  return foldTree<Node, Term>(tree, childrenOf, (node, args) => {
    if (node.kind === "literal") return literalOf(node.value);
    if (node.kind === "column") return scope.column(node);
    if (node.fn) throw typeError("call apply", "it works on tables; for volumes, use mapVoxels");
    const entry = functionNamed(node.name);
    if (!entry && aggregateNamed(node.name)) return scope.aggregate(node);
    if (!entry) {
      throw unknownFunction(
        node,
        noun === "column" ? [...AGGREGATES, ...WINDOWS].map((each) => each.name) : [],
      );
    }
    refuseQuotedNames(node, scope.fields ?? []);
    warnOfNull(node);
    warnOfNaN(node, args);
    const site = { name: entry.name, place: node.place, noun };
    checkArity(site, args.length, entry.arity);
    return entry.check(site, args as unknown as Arguments);
  });
}

/**
 * An unknown function is reported before its arguments. A chain of `or`s is checked as one call, so
 * that it can become one lookup.
 */
function childrenOf(node: Node): readonly Node[] {
  if (node.kind !== "call" || !functionNamed(node.name)) return [];
  if (node.name !== "or") return node.args;
  const later: Node[] = [];
  let first: Node = node;
  for (; first.kind === "call" && first.name === "or"; first = first.args[0]!) {
    later.push(first.args[1]!);
  }
  return [first, ...later.reverse()];
}

/** What is written twice is computed once. */
export function flatten(root: Term): Plan {
  const instructions: Instruction[] = [];
  const inputs = new Set<number>();
  const indexes = new Map<string, number>();
  const typed = root.type === "null" ? convert(root, "number") : root;
  foldTree<Term, number>(typed, (each) => each.args, (term, args) => {
    const { type, value, values } = term;
    const op = typeof term.op === "string" ? term.op : term.op.name;
    if (op === "column") inputs.add(value as number);
    const constants = (values ?? [value]).map(keyOf);
    const key = `${op},${type},${args},${constants}`;
    if (!indexes.has(key)) {
      indexes.set(key, instructions.push({ op, type: type as DataType, args, value, values }) - 1);
    }
    return indexes.get(key)!;
  });
  return {
    type: typed.type as DataType,
    traits: { ...sharedTraits([typed]), isEmpty: root.type === "null" },
    inputs: [...inputs].sort((a, b) => a - b),
    instructions,
  };
}

function keyOf(value: Constant | undefined): string {
  return typeof value === "string"
    ? JSON.stringify(value)
    : Object.is(value, -0)
    ? "-0"
    : `${value}`;
}
