// The language's meaning, one row at a time, sharing no code with the evaluator.
const DAY = 86_400_000_000n;

export class Overflow extends Error {}

function exact(value) {
  if (typeof value === "bigint" && BigInt.asIntN(64, value) !== value) throw new Overflow();
  return value;
}

/** As CPython's divmod, with NumPy's answers for a zero divisor. */
export function divmod(a, b) {
  if (typeof a === "bigint") {
    if (b === 0n) return [null, null];
    const remainder = (a % b + b) % b;
    return [(a - remainder) / b, remainder];
  }
  if (b === 0) return [a / b, NaN];
  let remainder = a % b;
  let quotient = (a - remainder) / b;
  if (remainder === 0) remainder = b < 0 ? -0 : 0;
  else if (remainder < 0 !== b < 0) [remainder, quotient] = [remainder + b, quotient - 1];
  if (quotient === 0) return [Math.sign(1 / (a / b)) < 0 ? -0 : 0, remainder];
  const floored = Math.floor(quotient);
  return [quotient - floored > 0.5 ? floored + 1 : floored, remainder];
}

export function roundHalfEven(x) {
  const rounded = Math.round(x);
  const even = Math.abs(x % 1) === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
  return even === 0 && x < 0 ? -0 : even;
}

/** Text goes by code point, which JavaScript's < does not. */
function less(a, b) {
  if (typeof a !== "string") return a < b;
  const [left, right] = [a, b].map((text) => Array.from(text, (c) => c.codePointAt(0)));
  const at = left.findIndex((point, i) => point !== right[i]);
  return at < 0 ? left.length < right.length : left[at] < right[at];
}

const equal = (a, b) => a == b;
const date = (micros) => new Date(Number(divmod(micros, 1000n)[0]));

/** These give null if any operand is null. Dates come as microseconds. */
export const STRICT = {
  "+": (a, b) => exact(a + b),
  "-": (a, b) => exact(b === undefined ? -a : a - b),
  "*": (a, b) => exact(a * b),
  "/": (a, b) => Number(a) / Number(b),
  "//": (a, b) => exact(divmod(a, b)[0]),
  "%": (a, b) => divmod(a, b)[1],
  "**": (a, b) => a === 1 || a === -1 && Math.abs(b) === Infinity ? 1 : b === 2 ? a * a : a ** b,
  "<": less,
  ">": (a, b) => less(b, a),
  "<=": (a, b) => less(a, b) || equal(a, b),
  ">=": (a, b) => less(b, a) || equal(a, b),
  "==": equal,
  "!=": (a, b) => !equal(a, b),
  not: (a) => !a,
  abs: (a) => typeof a === "bigint" ? exact(a < 0 ? -a : a) : Math.abs(a),
  sqrt: Math.sqrt,
  floor: Math.floor,
  ceil: Math.ceil,
  round: roundHalfEven,
  least: (a, b) => typeof a === "bigint" ? (a < b ? a : b) : Math.min(a, b),
  greatest: (a, b) => typeof a === "bigint" ? (a < b ? b : a) : Math.max(a, b),
  clip: (a, low, high) => Math.min(Math.max(a, low), high),
  isnan: Number.isNaN,
  contains: (a, b) => a.includes(b),
  startswith: (a, b) => a.startsWith(b),
  endswith: (a, b) => a.endsWith(b),
  lower: (a) => a.toLowerCase(),
  upper: (a) => a.toUpperCase(),
  length: (a) => [...a].length,
  year: (t) => date(t).getUTCFullYear(),
  month: (t) => date(t).getUTCMonth() + 1,
  day: (t) => date(t).getUTCDate(),
  hour: (t) => date(t).getUTCHours(),
};

const or = (...all) => all.includes(true) ? true : all.includes(null) ? null : false;

const NULL_AWARE = {
  or,
  and: (...all) => all.includes(false) ? false : all.includes(null) ? null : true,
  in: (a, ...items) => or(...items.map((item) => a === null || item === null ? null : a == item)),
  "is null": (a) => a === null,
  where: (condition, a, b) => condition === true ? a : b,
  coalesce: (a, b) => a ?? b,
};

/** A tree is `{ column, type }`, `{ value }` or `[operation, ...trees]`. */
export function interpret(tree, row) {
  if ("value" in tree) return tree.value;
  if ("column" in tree) {
    const cell = row[tree.column];
    return tree.type === "date" && cell !== null ? BigInt(cell) * DAY : cell;
  }
  const [name, ...operands] = tree;
  const values = operands.map((operand) => interpret(operand, row));
  if (name in NULL_AWARE) return NULL_AWARE[name](...values);
  return values.includes(null) ? null : STRICT[name](...values);
}
