// The functions that the table engine computes over many rows. An aggregate gives one value for each
// group, and a window one for each row.
import type { DataType } from "../../column/column.ts";
import { describe, refuse, sharedTraits, type Site, type Term, type Traits } from "../_terms.ts";
import { asBoolean, asNumeric } from "./_entry.ts";

export interface AggregateEntry {
  readonly name: string;
  /** Each brings an argument to the type that is taken, or refuses it. */
  readonly takes: readonly ((site: Site, operand: Term) => Term)[];
  /** A last argument that must be the same number for every row. */
  readonly constant?: { readonly wanted: string; accepts(value: number): boolean };
  /** How many of the last arguments may be left out. A constant is then 1. */
  readonly optional?: number;
  /** Added to an error about where it stands or how many arguments it has. */
  readonly hint?: string;
  gives(operand: Term): { readonly type: DataType; readonly traits?: Traits };
}

const anything = (_: Site, operand: Term): Term => operand;

const summable = (site: Site, operand: Term): Term =>
  operand.type === "boolean" ? operand : asNumeric(site, operand);

function ordered(site: Site, operand: Term): Term {
  if (!operand.traits?.hasDates && !operand.traits?.hasNumbers) return operand;
  return refuse(site, `${describe(operand, "column")} would be ordered as text`, "", [operand]);
}

type Gives = AggregateEntry["gives"];

const number: Gives = () => ({ type: "number" });
const whole: Gives = () => ({ type: "number", traits: { isWhole: true } });
const total: Gives = ({ type, traits }) => ({
  type: type === "bigint" ? type : "number",
  traits: { isWhole: type === "boolean" || traits?.isWhole },
});
const same: Gives = (operand) => ({
  type: operand.type === "null" ? "number" : operand.type,
  traits: sharedTraits([operand]),
});

const rowCount = (least: number) => ({
  wanted: `a whole number of ${least} or more`,
  accepts: (rows: number) => Number.isInteger(rows) && rows >= least,
});

const PROBABILITY = { wanted: "a number from 0 to 1", accepts: (p: number) => p >= 0 && p <= 1 };

export const AGGREGATES = [
  { name: "count", takes: [anything], optional: 1, gives: whole },
  { name: "countDistinct", takes: [anything], gives: whole },
  { name: "sum", takes: [summable], gives: total },
  { name: "mean", takes: [summable], gives: number },
  { name: "std", takes: [summable], gives: number },
  { name: "var", takes: [summable], gives: number },
  { name: "median", takes: [summable], gives: number },
  { name: "quantile", takes: [summable], constant: PROBABILITY, gives: number },
  { name: "corr", takes: [summable, summable], gives: number },
  {
    name: "min",
    takes: [ordered],
    gives: same,
    hint: "; for the minimum of several values, use least",
  },
  {
    name: "max",
    takes: [ordered],
    gives: same,
    hint: "; for the maximum of several values, use greatest",
  },
  { name: "first", takes: [anything], gives: same },
  { name: "last", takes: [anything], gives: same },
  { name: "any", takes: [asBoolean], gives: same },
  { name: "all", takes: [asBoolean], gives: same },
] as const satisfies readonly AggregateEntry[];

export const WINDOWS = [
  { name: "rowNumber", takes: [], gives: whole },
  { name: "rank", takes: [ordered], gives: whole },
  { name: "lag", takes: [anything], constant: rowCount(0), optional: 1, gives: same },
  { name: "lead", takes: [anything], constant: rowCount(0), optional: 1, gives: same },
  { name: "cumsum", takes: [summable], gives: total },
  { name: "cummin", takes: [ordered], gives: same },
  { name: "cummax", takes: [ordered], gives: same },
  { name: "rollingSum", takes: [summable], constant: rowCount(1), gives: total },
  { name: "rollingMean", takes: [summable], constant: rowCount(1), gives: number },
] as const satisfies readonly AggregateEntry[];

export type AggregateName = typeof AGGREGATES[number]["name"];
export type WindowName = typeof WINDOWS[number]["name"];

const BY_NAME = new Map<string, AggregateEntry>(
  [...AGGREGATES, ...WINDOWS].map((entry) => [entry.name.toLowerCase(), entry]),
);

/** An aggregate or a window. */
export function aggregateNamed(name: string): AggregateEntry | undefined {
  return BY_NAME.get(name.toLowerCase());
}

export function isWindow(name: string): name is WindowName {
  return WINDOWS.some((entry) => entry.name === name);
}
