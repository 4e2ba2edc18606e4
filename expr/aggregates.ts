// Plans an expression over aggregates.
import type { DataType, Field } from "../column/column.ts";
import { checkArity, type Term } from "./_terms.ts";
import { type CallNode, quote, typeError } from "./_tree.ts";
import type { Expr } from "./builder.ts";
import { type AggregateName, aggregateNamed } from "./functions/_aggregates.ts";
import { matchFields } from "./names.ts";
import {
  checkRows,
  checkTree,
  type ColumnNode,
  flatten,
  type Plan,
  resolve,
  treeOf,
} from "./plan.ts";

export type { AggregateName };

/** One aggregate call. `count()` alone has no argument. */
export interface Measure {
  readonly name: AggregateName;
  readonly argument?: Plan | undefined;
  readonly type: DataType;
}

/** `result` reads the measures as its columns. */
export function planAggregate(
  formula: string | Expr,
  fields: readonly Field[],
): { measures: Measure[]; result: Plan } {
  const measures: Measure[] = [];
  const aggregate = (node: CallNode): Term => {
    const { name, arity, hint, check } = aggregateNamed(node.name)!;
    const site = { name, place: node.place, noun: "column" } as const;
    checkArity(site, node.args.length, arity, hint);
    const args = node.args.map((arg) => checkRows(arg, fields));
    const { type, traits } = check(site, args);
    measures.push({ name: name as AggregateName, argument: args[0] && flatten(args[0]), type });
    return { op: "column", type, args: [], value: measures.length - 1, traits };
  };
  const column = (node: ColumnNode) => refuseColumn(node, fields);
  const root = checkTree(treeOf(formula), { noun: "column", column, aggregate });
  return { measures, result: flatten(root) };
}

/** A name outside every aggregate can only be a constant, such as `nan`. */
function refuseColumn(node: ColumnNode, fields: readonly Field[]): Term {
  const bare = aggregateNamed(node.name)?.name;
  if (bare && matchFields(fields, bare).length === 0) {
    throw typeError("aggregate", `${bare} is a function; write ${bare}(COLUMN)`, node.place);
  }
  const resolved = resolve(node, fields);
  const { field } = resolved;
  if (!field) return resolved;
  const problem = `column ${quote(field.name)} has a value for each row; put it in an aggregate ` +
    "such as min(...) or mean(...), or group by it";
  throw typeError("aggregate", problem, node.place);
}
