// The tree that text, template and builder all give, and the errors that point into it.
import type { Value } from "../column/column.ts";
import { ExprSyntaxError, ExprTypeError } from "./errors.ts";

/** A place in an expression's text. */
export interface Place {
  readonly text: string;
  readonly position: number;
}

/** A call's name is an operator such as "<=", "and" or "is null", or a function in any case. */
export type Node =
  | { readonly kind: "column"; readonly name: string; readonly place?: Place }
  | { readonly kind: "literal"; readonly value: Value; readonly place?: Place }
  | CallNode;

export interface CallNode {
  readonly kind: "call";
  readonly name: string;
  readonly args: readonly Node[];
  readonly place?: Place;
  /** The user's function, in a call of `apply`. */
  readonly fn?: (...values: Value[]) => unknown;
}

export function call(name: string, args: readonly Node[], place?: Place): CallNode {
  return { kind: "call", name, args, place };
}

export function argsOf(node: Node): readonly Node[] {
  return node.kind === "call" ? node.args : [];
}

export function isInt64(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}

/**
 * Visits children before parents, and a shared subtree once. It keeps its own stack, since a chain
 * of thousands of terms is a tree as deep.
 */
export function foldTree<T extends object, Result>(
  root: T,
  childrenOf: (node: T) => readonly T[],
  visit: (node: T, children: Result[]) => Result,
): Result {
  const done = new Map<T, Result>();
  const stack = [{ node: root, children: childrenOf(root), results: [] as Result[] }];
  while (true) {
    const { node, children, results } = stack[stack.length - 1]!;
    const child = children[results.length];
    if (child === undefined) {
      const result = visit(node, results);
      stack.pop();
      if (stack.length === 0) return result;
      done.set(node, result);
      stack[stack.length - 1]!.results.push(result);
    } else if (done.has(child)) results.push(done.get(child)!);
    else stack.push({ node: child, children: childrenOf(child), results: [] });
  }
}

/** Text as a message shows it: quoted, escaped and cut short. */
export function quote(text: string): string {
  const quoted = JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
  return quoted.replace(/[\x7f-\x9f]/g, (unit) => `\\u00${unit.charCodeAt(0).toString(16)}`);
}

function pointAt({ text, position }: Place): string {
  const start = Math.max(position - 40, 0);
  const before = (start > 0 ? "…" : "") + text.slice(start, position);
  const after = text.slice(position, position + 30) + (text.length > position + 30 ? "…" : "");
  const line = (before + after).toWellFormed().replace(/\p{Cc}/gu, " ");
  return `\n  ${line}\n  ${" ".repeat(before.length)}^`;
}

export function syntaxError(problem: string, place: Place): ExprSyntaxError {
  const { position } = place;
  const message = `Cannot parse the expression at position ${position}: ${problem}`;
  return new ExprSyntaxError(message + pointAt(place), position);
}

export function typeError(action: string, problem: string, place?: Place): ExprTypeError {
  if (!place) return new ExprTypeError(`Cannot ${action}: ${problem}`);
  const message = `Cannot ${action} at position ${place.position}: ${problem}`;
  return new ExprTypeError(message + pointAt(place), place.position);
}
