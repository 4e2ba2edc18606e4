// A callback is called once, with columns. JavaScript's own operators and templates cannot build an
// expression, and would give a wrong answer in silence, so what it does with the columns is watched.
import { col, Expr, watchUsage } from "../expr/builder.ts";

/** Has every name, so that the planner reports a wrong one. */
const ANY_COLUMN = new Proxy({}, {
  get: (_, name) => typeof name === "string" ? col(name) : undefined,
});

/** These are warnings: a callback may well build text, or choose between two expressions. */
export function runCallback(action: string, callback: (columns: object) => unknown): unknown {
  const misuse = findMisuse(callback);
  const problem = misuse && `applies ${misuse.sign} to an expression, but it is called once, ` +
      `with columns and not rows; write ${FIXES.get(misuse.sign)}`;
  if (misuse?.isRefused) throw new TypeError(`Cannot ${action}: the callback ${problem}`);
  const [result, { unused, printed }] = watchUsage(() => callback(ANY_COLUMN));
  if (typeof result !== "string" && !(result instanceof Expr)) return result;
  const dropped = [...unused].find((each) => each !== result && !printed.includes(each));
  const warn = (problem: string) => console.warn("%s", `The callback to ${action} ${problem}`);
  if (printed.length > 0) {
    warn(
      `turns ${printed[0]} into text, which gives its name and not its values; to join values, ` +
        'write a.concat("-", b), and to convert one, a.toText()',
    );
  } else if (dropped) {
    warn(
      `builds ${dropped} and does not use it. It is called once, with columns and not rows, so ` +
        "write a.and(b) for &&, a.or(b) for ||, a.isNull() for === null, a.eq(b) for ===, " +
        "a.coalesce(b) for ?? and where(condition, a, b) for if or ?:",
    );
  } else if (problem) warn(problem);
  return result;
}

const FIXES = new Map([
  ["&&", "a.and(b)"],
  ["||", "a.or(b)"],
  ["??", "a.coalesce(b)"],
  ["?", "where(condition, a, b)"],
  ["if", "where(condition, a, b)"],
  ["!", "a.not()"],
  ...["==", "==="].map((sign) => [sign, "a.eq(b), or a.isNull()"] as const),
  ...["!=", "!=="].map((sign) => [sign, "a.ne(b), or a.isNotNull()"] as const),
]);
const REFUSED = ["&&", "||", "??", "?"];
/** A comment, a string, a name, or a sign. */
const TOKEN =
  /\/\/.*|\/\*[^]*?\*\/|(["'`])(?:\\[^]|(?!\1)[^\\])*\1|[\w$\x80-\uffff]+|[=!<>]==?|=>|&&|\|\||\?[?.]|\S/g;
/** After these, a value is a whole operand. `flag && c.A || c.B` is a fair choice between columns. */
const OPERAND_STARTS = ["=>", "return", "(", "[", ",", "=", "?", ":"];

function afterBrackets(tokens: readonly string[], at: number): number {
  let depth = 0;
  do {
    if ("([{".includes(tokens[at]!)) depth++;
    else if (")]}".includes(tokens[at]!)) depth--;
  } while (++at < tokens.length && depth > 0);
  return at;
}

/** The end of a chain such as `c.A.gt(1)`, or -1 if it may give something other than an Expr. */
function afterChain(tokens: readonly string[], at: number): number {
  for (at++; at < tokens.length;) {
    if (tokens[at] === "(" || tokens[at] === "[") at = afterBrackets(tokens, at);
    else if (tokens[at] !== "." && tokens[at] !== "?.") break;
    else if (tokens[at + 1] === "toString") return -1;
    else at += 2;
  }
  return at;
}

/** A JavaScript operator that is applied to an expression. */
interface Misuse {
  readonly sign: string;
  /** It is applied straight to a column's expression. On a variable, it is only suspect. */
  readonly isRefused: boolean;
}

/** `a || b` never builds `b`, and `a === null` builds nothing: only the source shows them. */
function findMisuse(callback: unknown): Misuse | undefined {
  const source = Function.prototype.toString.call(callback);
  if (!/&&|\|\||[?!]|==|\bif\b/.test(source)) return undefined;
  const tokens = source.match(TOKEN)!.filter((token) => !/^\/[/*]/.test(token));
  const first = tokens[1] === "=>" ? 0 : tokens.indexOf("(") + 1;
  const body = afterBrackets(tokens, first);
  // One name for all the columns, or several that are destructured from it.
  const names = tokens.slice(first, body)
    .filter((token, i) => /^[\w$\x80-\uffff]/.test(token) && tokens[first + i + 1] !== ":");
  /** Names that hold one expression, as opposed to all the columns. */
  const singles = tokens[first] === "{" ? [...names] : [];
  const parameters = [...names];
  let suspect: Misuse | undefined;
  for (let at = body; at < tokens.length; at++) {
    const [name, before] = [tokens[at]!, tokens[at - 1]!];
    if (!names.includes(name) || before === "." || before === "?.") continue;
    // An inner function has taken the name for something else.
    if (/^(\)|, \S+ \))? ?=>/.test(tokens.slice(at + 1, at + 5).join(" "))) break;
    let [start, end] = [at, afterChain(tokens, at)];
    if (end < 0 || !singles.includes(name) && end === at + 1) continue;
    if (
      before === "=" && /^(const|let|var|,)$/.test(tokens[at - 3]!) && /[;,]/.test(tokens[end]!)
    ) {
      for (const list of [names, singles]) list.push(tokens[at - 2]!);
    }
    const isWrapped = before === "(" && tokens[end] === ")";
    if (isWrapped && [...OPERAND_STARTS, "!", "if"].includes(tokens[at - 2]!)) {
      [start, end] = [at - 1, end + 1];
    }
    const [left, right] = [tokens[start - 1]!, tokens[end]!];
    if (OPERAND_STARTS.includes(left) && REFUSED.includes(right)) {
      suspect = { sign: right, isRefused: parameters.includes(name) };
      if (suspect.isRefused) break;
    }
    const sign = [left, right].find((each, side) =>
      FIXES.has(each) && !REFUSED.includes(each) && (side === 0 || each.includes("="))
    );
    if (sign) suspect ??= { sign, isRefused: false };
  }
  return suspect;
}
