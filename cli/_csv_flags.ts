// The CSV reader's options as flags, and what it has to say in the same terms.
import { type CsvGuess, type CsvOptions, type Fix, scanCsv } from "../dataset/mod.ts";
import { type Flags, type FlagValues, parseNumber } from "./_arguments.ts";
import { UsageError, warn } from "./_errors.ts";
import { plainFlag, shellWord, withFlags } from "./_fixes.ts";

export const CSV_FLAGS = {
  "encoding": { value: "LABEL", help: "the input's encoding, such as windows-1251" },
  "delimiter": { value: "CHAR", short: "d", help: 'the input\'s delimiter; "tab" for a tab' },
  "quote": { value: "CHAR", help: 'the input\'s quote character, or "none"' },
  "escape": { value: "CHAR", help: 'the character that escapes a quote, or "none"' },
  "comment": { value: "TEXT", help: "skip lines that start with TEXT" },
  "header": { help: "the first row has the names, whatever it looks like" },
  "no-header": { help: "the first row is data; columns are column1, column2, ..." },
  "row-names": { help: "rows start with a name that the header leaves out" },
  "skip-rows": { value: "N", help: "drop N lines at the start" },
  "skip-footer": { value: "N", help: "drop N lines at the end" },
  "pad-rows": { help: "fill short rows with nulls" },
  "ragged-rows": { value: "error|truncate|skip", help: "what to do with rows that do not fit" },
  "blank-rows": { value: "keep|drop", help: "what to do with rows of only delimiters" },
  "spaces": { value: "keep|drop", help: "what to do with spaces around unquoted text" },
  "null": { value: "TEXT", repeat: true, help: "read this cell as null; may be repeated" },
  "decimal": { value: ".|,", help: "the decimal mark" },
  "date-order": { value: "dmy|mdy|ymd", help: "the order in dates such as 03/04/2020" },
  "type": {
    value: "NAME=TYPE",
    repeat: true,
    help: "number, bigint, boolean, string, date or timestamp; may be repeated",
  },
  "infer-from": { value: "start|all", help: "which rows decide the types; all reads twice" },
  "file-column": { value: "NAME", help: "add a column with the path of each row's file" },
} as const satisfies Flags;

type CsvFlags = FlagValues<typeof CSV_FLAGS>;
type ChoiceFlag = "blank-rows" | "spaces" | "ragged-rows" | "date-order" | "infer-from";

/** The flags that are not simply their option's name and value. */
const SPELLINGS: { readonly [Option in keyof CsvOptions]?: (value: never) => string } = {
  header: (isNames: boolean) => isNames ? "--header" : "--no-header",
  quote: (quote: string) => `--quote ${shellWord(quote || "none")}`,
  keepBlankRows: (keeps: boolean) => `--blank-rows ${keeps ? "keep" : "drop"}`,
  trim: (trims: boolean) => `--spaces ${trims ? "drop" : "keep"}`,
  // With "=", a cell such as "--" is not taken for a flag.
  nullValues: (cells?: string[]) => cells ? `--null=${shellWord(cells.at(-1)!)}` : "--null",
  types: (types: object) => `--type ${shellWord(Object.entries(types)[0]!.join("="))}`,
};

function flagOf(fix: Fix): string {
  return SPELLINGS[fix.option as keyof CsvOptions]?.(fix.value as never) ?? plainFlag(fix);
}

/** The guesses about why a column is text. An error in an expression may end with one's advice. */
const notes: CsvGuess[] = [];

/** The message of an error or a guess, with flags in place of options. */
export function inFlagTerms(said: Pick<CsvGuess, "message" | "fixes">): string {
  const { message } = said;
  const isQuoted = ({ message: note, file }: CsvGuess) =>
    message.includes(note.slice(`${file === undefined ? "" : `${file}: `}Column `.length));
  const fixes = said.fixes?.length ? said.fixes : notes.find(isQuoted)?.fixes;
  return withFlags({ message, fixes }, flagOf);
}

function count(flags: CsvFlags, name: "skip-rows" | "skip-footer"): number | undefined {
  const text = flags[name];
  return text === undefined ? undefined : parseNumber(`--${name}`, text, { min: 0, integer: true });
}

function choiceOf(flags: CsvFlags, name: ChoiceFlag): string | undefined {
  const [text, choices] = [flags[name], CSV_FLAGS[name].value.split("|")];
  if (text === undefined || choices.includes(text)) return text;
  throw new UsageError(
    `Cannot use --${name} ${JSON.stringify(text)}: give ${choices.join(" or ")}`,
  );
}

function isChosen(flags: CsvFlags, name: ChoiceFlag, choice: string): boolean | undefined {
  return choiceOf(flags, name) === undefined ? undefined : flags[name] === choice;
}

function typeEntry(text: string): [string, string] {
  const split = text.lastIndexOf("=");
  if (split > 0) return [text.slice(0, split), text.slice(split + 1)];
  throw new UsageError(
    `Cannot use --type ${JSON.stringify(text)}: write NAME=TYPE, as in zip=string`,
  );
}

/** Writes a guess to stderr if it drops or reinterprets something. */
function warnOfGuess(guess: CsvGuess): void {
  if (guess.warning) warn(`warning: ${describeGuess(guess)}`);
}

/** A guess as a line for `withal info`. */
export function describeGuess(guess: CsvGuess): string {
  return inFlagTerms(guess);
}

/** The options that the flags stand for. Throws a `UsageError` for a value that makes no sense. */
export function csvOptions(flags: CsvFlags): CsvOptions {
  if (flags.header && flags["no-header"]) {
    throw new UsageError("Cannot use --header with --no-header; give one of them");
  }
  const options = {
    encoding: flags.encoding,
    delimiter: flags.delimiter?.replace(/^(tab|\\t)$/, "\t"),
    quote: flags.quote?.replace(/^none$/, ""),
    escape: flags.escape?.replace(/^none$/, ""),
    comment: flags.comment,
    header: flags["no-header"] ? false : flags.header,
    rowNames: flags["row-names"],
    skipRows: count(flags, "skip-rows"),
    skipFooter: count(flags, "skip-footer"),
    padRows: flags["pad-rows"],
    raggedRows: choiceOf(flags, "ragged-rows"),
    keepBlankRows: isChosen(flags, "blank-rows", "keep"),
    trim: isChosen(flags, "spaces", "drop"),
    nullValues: flags.null,
    decimal: flags.decimal,
    dateOrder: choiceOf(flags, "date-order"),
    types: Object.fromEntries((flags.type ?? []).map(typeEntry)),
    inferFrom: choiceOf(flags, "infer-from"),
    fileColumn: flags["file-column"],
    onGuess(guess: CsvGuess) {
      if (guess.option === "types" && !guess.warning) notes.push(guess);
      warnOfGuess(guess);
    },
  } as CsvOptions;
  try {
    // A scan checks its options at once, and reads nothing until it is run.
    scanCsv(new Uint8Array(0), options);
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
  return options;
}
