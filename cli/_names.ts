// The values of flags that name columns. A name with a comma or an equals sign goes in backticks.
import { UsageError } from "./_errors.ts";

const NAME = "\\s*(`[^`]*`|[^,=`][^,=]*?)\\s*";
const JOIN_KEY = new RegExp(`${NAME}(?:=${NAME})?,`, "gy");
const SORT_KEY = /\s*(-?)\s*(`[^`]*`|[^,]*?)\s*,/gy;
const LIST_ITEM = /\s*(`[^`]*`|[^,]*?)\s*,/gy;
/** The "=" of a comparison does not end a name, so that an expression alone is not cut in two. */
const FORMULA = /^\s*(`[^`]*`|[^=`(<>!]+?)\s*=(?!=)(.*)$/s;

const unquote = (name: string): string => /^`[^`]*`$/.test(name) ? name.slice(1, -1) : name;

function refuse(flag: string, text: string, fault: string, example: string): never {
  throw new UsageError(`Cannot use ${flag} ${JSON.stringify(text)}: ${fault}; write ${example}`);
}

/** The names as they were written, checked and without their backticks. */
function checkNames(flag: string, text: string, written: string[], example: string): string[] {
  if (written.some((name) => name.trim() === "")) refuse(flag, text, "a name is empty", example);
  const names = written.map(unquote);
  if (new Set(names).size < names.length) refuse(flag, text, "it has a name twice", example);
  return names;
}

export function parseNames(flag: string, text: string): string[] {
  const written = Array.from(`${text},`.matchAll(LIST_ITEM), ([, name]) => name!);
  return checkNames(flag, text, written, `${flag} a,b`);
}

export function parseSortKeys(text: string): { names: string[]; descending: boolean[] } {
  const matches = [...`${text},`.matchAll(SORT_KEY)];
  return {
    names: checkNames("--sort", text, matches.map(([, , name]) => name!), "--sort=-a,b"),
    descending: matches.map(([, minus]) => minus === "-"),
  };
}

/** The right name for each left one. */
export function parseJoinKeys(text: string): Record<string, string> {
  const example = "--on a,b or --on LEFT=RIGHT";
  const matches = [...`${text},`.matchAll(JOIN_KEY)];
  if (matches.map(([all]) => all).join("") !== `${text},`) {
    refuse("--on", text, "it is not a list of keys", example);
  }
  const left = checkNames("--on", text, matches.map(([, name]) => name!), example);
  return Object.fromEntries(
    left.map((name, i) => [name, unquote(matches[i]![2] ?? matches[i]![1]!)]),
  );
}

export function parseFormula(flag: "--derive" | "--agg", text: string): [string, string] {
  const [, name, formula] = FORMULA.exec(text) ?? [];
  if (name?.trim()) return [unquote(name), formula!];
  const example = flag === "--agg" ? '"total=sum(price)"' : '"hours=delay / 60"';
  const fix = `NAME=EXPR, as in ${flag} ${example}, with backticks around a name that has signs`;
  return refuse(flag, text, "the new column has no name", fix);
}
