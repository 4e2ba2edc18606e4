import { checkOptions, show } from "../../../internal/check.ts";
import { isRecord } from "../../_arguments.ts";
import type { CsvOptions } from "./types.ts";

type Rule = readonly [isValid: (value: unknown) => boolean, wanted: string];

const TYPES = ["number", "bigint", "boolean", "string", "date", "timestamp"];

function oneOf(...choices: readonly unknown[]): Rule {
  return [(value) => choices.includes(value), choices.map(show).join(" or ")];
}

function matching(pattern: RegExp, wanted: string): Rule {
  return [(value) => typeof value === "string" && pattern.test(value), wanted];
}

function isEncoding(label: unknown): boolean {
  try {
    return typeof label === "string" && Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

const SWITCH = oneOf(true, false);
const FUNCTION: Rule = [(value) => typeof value === "function", "a function"];
const COUNT: Rule = [
  (value) => Number.isSafeInteger(value) && value as number >= 0,
  "a whole number of 0 or more",
];

const CSV_RULES: Record<keyof CsvOptions, Rule> = {
  encoding: [isEncoding, 'a label that TextDecoder knows, such as "windows-1251"'],
  // deno-lint-ignore no-control-regex
  delimiter: matching(/^[\t\x01\x1c-/:-@[-`{-~]$/, "one ASCII character, not a letter or digit"),
  quote: matching(/^[!-/:-@[-`{-~]?$/, 'one ASCII punctuation mark, or "" for none'),
  header: SWITCH,
  skipRows: COUNT,
  skipFooter: COUNT,
  padRows: SWITCH,
  keepBlankRows: SWITCH,
  trim: SWITCH,
  nullValues: [
    (value) => Array.isArray(value) && value.every((text) => typeof text === "string"),
    "an array of strings",
  ],
  decimal: oneOf(".", ","),
  dateOrder: oneOf("dmy", "mdy", "ymd"),
  types: [isRecord, 'an object such as { zip: "string" }'],
  onGuess: FUNCTION,
};

const JOB_RULES = {
  pool: [(value) => typeof (value as { run?: unknown } | null)?.run === "function", "a Pool"],
  signal: [(value) => value instanceof AbortSignal, "an AbortSignal"],
  onProgress: FUNCTION,
} satisfies Record<string, Rule>;

function check(name: string, value: unknown, [isValid, wanted]: Rule): void {
  if (isValid(value)) return;
  throw new TypeError(`Cannot read CSV: ${name} is ${show(value)}; give ${wanted}`);
}

/** Refuses wrong options, and returns a copy that later changes by the caller do not reach. */
export function checkCsvOptions<Options extends CsvOptions>(
  options: Options,
  jobOptions: readonly (keyof typeof JOB_RULES)[],
): Options {
  checkOptions("read CSV", options, [...Object.keys(CSV_RULES), ...jobOptions]);
  const rules: Record<string, Rule> = { ...CSV_RULES, ...JOB_RULES };
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined) check(name, value, rules[name]!);
  }
  const { types, nullValues, delimiter, quote = '"' } = options;
  for (const [name, type] of Object.entries(types ?? {})) {
    check(`the type of ${show(name)}`, type, oneOf(...TYPES));
  }
  check("delimiter", delimiter, [(value) => value !== quote, "another character than the quote"]);
  return { ...options, types: { ...types }, nullValues: nullValues && [...nullValues] };
}
