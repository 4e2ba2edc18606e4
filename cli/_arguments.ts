// By hand, as loading `parseArgs` of node:util takes Deno as long as the rest of a small job.
import { UsageError } from "./_errors.ts";

/** One `--flag`. */
export interface Flag {
  /** What the help calls its value, such as "FILE". A switch has none. */
  readonly value?: string;
  /** A letter. */
  readonly short?: string;
  /** It may be given more than once, and its values come as an array. */
  readonly repeat?: boolean;
  readonly help: string;
}

/** Flags by long name, without the dashes. Declare them `as const satisfies Flags`. */
export type Flags = Readonly<Record<string, Flag>>;

/** What was given: text for a flag with a value, true for a switch. */
export type FlagValues<F extends Flags> = {
  readonly [Name in keyof F]?: F[Name] extends { repeat: true } ? string[]
    : F[Name] extends { value: string } ? string
    : true;
};

/** A flag that has a value, by its long name. */
export interface GivenFlag<Name = string> {
  readonly name: Name;
  readonly value: string;
}

const MAX_WORKERS = 256;
const HELP_COLUMN = 26;
/** As many words as fit before column 80. */
const HELP_LINE = new RegExp(`\\S.{0,${79 - HELP_COLUMN}}(?=\\s|$)|\\S+`, "g");

export const HELP_FLAG = {
  help: { short: "h", help: "show this help" },
} as const satisfies Flags;

/** An expression such as "-v * 2" or "-delay > 5" starts with a dash too, and is no flag. */
const FLAG = /^(?:--([a-z][\w-]*)(?:=(.*))?|-([a-z]))$/is;

function unknownFlag(spelling: string, flags: Flags): UsageError {
  const stem = spelling.replace(/^-+/, "").slice(0, 3).toLowerCase();
  const near = spelling.length > 2 && Object.keys(flags).find((name) => name.startsWith(stem));
  return new UsageError(
    `Cannot use ${spelling}: there is no such flag; ` +
      (near
        ? `did you mean --${near}?`
        : "see --help, or put -- before an argument that is no flag"),
  );
}

/**
 * Takes `--name value`, `--name=value` and `-n value` anywhere before a `--`. `sequence` lists the
 * flags that have values, in the order given.
 */
export function parseArguments<F extends Flags>(
  args: readonly string[],
  flags: F,
): { positionals: string[]; flags: FlagValues<F>; sequence: GivenFlag[] } {
  const positionals: string[] = [];
  const sequence: GivenFlag[] = [];
  const values: Record<string, string | string[] | true> = Object.create(null);
  for (let index = 0; index < args.length; index++) {
    if (args[index] === "--") {
      positionals.push(...args.slice(index + 1));
      break;
    }
    const [isFlag, long, inlineValue, letter] = FLAG.exec(args[index]!) ?? [];
    if (!isFlag) {
      positionals.push(args[index]!);
      continue;
    }
    const name = long ?? Object.keys(flags).find((each) => flags[each]!.short === letter) ??
      letter!;
    const [rawName, isInline] = [long ? `--${long}` : `-${letter}`, inlineValue !== undefined];
    if (!Object.hasOwn(flags, name)) throw unknownFlag(rawName, flags);
    const flag = flags[name]!;
    if (!flag.value) {
      if (isInline) throw new UsageError(`Cannot use ${args[index]}: it takes no value`);
      values[name] = true;
      continue;
    }
    const value = inlineValue ?? args[++index];
    if (value === undefined || !isInline && /^--[a-z]/.test(value)) {
      throw new UsageError(`Cannot use ${rawName}: it has no value; write --${name} ${flag.value}`);
    }
    sequence.push({ name, value });
    if (flag.repeat) ((values[name] ??= []) as string[]).push(value);
    else if (name in values) throw new UsageError(`Cannot use --${name} twice; give it once`);
    else values[name] = value;
  }
  return { positionals, flags: values as FlagValues<F>, sequence };
}

/** The lines of a help text that list the flags. */
export function describeFlags(flags: Flags): string {
  const wrap = `\n${" ".repeat(HELP_COLUMN)}`;
  return Object.entries(flags).map(([name, { short, value, help }]) => {
    const spelling = `  ${short ? `-${short}, ` : ""}--${name}${value ? ` ${value}` : ""}`;
    const start = spelling.length < HELP_COLUMN - 1
      ? spelling.padEnd(HELP_COLUMN)
      : spelling + wrap;
    return start + help.match(HELP_LINE)!.join(wrap);
  }).join("\n");
}

/** A flag's value as a finite number. `flag` is its spelling, such as "--fwhm". */
export function parseNumber(
  flag: string,
  text: string,
  { min = -Infinity, max = Infinity, integer = false } = {},
): number {
  const value = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : NaN;
  const isRightKind = integer ? Number.isSafeInteger(value) : Number.isFinite(value);
  if (isRightKind && value >= min && value <= max) return value;
  const range = (min > -Infinity ? ` from ${min}` : "") + (max < Infinity ? ` up to ${max}` : "");
  throw new UsageError(
    `Cannot use ${flag} ${JSON.stringify(text)}: give a ${integer ? "whole " : ""}number${range}`,
  );
}

/** The value of `--workers`: 0 keeps the work on the calling thread, undefined leaves it to the command. */
export function parseWorkers(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  return parseNumber("--workers", text, { min: 0, max: MAX_WORKERS, integer: true });
}
