// Plans expressions that hold aggregates and windows. Each such call is taken out for the table engine
// to compute, and the rest of the expression reads its result as one more column.
import type { DataType, Field } from "../column/column.ts";
import { checkArity, describe, isLiteral, refuse, type Site, type Term } from "./_terms.ts";
import { argsOf, type CallNode, foldTree, type Node, quote, typeError } from "./_tree.ts";
import type { Expr } from "./builder.ts";
import {
  type AggregateEntry,
  type AggregateName,
  aggregateNamed,
  isWindow,
  type WindowName,
} from "./functions/_aggregates.ts";
import { matchFields } from "./names.ts";
import {
  checkRows,
  checkTree,
  type ColumnNode,
  flatten,
  type Plan,
  planExpression,
  planPredicate,
  resolve,
  treeOf,
} from "./plan.ts";

export { type AggregateName, isWindow, type WindowName };

/** A call of an aggregate or a window. */
export interface GroupCall {
  readonly name: AggregateName | WindowName;
  readonly args: readonly Plan[];
  /** The constant that follows the arguments. */
  readonly parameter: number | undefined;
  readonly type: DataType;
  /** The column as which its result is read. */
  readonly index: number;
}

/** A value for each row. `calls` are computed first, in order, and each may read those before it. */
export interface RowPlan {
  readonly calls: readonly GroupCall[];
  readonly plan: Plan;
}

/** Collects calls, each once. Their results are the columns from `first` on. */
class Calls {
  readonly list: GroupCall[] = [];
  readonly #terms = new Map<string, Term>();
  readonly #fields: readonly Field[];
  readonly #first: number;
  /** Takes the calls inside the arguments. */
  readonly #inner: Calls;

  constructor(fields: readonly Field[], first: number = fields.length, inner?: Calls) {
    this.#fields = fields;
    this.#first = first;
    this.#inner = inner ?? this;
  }

  readonly add = (node: CallNode): Term => {
    const entry = aggregateNamed(node.name)!;
    const { takes, constant, optional = 0, hint } = entry;
    const name = entry.name as GroupCall["name"];
    const site = { name, place: node.place, noun: "column" } as const;
    const most = takes.length + Number(!!constant);
    checkArity(site, node.args.length, [most - optional, most], hint);
    const given = node.args.map((arg) => checkRows(arg, this.#fields, "column", this.#inner.add));
    const operands = given.slice(0, takes.length).map((operand, i) => takes[i]!(site, operand));
    const args = operands.map(flatten);
    if (!isWindow(name) && args.some((arg) => this.#inner.#isOneValue(arg))) {
      const problem = "its argument is an aggregate, which has one value for the whole group";
      refuse(site, problem, "call aggregate twice, the second time on the result of the first");
    }
    const parameter = constant && parameterOf(site, constant, given[takes.length]);
    const { type, traits } = entry.gives(operands[0]!);
    const key = JSON.stringify([name, parameter, args], (_, value) => {
      return typeof value === "bigint" || typeof value === "number"
        ? `${value} ${1 / Number(value)}`
        : value;
    });
    if (!this.#terms.has(key)) {
      const index = this.#first + this.list.length;
      this.list.push({ name, args, parameter, type, index });
      this.#terms.set(key, { op: "column", type, args: [], value: index, traits });
    }
    return this.#terms.get(key)!;
  };

  #isOneValue({ inputs }: Plan): boolean {
    const calls = inputs.map((index) => this.list[index - this.#first]);
    return calls.length > 0 && calls.every((call) => call && !isWindow(call.name));
  }
}

function parameterOf(
  site: Site,
  { wanted, accepts }: NonNullable<AggregateEntry["constant"]>,
  given: Term | undefined,
): number {
  if (!given) return 1;
  if (isLiteral(given) && given.type === "number" && accepts(given.value as number)) {
    return given.value as number;
  }
  return refuse(site, `its last argument is ${describe(given, "column")}`, `write ${wanted}`);
}

/** As `planExpression`, with aggregates and windows allowed. */
export function planRows(formula: string | Expr, fields: readonly Field[]): RowPlan {
  const calls = new Calls(fields);
  return { plan: planExpression(formula, fields, calls.add), calls: calls.list };
}

/** As `planPredicate`, with aggregates and windows allowed. */
export function planCondition(formula: string | Expr, fields: readonly Field[]): RowPlan {
  const calls = new Calls(fields);
  return { plan: planPredicate(formula, fields, calls.add), calls: calls.list };
}

/** The formulas of one `aggregate`. */
export interface SummaryPlan {
  /** The calls inside the measures' arguments. These give a value for each row. */
  readonly calls: readonly GroupCall[];
  readonly measures: readonly GroupCall[];
  /** Their columns are the keys and then the measures. */
  readonly results: readonly Plan[];
}

/** `keys` index the fields. A formula may name the keys, and the formulas before it. */
export function planSummary(
  formulas: readonly [string, string | Expr][],
  fields: readonly Field[],
  keys: readonly number[],
): SummaryPlan {
  const inner = new Calls(fields);
  const measures = new Calls(fields, keys.length, inner);
  const earlier: (Field & { tree: Node })[] = [];
  const column = (node: ColumnNode) => resolveKey(node, fields, keys);
  const aggregate = (node: CallNode): Term => {
    const { name } = aggregateNamed(node.name)!;
    if (!isWindow(name)) return measures.add(node);
    const problem =
      `it gives a value for each row; use derive, or put it in an aggregate such as last`;
    throw typeError(`call ${name}`, problem, node.place);
  };
  const results = formulas.map(([name, formula]) => {
    const tree = inline(treeOf(formula), earlier, fields);
    const plan = flatten(checkTree(tree, { noun: "column", column, aggregate }));
    earlier.push({ name, type: plan.type, tree });
    return plan;
  });
  return { calls: inner.list, measures: measures.list, results };
}

export function isGroupCall(node: Node): node is CallNode {
  return node.kind === "call" && !!aggregateNamed(node.name);
}

/** Puts each earlier formula in place of its name. Inside an aggregate, a column's name wins. */
function inline(
  root: Node,
  earlier: readonly (Field & { tree: Node })[],
  fields: readonly Field[],
  isInside = false,
): Node {
  if (earlier.length === 0) return root;
  const isEntered = (node: Node) => isInside || !isGroupCall(node);
  return foldTree<Node, Node>(root, (node) => isEntered(node) ? argsOf(node) : [], (node, args) => {
    if (!isEntered(node)) return inline(node, earlier, fields, true);
    if (node.kind !== "column") return node.kind === "call" ? { ...node, args } : node;
    const candidates = isInside ? [...fields, ...earlier] : [...earlier, ...fields];
    const [found] = matchFields(candidates, node.name);
    return (candidates[found!] as { tree?: Node } | undefined)?.tree ?? node;
  });
}

/** A name outside every aggregate is a key, or a constant such as `nan`. */
function resolveKey(node: ColumnNode, fields: readonly Field[], keys: readonly number[]): Term {
  const bare = aggregateNamed(node.name)?.name;
  if (bare && matchFields(fields, bare).length === 0) {
    throw typeError("aggregate", `${bare} is a function; write ${bare}(COLUMN)`, node.place);
  }
  const resolved = resolve(node, fields);
  const { field, value } = resolved;
  if (!field) return resolved;
  if (keys.includes(value as number)) return { ...resolved, value: keys.indexOf(value as number) };
  const problem = `column ${quote(field.name)} has a value for each row; put it in an aggregate ` +
    "such as min(...) or mean(...), or group by it";
  throw typeError("aggregate", problem, node.place);
}

/** The first aggregate or window in a formula, whatever its columns are. */
export function findGroupCall(formula: string | Expr): string | undefined {
  return foldTree<Node, string | undefined>(
    treeOf(formula),
    argsOf,
    (node, found) => isGroupCall(node) ? aggregateNamed(node.name)!.name : found.find(Boolean),
  );
}
