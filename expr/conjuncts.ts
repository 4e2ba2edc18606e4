import { parse } from "./_parser.ts";
import { argsOf, foldTree, type Node } from "./_tree.ts";
import { type Expr, nodeOf, wrapNode } from "./builder.ts";

/** The parts of a condition that `and` joins, each with the names of the columns in it. */
export function conjunctsOf(formula: string | Expr): { condition: Expr; names: Set<string> }[] {
  const parts: Node[] = [];
  const root = typeof formula === "string" ? parse([formula]) : nodeOf(formula);
  const isAnd = (node: Node) => node.kind === "call" && node.name === "and";
  foldTree<Node, number>(
    root,
    (node) => isAnd(node) ? argsOf(node) : [],
    (node) => isAnd(node) ? 0 : parts.push(node),
  );
  return parts.map((part) => {
    const names = new Set<string>();
    foldTree<Node, unknown>(part, argsOf, (node) => node.kind === "column" && names.add(node.name));
    return { condition: wrapNode(part), names };
  });
}
