import { type Bound, type Token, tokenize } from "./_lexer.ts";
import { call, type Node, quote, syntaxError } from "./_tree.ts";

const MAX_DEPTH = 256;

export const NOT_LEVEL = 3;
export const COMPARISON_LEVEL = 4;
export const SIGN_LEVEL = 7;

/** How tightly each infix operator binds. */
export const LEVELS: ReadonlyMap<string, number> = new Map([
  ["or", 1],
  ["and", 2],
  ...["<", "<=", ">", ">=", "==", "!=", "in", "is"].map((op) => [op, COMPARISON_LEVEL] as const),
  ["+", 5],
  ["-", 5],
  ...["*", "/", "//", "%"].map((op) => [op, 6] as const),
  ["**", 8],
]);

const HINTS = new Map([
  ["between", "write low <= A <= high"],
  ["like", "write like(A, 'pattern')"],
  ["when", "write where(condition, a, b)"],
  ["if", "write where(condition, a, b)"],
  ["as", "to convert a value, write toNumber(A), toText(A) or the like"],
]);

/** Parses text, given as the pieces around a template's values. */
export function parse(pieces: readonly string[], values: readonly Bound[] = []): Node {
  return new Parser(tokenize(pieces, values)).whole();
}

class Parser {
  readonly #tokens: readonly Token[];
  #index = 0;
  #depth = 0;

  constructor(tokens: readonly Token[]) {
    this.#tokens = tokens;
  }

  whole(): Node {
    const node = this.#expression(0);
    if (this.#next.kind !== "end") this.#fail("an operator or the end");
    return node;
  }

  get #next(): Token {
    return this.#tokens[this.#index]!;
  }

  #sees(symbol: string): boolean {
    return this.#next.kind === "symbol" && this.#next.text === symbol;
  }

  #accept(symbol: string): boolean {
    const found = this.#sees(symbol);
    if (found) this.#index++;
    return found;
  }

  #fail(wanted: string): never {
    const { kind, text, place } = this.#next;
    let hint = kind === "word" ? HINTS.get(text.toLowerCase()) : undefined;
    if (kind === "word" && this.#tokens[this.#index - 1]?.kind === "word") {
      hint ??= "put a name that has spaces in backticks, and text in quotes";
    }
    const found = kind === "end" ? "the text ends" : `found ${quote(text)}`;
    throw syntaxError(`expected ${wanted}, but ${found}${hint ? `; ${hint}` : ""}`, place);
  }

  #nested(level: number): Node {
    if (++this.#depth > MAX_DEPTH) {
      const problem = `it is nested deeper than the limit of ${MAX_DEPTH}`;
      throw syntaxError(`${problem}; compute it in several steps`, this.#next.place);
    }
    const node = this.#expression(level);
    this.#depth--;
    return node;
  }

  /** An operand, and every operator after it that binds at `level` or more tightly. */
  #expression(level: number): Node {
    let left = this.#operand();
    /** The right side of the comparison just read, from which another may chain. */
    let link: Node | undefined;
    while (this.#next.kind === "symbol") {
      const { text, place } = this.#next;
      const own = text === "not" ? COMPARISON_LEVEL : LEVELS.get(text);
      if (own === undefined || own < level) break;
      this.#index++;
      if (own === COMPARISON_LEVEL) {
        const [test, right] = this.#comparison(link ?? left, text, place);
        left = link ? call("and", [left, test], place) : test;
        link = right;
      } else {
        const right = text === "**" ? this.#nested(SIGN_LEVEL) : this.#expression(own + 1);
        left = call(text, [left, right], place);
        link = undefined;
      }
    }
    return left;
  }

  #comparison(left: Node, operator: string, place: Token["place"]): [test: Node, right?: Node] {
    const negated = (test: Node, isNegated: boolean) =>
      isNegated ? call("not", [test], place) : test;
    if (operator === "is") {
      const isNegated = this.#accept("not");
      if (!/^(null|none)$/i.test(this.#next.text)) this.#fail('"null" or "not null"');
      this.#index++;
      return [negated(call("is null", [left], place), isNegated)];
    }
    if (operator === "not" && !this.#accept("in")) this.#fail('"in"');
    // As in pandas, == and != take a list too.
    const hasList = operator === "in" || operator === "not" ||
      (operator === "==" || operator === "!=") && (this.#sees("[") || boundList(this.#next));
    if (hasList) {
      const test = call("in", [left, ...this.#list()], place);
      return [negated(test, operator === "not" || operator === "!=")];
    }
    const isNull = this.#next.kind === "value" && /^(null|none)$/i.test(this.#next.text);
    if (isNull && (operator === "==" || operator === "!=")) {
      const fix = operator === "==" ? "is null" : "is not null";
      throw syntaxError(`${operator} ${this.#next.text} is never true; write ${fix}`, place);
    }
    const right = this.#expression(COMPARISON_LEVEL + 1);
    return [call(operator, [left, right], place), right];
  }

  #list(): readonly Node[] {
    const bound = boundList(this.#next);
    if (bound) {
      this.#index++;
      return bound;
    }
    if (this.#accept("[")) return this.#items("]");
    return this.#accept("(") ? this.#items(")") : this.#fail("a list such as [1, 2]");
  }

  #items(closer: string): Node[] {
    const items: Node[] = [];
    while (!this.#accept(closer)) {
      const bound = boundList(this.#next) ? this.#list() : [this.#nested(0)];
      for (const item of bound) items.push(item);
      if (!this.#accept(",") && !this.#sees(closer)) this.#fail(`"," or "${closer}"`);
    }
    return items;
  }

  #operand(): Node {
    const token = this.#next;
    const { place } = token;
    if (this.#accept("not")) return call("not", [this.#nested(NOT_LEVEL)], place);
    if (this.#accept("-")) return call("-", [this.#nested(SIGN_LEVEL)], place);
    if (this.#accept("+")) return call("+", [this.#nested(SIGN_LEVEL)], place);
    if (this.#accept("(")) {
      const inner = this.#nested(0);
      return this.#accept(")") ? inner : this.#fail('an operator or ")"');
    }
    if (boundList(token)) throw syntaxError('a list can only follow "in"', place);
    if (token.kind !== "value" && token.kind !== "word") this.#fail("a name or a value");
    this.#index++;
    if (token.kind === "value") {
      const node = token.bound as Node;
      return node.place ? node : { ...node, place };
    }
    if (!this.#accept("(")) return { kind: "column", name: token.text, place };
    let name = token.text.toLowerCase();
    if (name === "count" && this.#accept("*") && !this.#sees(")")) this.#fail('")"');
    if (name === "count" && this.#seesDistinct()) {
      [name, this.#index] = ["countdistinct", this.#index + 1];
    }
    return call(name, this.#items(")"), place);
  }

  /** SQL's `count(distinct A)`, as opposed to the count of a column named distinct. */
  #seesDistinct(): boolean {
    const after = this.#tokens[this.#index + 1];
    return this.#next.text.toLowerCase() === "distinct" &&
      (after?.kind === "word" || after?.kind === "value");
  }
}

function boundList(token: Token): readonly Node[] | undefined {
  return token.kind === "value" && Array.isArray(token.bound) ? token.bound : undefined;
}
