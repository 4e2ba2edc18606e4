// From the flags of `withal query`, in the order given, to its steps.
import type { JoinOptions } from "../../dataset/mod.ts";
import { type Flags, type GivenFlag, parseNumber } from "../_arguments.ts";
import { UsageError } from "../_errors.ts";
import { parseFormula, parseJoinKeys, parseNames, parseSortKeys } from "../_names.ts";

const HOWS = ["inner", "left", "right", "full", "semi", "anti", "cross"] as const;

export const STEP_FLAGS = {
  "where": { value: "EXPR", repeat: true, help: "keep the rows for which EXPR is true" },
  "derive": { value: "NAME=EXPR", repeat: true, help: "add or replace a column" },
  "select": { value: "A,B", repeat: true, help: "keep these columns" },
  "sort": { value: "A,B", repeat: true, help: "sort by these columns; -A puts the largest first" },
  "head": {
    value: "N",
    repeat: true,
    help: "keep the first N rows; right after --group-by, the first N of each group",
  },
  "group-by": {
    value: "A,B",
    repeat: true,
    help: "group the rows for the next --agg, and for each --where and --derive before it",
  },
  "agg": {
    value: "NAME=EXPR",
    repeat: true,
    help: "summarise the rows, or each group; repeat it for more columns",
  },
  "join": { value: "FILE", repeat: true, help: "join with this table, which is held in memory" },
  "on": { value: "A,B", repeat: true, help: "the join's keys; LEFT=RIGHT if the names differ" },
  "how": { value: "HOW", repeat: true, help: `${HOWS.join(", ")}; default: inner` },
  "suffix": {
    value: "TEXT",
    repeat: true,
    help: "add TEXT to a joined column's name if that name is taken; default: _right",
  },
} as const satisfies Flags;

/** `keys` are the columns whose groups a step works on. */
export type Step =
  | { readonly kind: "where"; readonly keys: string[]; readonly formula: string }
  | { readonly kind: "derive"; readonly keys: string[]; readonly formulas: Map<string, string> }
  | { readonly kind: "agg"; readonly keys: string[]; readonly formulas: Map<string, string> }
  | { readonly kind: "head"; readonly keys: string[]; readonly count: number }
  | { readonly kind: "select"; readonly names: string[] }
  | { readonly kind: "sort"; readonly names: string[]; readonly descending: boolean[] }
  | { readonly kind: "join"; readonly file: string; readonly options: JoinOptions };

type StepFlag = GivenFlag<keyof typeof STEP_FLAGS>;

const isJoinOption = ({ name }: StepFlag): boolean => ["on", "how", "suffix"].includes(name);

/** Removes and returns the flags at the front that pass the test. */
function takeWhile(flags: StepFlag[], test: (flag: StepFlag) => boolean): StepFlag[] {
  const end = flags.findIndex((flag) => !test(flag));
  return flags.splice(0, end < 0 ? flags.length : end);
}

function joinOptions(file: string, flags: StepFlag[]): JoinOptions {
  const given: Record<string, string> = {};
  for (const { name, value } of flags) {
    if (name in given) throw new UsageError(`Cannot use --${name} twice in a join; give it once`);
    given[name] = value;
  }
  const how = HOWS.find((name) => name === (given.how ?? "inner"));
  if (!how) {
    throw new UsageError(
      `Cannot use --how ${JSON.stringify(given.how)}: give one of ${HOWS.join(", ")}`,
    );
  }
  if (how === "cross" && given.on !== undefined) {
    throw new UsageError("Cannot use --on with --how cross, which has no keys; leave --on out");
  }
  if (how !== "cross" && given.on === undefined) {
    throw new UsageError(`Cannot join ${file}: there is no key; put --on COLUMN right after it`);
  }
  const on = given.on === undefined ? undefined : parseJoinKeys(given.on);
  return { on, how, suffix: given.suffix };
}

function aggregates(flags: StepFlag[]): Map<string, string> {
  const formulas = new Map(flags.map(({ value }) => parseFormula("--agg", value)));
  if (formulas.size === flags.length) return formulas;
  throw new UsageError("Cannot use --agg: two columns have the same name; rename one");
}

/** Takes the next step's flags off the front of `flags`. */
function takeStep(flags: StepFlag[], keys: string[], followsGrouping: boolean): Step {
  if (flags[0]!.name === "agg") {
    const formulas = aggregates(takeWhile(flags, ({ name }) => name === "agg"));
    return { kind: "agg", keys, formulas };
  }
  const { name, value } = flags.shift()!;
  switch (name) {
    case "where":
      return { kind: name, keys, formula: value };
    case "derive":
      return { kind: name, keys, formulas: new Map([parseFormula("--derive", value)]) };
    case "head": {
      const count = parseNumber("--head", value, { min: 0, integer: true });
      return { kind: name, keys: followsGrouping ? keys : [], count };
    }
    case "select":
      return { kind: name, names: parseNames("--select", value) };
    case "sort":
      return { kind: name, ...parseSortKeys(value) };
    case "join":
      return {
        kind: name,
        file: value,
        options: joinOptions(value, takeWhile(flags, isJoinOption)),
      };
    default:
      throw new UsageError(`Cannot use --${name} here: put it right after --join FILE`);
  }
}

/** The steps up to the next `--group-by`. The keys hold until an `--agg` has used them. */
function parseRun(flags: StepFlag[], keys: string[]): Step[] {
  const steps: Step[] = [];
  while (flags.length > 0) {
    steps.push(takeStep(flags, keys, steps.length === 0));
    if (steps.at(-1)!.kind === "agg") keys = [];
  }
  return steps;
}

function unusedGrouping(keys: readonly string[]): UsageError {
  return new UsageError(
    `Cannot use --group-by ${keys}: no step after it uses the groups; put --agg or --head right ` +
      "after it, or a --derive or --where that has an aggregate or a window",
  );
}

/** Refuses a grouping that holds only for formulas that treat each row by itself. */
export function checkGroupings(steps: readonly Step[], wholeSteps: ReadonlySet<Step>): void {
  const grouped = steps.filter((step) => "keys" in step).filter(({ keys }) => keys.length > 0);
  const usesGroups = (step: Step) =>
    step.kind === "agg" || step.kind === "head" || wholeSteps.has(step);
  for (const [keys, run] of Map.groupBy(grouped, (step) => step.keys)) {
    if (!run.some(usesGroups)) throw unusedGrouping(keys);
  }
}

export function parseSteps(sequence: readonly GivenFlag[]): Step[] {
  const flags = sequence.filter(({ name }) => Object.hasOwn(STEP_FLAGS, name)) as StepFlag[];
  const takeRun = () => takeWhile(flags, ({ name }) => name !== "group-by");
  const steps = parseRun(takeRun(), []);
  while (flags.length > 0) {
    const { value } = flags.shift()!;
    const keys = value === "" ? [] : parseNames("--group-by", value);
    const run = parseRun(takeRun(), keys);
    const isGrouped = (step: Step) => "keys" in step && step.keys === keys;
    if (keys.length > 0 && !run.some(isGrouped)) throw unusedGrouping(keys);
    steps.push(...run);
  }
  return steps;
}
