// Refuses arguments and options that make no sense. One file, since every room loads it.

/** What a value must be, as a test and in words. */
export interface Rule {
  /** Its `typeof`. */
  readonly type: string;
  readonly wanted: string;
  accepts?(value: never): boolean;
}

/** The options of one call. `null` marks one that is checked elsewhere. */
export type Rules = Readonly<Record<string, Rule | null>>;

export const BOOLEAN: Rule = { type: "boolean", wanted: "true or false" };
export const FUNCTION: Rule = { type: "function", wanted: "a function" };
export const ARRAY: Rule = { type: "object", wanted: "an array", accepts: Array.isArray };
export const SIGNAL: Rule = {
  type: "object",
  wanted: "an AbortSignal",
  accepts: (value: object) => value instanceof AbortSignal,
};
export const COUNT: Rule = {
  type: "number",
  wanted: "a whole number of 1 or more",
  accepts: (count: number) => Number.isInteger(count) && count >= 1,
};
export const DELAY: Rule = {
  type: "number",
  wanted: "a finite number of milliseconds, 0 or more",
  accepts: (ms: number) => ms >= 0 && ms < Infinity,
};
export const DURATION: Rule = {
  type: "number",
  wanted: "a number of milliseconds, 0 or more, or Infinity",
  accepts: (ms: number) => ms >= 0,
};

const SHOWN_UNITS = 40;
const SHOWN_ITEMS = 8;

/** A value as an error message shows it. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > SHOWN_UNITS ? `${value.slice(0, SHOWN_UNITS)}…` : value);
  }
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) {
    const isShort = value.length <= SHOWN_ITEMS && value.every((item) => typeof item === "number");
    return isShort ? `[${value.join(", ")}]` : "an array";
  }
  const kind = Object.getPrototypeOf(value)?.constructor?.name ?? "Object";
  return kind === "Object" ? "an object" : `an instance of ${kind}`;
}

/** The message for a value that is not what is wanted. */
export function refusal(action: string, name: string, value: unknown, wanted: string): string {
  return `Cannot ${action}: ${name} is ${show(value)}; give ${wanted}`;
}

/** Throws a RangeError for a number out of range, and a TypeError for anything else. */
export function checkValue(action: string, name: string, value: unknown, rule: Rule): void {
  const type: string = typeof value;
  if (type === rule.type && (rule.accepts?.(value as never) ?? true)) return;
  const Refusal = type === "number" && rule.type === type ? RangeError : TypeError;
  throw new Refusal(refusal(action, name, value, rule.wanted));
}

/** Lets `undefined` pass. */
export function checkChoice(
  action: string,
  name: string,
  value: unknown,
  choices: readonly string[],
): void {
  if (value === undefined || choices.includes(value as string)) return;
  throw new RangeError(refusal(action, name, value, `one of ${choices.map(show).join(", ")}`));
}

/** Refuses a misspelt option, which would do nothing, and a value that breaks its rule. */
export function checkOptions(
  action: string,
  options: unknown,
  known: readonly string[] | Rules,
): void {
  const rules = Array.isArray(known) ? undefined : known as Rules;
  const list = () => (rules ? Object.keys(rules) : known as string[]).join(", ");
  if (typeof options !== "object" || options === null || Symbol.iterator in options) {
    throw new TypeError(`Cannot ${action}: the options are ${show(options)}; give { ${list()} }`);
  }
  for (const name in options) {
    const value: unknown = Reflect.get(options, name);
    if (value === undefined) continue;
    if (rules ? Object.hasOwn(rules, name) : (known as string[]).includes(name)) {
      if (rules?.[name]) checkValue(action, name, value, rules[name]);
    } else if (Object.hasOwn(options, name)) {
      throw new TypeError(`Cannot ${action}: there is no option ${show(name)}; use ${list()}`);
    }
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === "function";
}

/** "GeneratorFunction", "AsyncFunction" and so on; undefined for a plain function. */
export function tagOf(value: unknown): string | undefined {
  return (value as { [Symbol.toStringTag]?: string } | null | undefined)?.[Symbol.toStringTag];
}
