// From an expression and the fields that it may name, to a checked plan. No data is touched.
import type { DataType, Field } from "../column/column.ts";
import { findField, matchFields } from "./names.ts";
import { parse } from "./_parser.ts";
import { applyRule, asNumeric, checkArity, hasRule } from "./_rules.ts";
import {
  type Constant,
  convert,
  describe,
  literal,
  literalOf,
  type Operation,
  refuse,
  type Site,
  type Term,
} from "./_terms.ts";
import { argsOf, type CallNode, foldTree, type Node, quote, typeError } from "./_tree.ts";
import { Expr, nodeOf } from "./builder.ts";

/** One operation, on the results of the earlier steps at `args`. */
export interface Step {
  readonly op: Operation;
  readonly type: DataType;
  readonly args: readonly number[];
  /** A literal's value, or a column's index. */
  readonly value?: Constant;
  /** The list of `in`. */
  readonly values?: readonly Constant[];
}

/** A checked expression as flat, plain data. It says nothing of how its columns are stored. */
export interface Plan {
  readonly type: DataType;
  /** The indexes of the fields that it reads, ascending. */
  readonly inputs: readonly number[];
  /** The last is the result. */
  readonly steps: readonly Step[];
}

const AGGREGATES = ["count", "countDistinct", "sum", "mean", "std", "min", "max"] as const;

export type AggregateName = typeof AGGREGATES[number];

/** One aggregate call. `count()` alone has no argument. */
export interface Measure {
  readonly name: AggregateName;
  readonly argument?: Plan;
  readonly type: DataType;
}

/** These names are numbers, unless a column has them. */
const NAMED_NUMBERS = new Map([["nan", NaN], ["inf", Infinity], ["infinity", Infinity]]);

/** Plans an expression that gives a value for each row. */
export function planExpression(formula: string | Expr, fields: readonly Field[]): Plan {
  return flatten(checkRows(treeOf(formula), fields, "column"));
}

/** Plans a condition. */
export function planPredicate(formula: string | Expr, fields: readonly Field[]): Plan {
  const tree = treeOf(formula);
  const root = checkRows(tree, fields, "column");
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
  throw typeError(
    "compute",
    `the formula gives ${describe(root, "volume")}, not a number`,
    tree.place,
  );
}

/** Plans an expression over aggregates. `result` reads the measures as its columns. */
export function planAggregate(
  formula: string | Expr,
  fields: readonly Field[],
): { measures: Measure[]; result: Plan } {
  const measures: Measure[] = [];
  const root = check(treeOf(formula), "column", (node) => {
    if (node.kind === "call") {
      const measure = planMeasure(node, fields);
      return { op: "column", type: measure.type, args: [], value: measures.push(measure) - 1 };
    }
    const bare = AGGREGATES.find((name) => name === node.name);
    if (bare && matchFields(fields, bare).length === 0) {
      throw typeError("aggregate", `${bare} is a function; write ${bare}(COLUMN)`, node.place);
    }
    const resolved = resolve(node, fields, "column");
    const { field } = resolved;
    if (!field) return resolved;
    const problem =
      `column ${quote(field.name)} has a value for each row; put it in an aggregate ` +
      "such as min(...) or mean(...), or group by it";
    throw typeError("aggregate", problem, node.place);
  });
  return { measures, result: flatten(root) };
}

function planMeasure(node: CallNode, fields: readonly Field[]): Measure {
  const name = aggregateOf(node)!;
  const site: Site = { node, noun: "column" };
  checkArity(site, name === "count" ? 0 : 1, 1, rowWiseHint(name));
  if (node.args.length === 0) return { name, type: "number" };
  const operand = checkRows(node.args[0]!, fields, "column");
  if (["sum", "mean", "std"].includes(name) && operand.type !== "boolean") asNumeric(site, operand);
  const isExtreme = name === "min" || name === "max";
  if (isExtreme && operand.field?.hasDates) {
    refuse(site, `${describe(operand, "column")} would be ordered as text`, "", [operand]);
  }
  const argument = flatten(operand);
  const keepsType = isExtreme ||
    name === "sum" && argument.type === "bigint";
  return { name, argument, type: keepsType ? argument.type : "number" };
}

function rowWiseHint(name: string): string {
  if (name !== "min" && name !== "max") return "";
  return `; for the ${name}imum of several values, use ${name === "min" ? "least" : "greatest"}`;
}

function aggregateOf(node: Node): AggregateName | undefined {
  return node.kind === "call"
    ? AGGREGATES.find((name) => name.toLowerCase() === node.name)
    : undefined;
}

function treeOf(formula: string | Expr): Node {
  if (typeof formula === "string") return parse([formula]);
  if (formula instanceof Expr) return nodeOf(formula);
  throw new TypeError(
    `Cannot use a value of type ${typeof formula} as an expression; give text or an Expr`,
  );
}

type Leaf = Exclude<Node, { kind: "literal" }>;

function resolve({ name, place }: Leaf, fields: readonly Field[], noun: string): Term {
  const number = place && NAMED_NUMBERS.get(name.toLowerCase());
  if (number !== undefined && matchFields(fields, name).length === 0) {
    return literal("number", number);
  }
  const index = findField(fields, name, noun, place);
  if (fields[index]!.isEmpty) return literal("null", null);
  return { op: "column", type: fields[index]!.type, args: [], value: index, field: fields[index] };
}

/** In SQL, `"Name" = 'x'` tests a column. Here it would compare two texts, and keep no row. */
function refuseQuotedNames(tree: Node, fields: readonly Field[]): void {
  foldTree<Node, null>(tree, argsOf, (node) => {
    if (node.kind !== "call" || node.args.some((arg) => arg.kind !== "literal")) return null;
    for (const { value, place } of node.args as Extract<Node, { kind: "literal" }>[]) {
      if (place?.text[place.position] !== '"' || !fields.some((f) => f.name === value)) continue;
      const mend = "put a column's name in backticks, and text in single quotes";
      throw typeError(
        `use ${quote(value as string)}`,
        `it is text, not the column; ${mend}`,
        place,
      );
    }
    return null;
  });
}

function checkRows(tree: Node, fields: readonly Field[], noun: Site["noun"]): Term {
  if (tree.place?.text.includes('"')) refuseQuotedNames(tree, fields);
  const columns = new Map<string, Term>();
  return check(tree, noun, (node) => {
    if (node.kind === "column") {
      if (!columns.has(node.name)) columns.set(node.name, resolve(node, fields, noun));
      return columns.get(node.name)!;
    }
    const problem = noun === "column"
      ? "it sums up many rows, so it belongs in aggregate, and not inside another of its kind"
      : "a formula works voxel by voxel; use stats or reduceTime";
    throw typeError(`call ${aggregateOf(node)}`, problem + rowWiseHint(node.name), node.place);
  });
}

/** Gives a tree its types. `leaf` does that for columns and aggregate calls. */
function check(tree: Node, noun: Site["noun"], leaf: (node: Leaf) => Term): Term {
  return foldTree<Node, Term>(tree, childrenOf, (node, args) => {
    if (node.kind === "literal") return literalOf(node.value);
    if (node.kind === "column" || aggregateOf(node)) return leaf(node);
    return applyRule({ node, noun }, args, noun === "column" ? AGGREGATES : []);
  });
}

/**
 * An unknown function is reported before its arguments. A chain of `or`s is checked as one call, so
 * that it can become one lookup.
 */
function childrenOf(node: Node): readonly Node[] {
  if (node.kind !== "call" || !hasRule(node.name)) return [];
  if (node.name !== "or") return node.args;
  const later: Node[] = [];
  let first: Node = node;
  for (; first.kind === "call" && first.name === "or"; first = first.args[0]!) {
    later.push(first.args[1]!);
  }
  return [first, ...later.reverse()];
}

function flatten(root: Term): Plan {
  const steps: Step[] = [];
  const inputs = new Set<number>();
  const typed = root.type === "null" ? convert(root, "number") : root;
  foldTree<Term, number>(typed, (each) => each.args, ({ op, type, value, values }, args) => {
    if (op === "column") inputs.add(value as number);
    return steps.push({ op, type: type as DataType, args, value, values }) - 1;
  });
  return { type: typed.type as DataType, inputs: [...inputs].sort((a, b) => a - b), steps };
}
