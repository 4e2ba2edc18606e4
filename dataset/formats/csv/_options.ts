import {
  BOOLEAN,
  checkOptions,
  FUNCTION,
  refusal,
  type Rule,
  show,
  SIGNAL,
  tagOf,
} from "../../../internal/check.ts";
import { FILES_RULES } from "../files/mod.ts";
import type { CsvGuess, CsvOptions } from "./types.ts";

const ACTION = "read CSV";
export const DATA_TYPES = ["number", "bigint", "boolean", "string", "date", "timestamp"];
export const TYPES: Rule = {
  type: "object",
  wanted: 'an object such as { zip: "string" }',
  accepts: (types: object | null) => types !== null && !(Symbol.iterator in types),
};

function oneOf(...choices: readonly string[]): Rule {
  const wanted = choices.map(show).join(" or ");
  return { type: "string", wanted, accepts: (value: string) => choices.includes(value) };
}

function matching(pattern: RegExp, wanted: string): Rule {
  return { type: "string", wanted, accepts: (value: string) => pattern.test(value) };
}

function isEncoding(label: string): boolean {
  try {
    return Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

const MARK = matching(/^[!-/:-@[-`{-~]?$/, 'one ASCII punctuation mark, or "" for none');
const LINES: Rule = {
  type: "number",
  wanted: "a whole number of 0 or more",
  accepts: (count: number) => Number.isSafeInteger(count) && count >= 0,
};

const RULES: Record<keyof CsvOptions | "pool" | "signal" | "onProgress", Rule> = {
  encoding: {
    type: "string",
    wanted: 'a label that TextDecoder knows, such as "windows-1251"',
    accepts: isEncoding,
  },
  // deno-lint-ignore no-control-regex
  delimiter: matching(/^[\t\x01\x1c-/:-@[-`{-~]$/, "one ASCII character, not a letter or digit"),
  quote: MARK,
  escape: MARK,
  comment: matching(/^(?:[!-~][ -~]*)?$/, 'the ASCII text that starts a comment, such as "#"'),
  header: BOOLEAN,
  rowNames: BOOLEAN,
  skipRows: LINES,
  skipFooter: LINES,
  padRows: BOOLEAN,
  raggedRows: oneOf("error", "truncate", "skip"),
  keepBlankRows: BOOLEAN,
  trim: BOOLEAN,
  nullValues: {
    type: "object",
    wanted: "an array of strings",
    accepts: (texts: unknown) =>
      Array.isArray(texts) && texts.every((text) => typeof text === "string"),
  },
  decimal: oneOf(".", ","),
  dateOrder: oneOf("dmy", "mdy", "ymd"),
  types: TYPES,
  inferFrom: oneOf("start", "all"),
  fileColumn: FILES_RULES.fileColumn!,
  onGuess: FUNCTION,
  pool: {
    type: "object",
    wanted: "a Pool",
    accepts: (pool: { run?: unknown } | null) =>
      typeof pool?.run === "function" && tagOf(pool) !== "Cluster",
  },
  signal: SIGNAL,
  onProgress: FUNCTION,
};
const JOB_OPTIONS = ["pool", "signal", "onProgress"] as const;

/** Unlike `checkValue`, it throws a TypeError for a number out of range too. */
function check(name: string, value: unknown, { type, wanted, accepts }: Rule): void {
  const actual: string = typeof value;
  if (value === undefined || actual === type && (accepts?.(value as never) ?? true)) return;
  throw new TypeError(refusal(ACTION, name, value, wanted));
}

function checkDiffers(name: string, value: unknown, otherName: string, other: unknown): void {
  if (!value || value !== other) return;
  throw new TypeError(refusal(ACTION, name, value, `another character than the ${otherName}`));
}

function warnOnConsole({ warning, message }: CsvGuess): void {
  if (warning) console.warn("%s", message);
}

/** Refuses wrong options, and returns a copy that later changes by the caller do not reach. */
export function checkCsvOptions<Options extends CsvOptions>(
  options: Options,
  jobOptions: readonly (typeof JOB_OPTIONS[number])[],
): Options {
  const others: readonly string[] = JOB_OPTIONS.filter((name) => !jobOptions.includes(name));
  const known = Object.entries(RULES).filter(([name]) => !others.includes(name));
  checkOptions(ACTION, options, known.map(([name]) => name));
  for (const [name, rule] of known) check(name, options[name as keyof Options], rule);
  const { types, nullValues, delimiter, quote = '"', onGuess = warnOnConsole } = options;
  for (const [name, type] of Object.entries(types ?? {})) {
    check(`the type of ${show(name)}`, type ?? null, oneOf(...DATA_TYPES));
  }
  checkDiffers("delimiter", delimiter, "quote", quote);
  checkDiffers("escape", options.escape, "delimiter", delimiter);
  return { ...options, types: { ...types }, nullValues: nullValues && [...nullValues], onGuess };
}
