// Takes the calls of `apply` out of expressions. Only the user's function can say what type it gives,
// so each is run first, and the rest of the expression reads its result as a column.
import type { Value } from "../column/column.ts";
import { print } from "./_print.ts";
import { argsOf, type CallNode, foldTree, type Node } from "./_tree.ts";
import { isGroupCall } from "./aggregates.ts";
import { type Expr, nodeOf, wrapNode } from "./builder.ts";
import { treeOf } from "./plan.ts";

type Formula = string | Expr;

/** Gives the name of the column that stands for a call. `text` is how the call reads. */
export type LiftApply = (text: string, fn: (...values: Value[]) => unknown, args: Expr[]) => string;

function isApply(node: Node): node is Required<CallNode> {
  return node.kind === "call" && node.fn !== undefined;
}

export function hasApply(formula: Formula): boolean {
  return typeof formula !== "string" &&
    foldTree<Node, boolean>(
      nodeOf(formula),
      argsOf,
      (node, found) => isApply(node) || found.includes(true),
    );
}

function withArgs(node: Node, args: Node[]): Node {
  return node.kind === "call" ? { ...node, args } : node;
}

/** The formula with a column for each call. Inner calls are lifted first, and a shared one once. */
export function liftApplies(formula: Formula, lift: LiftApply): Formula {
  if (!hasApply(formula)) return formula;
  return wrapNode(foldTree<Node, Node>(treeOf(formula), argsOf, (node, args) => {
    if (!isApply(node)) return withArgs(node, args);
    const name = lift(print(node), node.fn, args.map((arg) => wrapNode(arg)));
    return { kind: "column", name };
  }));
}

/** The formula with `replace` in place of each of its outermost aggregates. */
export function mapAggregates(formula: Formula, replace: (call: Expr) => Formula): Expr {
  return wrapNode(foldTree<Node, Node>(
    treeOf(formula),
    (node) => isGroupCall(node) ? [] : argsOf(node),
    (node, args) => isGroupCall(node) ? treeOf(replace(wrapNode(node))) : withArgs(node, args),
  ));
}
