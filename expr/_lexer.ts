import { isInt64, type Node, type Place, quote, syntaxError } from "./_tree.ts";

export const MAX_TEXT_BYTES = 65_536;

/** What a template puts between two pieces of its text. */
export type Bound = Node | readonly Node[];

/** A symbol's `text` is its one canonical spelling; a word's is as written. */
export type Token =
  | { readonly kind: "symbol" | "word" | "end"; readonly text: string; readonly place: Place }
  | { readonly kind: "value"; readonly text: string; readonly place: Place; readonly bound: Bound };

const HOLE = "${}";
const NUMBER = /(?:\d+(?:_\d+)*(?:n|\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?/y;
// Letters of any script; left out are the spaces, punctuation and signs that get pasted in by mistake.
const WORD =
  /[\w$\u00aa-\u00d6\u00d8-\u00f6\u00f8-\u1fff\u2070-\u218f\u2c00-\u2fff\u3001-\ufefe\uff00-\uffef]+/y;
const SYMBOL = /\*\*|\/\/|<=|>=|==|!=|<>|&&|\|\||[-+*/%<>=&|~!()[\],]/y;
const SPACE = /\s*/y;
const ESCAPE = /\\(?:u([\da-fA-F]{4})|x([\da-fA-F]{2})|([nrt\\'"]))/y;

const SPELLINGS = new Map([
  ["=", "=="],
  ["<>", "!="],
  ...["and", "&", "&&"].map((spelling) => [spelling, "and"] as const),
  ...["or", "|", "||"].map((spelling) => [spelling, "or"] as const),
  ...["not", "~", "!"].map((spelling) => [spelling, "not"] as const),
  ["in", "in"],
  ["is", "is"],
]);
const CONSTANTS = new Map([["true", true], ["false", false], ["null", null], ["None", null]]);
const HINTS: Record<string, string> = {
  "^": "write ** for a power",
  "@": "bind a variable with the expr tag, as in expr`A > ${limit}`",
  ".": "put a name that has a dot in backticks, and call a function as in contains(name, 'x')",
  "?": "write where(condition, a, b)",
};

function match(pattern: RegExp, text: string, position: number): string | undefined {
  pattern.lastIndex = position;
  return pattern.test(text) ? text.slice(position, pattern.lastIndex) : undefined;
}

/** Whether a name can be written without backticks. */
export function isPlainName(name: string): boolean {
  const lower = name.toLowerCase();
  return match(WORD, name, 0) === name && !/^\d/.test(name) && !SPELLINGS.has(lower) &&
    !CONSTANTS.has(lower) && !CONSTANTS.has(name);
}

/** Splits the pieces of a text, and the values between them, into tokens. */
export function tokenize(pieces: readonly string[], values: readonly Bound[]): Token[] {
  const text = pieces.join(HOLE);
  if (text.length * 3 > MAX_TEXT_BYTES) checkLength(text);
  const tokens: Token[] = [];
  let offset = 0;
  for (const [index, piece] of pieces.entries()) {
    for (let at = 0; (at += match(SPACE, piece, at)!.length) < piece.length;) {
      const [token, length] = readToken(piece, at, { text, position: offset + at });
      tokens.push(token);
      at += length;
    }
    const place = { text, position: offset + piece.length };
    const bound = values[index];
    tokens.push(
      bound ? { kind: "value", text: HOLE, place, bound } : { kind: "end", text: "", place },
    );
    offset = place.position + HOLE.length;
  }
  return tokens;
}

function checkLength(text: string): void {
  const fitting = new TextEncoder().encodeInto(text, new Uint8Array(MAX_TEXT_BYTES)).read;
  if (fitting === text.length) return;
  throw syntaxError(
    "the text is longer than the limit of 64 KiB; bind a long list, as in expr`A in ${list}`",
    { text, position: fitting },
  );
}

function readToken(piece: string, at: number, place: Place): [Token, length: number] {
  const value = (text: string, bound: Node): [Token, number] => [
    { kind: "value", text, place, bound },
    text.length,
  ];
  const first = piece[at]!;
  if (first === "'" || first === '"' || first === "`") {
    const [content, end] = readQuoted(piece, at, place);
    const text = piece.slice(at, end);
    if (first === "`") return value(text, { kind: "column", name: content, place });
    if (!content.isWellFormed()) throw syntaxError("this text has half a surrogate pair", place);
    return value(text, { kind: "literal", value: content, place });
  }
  const digits = match(NUMBER, piece, at);
  if (digits !== undefined) {
    const rest = match(WORD, piece, at + digits.length) ?? "";
    if (rest !== "" || /n./.test(digits)) {
      const problem = `${quote(digits + rest)} is not a number`;
      throw syntaxError(`${problem}; put text in quotes, or a name in backticks`, place);
    }
    return value(digits, { kind: "literal", value: numberOf(digits), place });
  }
  const word = match(WORD, piece, at);
  const text = word ?? match(SYMBOL, piece, at);
  if (text === undefined) {
    const hint = HINTS[first] ?? (/[‘’“”]/.test(first) ? "use straight quotes" : undefined);
    const fix = hint ?? "put text in quotes, or a name in backticks";
    throw syntaxError(`${quote(first)} has no meaning here; ${fix}`, place);
  }
  const lower = text.toLowerCase();
  if (CONSTANTS.has(lower) || CONSTANTS.has(text)) {
    return value(text, { kind: "literal", value: CONSTANTS.get(lower) ?? null, place });
  }
  const symbol = SPELLINGS.get(lower) ?? (word ? undefined : text);
  return [{ kind: symbol ? "symbol" : "word", text: symbol ?? text, place }, text.length];
}

/** A whole number that float64 would round stays exact, as a bigint. */
function numberOf(written: string): number | bigint {
  const digits = written.replace(/[_n]/g, "");
  const number = Number(digits);
  const isExact = written.endsWith("n") || !Number.isSafeInteger(number) && /^\d+$/.test(digits);
  return isExact && number < 2 ** 64 && isInt64(BigInt(digits)) ? BigInt(digits) : number;
}

/** A doubled quote stands for itself, as in SQL; in text, so do Python's backslash escapes. */
function readQuoted(piece: string, start: number, place: Place): [content: string, end: number] {
  const mark = piece[start]!;
  let content = "";
  for (let at = start + 1; at < piece.length;) {
    ESCAPE.lastIndex = at;
    const escape = piece[at] === "\\" && mark !== "`" ? ESCAPE.exec(piece) : null;
    if (escape) {
      const [whole, unit, byte, letter] = escape;
      content += letter
        ? { n: "\n", r: "\r", t: "\t" }[letter] ?? letter
        : String.fromCharCode(parseInt((unit ?? byte)!, 16));
      at += whole.length;
    } else if (piece[at] === mark && piece[++at] !== mark) return [content, at];
    else content += piece[at++];
  }
  const isCutByValue = place.position - start + piece.length < place.text.length;
  const fix = isCutByValue ? "a ${value} needs no quotes" : `end it with ${mark}`;
  throw syntaxError(`this quote never closes; ${fix}`, place);
}
