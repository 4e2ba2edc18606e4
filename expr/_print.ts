import type { Value } from "../column/column.ts";
import { isPlainName } from "./_lexer.ts";
import { COMPARISON_LEVEL, LEVELS, NOT_LEVEL, SIGN_LEVEL } from "./_parser.ts";
import { argsOf, foldTree, type Node } from "./_tree.ts";

/** Text, and how tightly its outermost operator binds. */
type Printed = readonly [text: string, level: number];

const ATOM_LEVEL = 9;

/** The tree as text of the language, with no more parentheses than it needs. */
export function print(root: Node): string {
  return foldTree(root, argsOf, printNode)[0];
}

function printNode(node: Node, args: Printed[]): Printed {
  if (node.kind === "literal") {
    const text = printValue(node.value);
    return [text, text[0] === "-" ? SIGN_LEVEL : ATOM_LEVEL];
  }
  const { name } = node;
  if (node.kind === "column") {
    return [isPlainName(name) ? name : `\`${name.replaceAll("`", "``")}\``, ATOM_LEVEL];
  }
  const arg = (index: number, least: number): string => {
    const [text, level] = args[index]!;
    return level < least ? `(${text})` : text;
  };
  const list = (from: number): string => args.slice(from).map(([text]) => text).join(", ");
  const level = LEVELS.get(name);
  if (name === ".matches") {
    const [source, flags] = node.args.slice(1).map((each) => each.kind === "literal" && each.value);
    return [`matches(${args[0]![0]}, /${source}/${flags})`, ATOM_LEVEL];
  }
  if (node.fn) {
    return [
      `apply(${[node.fn.name || "fn", ...args.map(([text]) => text)].join(", ")})`,
      ATOM_LEVEL,
    ];
  }
  if (name === "not") return [`not ${arg(0, NOT_LEVEL)}`, NOT_LEVEL];
  if (name === "is null") return [`${arg(0, COMPARISON_LEVEL + 1)} is null`, COMPARISON_LEVEL];
  if (level === undefined) return [`${name}(${list(0)})`, ATOM_LEVEL];
  if (name === "in") return [`${arg(0, level + 1)} in [${list(1)}]`, level];
  if (args.length === 1) return [name + arg(0, SIGN_LEVEL), SIGN_LEVEL];
  // The parser takes a bare `== null` for a mistake.
  const testsNull = /^[=!]=$/.test(name) && /^null\b/.test(args[1]![0]);
  const right = arg(1, testsNull ? Infinity : level + 1);
  const chains = level !== COMPARISON_LEVEL && name !== "**";
  return [`${arg(0, chains ? level : level + 1)} ${name} ${right}`, level];
}

function printValue(value: Value): string {
  if (value instanceof Date) return `'${value.toISOString()}'`;
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "string") return Object.is(value, -0) ? "-0" : String(value);
  const escaped = value.replace(/['\\]/g, "\\$&")
    .replace(/\p{Cc}/gu, (unit) => `\\x${unit.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return `'${escaped}'`;
}
