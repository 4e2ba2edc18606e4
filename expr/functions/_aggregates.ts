// The functions that the table engine computes, over many rows, and not a kernel.
import type { DataType } from "../../column/column.ts";
import { describe, refuse, sharedTraits, type Site, type Term, type Traits } from "../_terms.ts";
import { asNumeric } from "./_entry.ts";

export interface AggregateEntry {
  readonly name: string;
  readonly arity: readonly [fewest: number, most: number];
  /** Added to an error about where it stands or how many arguments it has. */
  readonly hint?: string;
  /** Refuses arguments of the wrong type, and says what the result is. */
  check(site: Site, args: readonly Term[]): { readonly type: DataType; readonly traits?: Traits };
}

const counted: AggregateEntry["check"] = () => ({ type: "number", traits: { isWhole: true } });

const summed: AggregateEntry["check"] = (site, [operand]) => {
  if (operand!.type !== "boolean") asNumeric(site, operand!);
  return { type: site.name === "sum" && operand!.type === "bigint" ? "bigint" : "number" };
};

const ordered: AggregateEntry["check"] = (site, args) => {
  const operand = args[0]!;
  if (operand.traits?.hasDates || operand.traits?.hasNumbers) {
    refuse(site, `${describe(operand, "column")} would be ordered as text`, "", args);
  }
  return { type: operand.type === "null" ? "number" : operand.type, traits: sharedTraits(args) };
};

export const AGGREGATES = [
  { name: "count", arity: [0, 1], check: counted },
  { name: "countDistinct", arity: [1, 1], check: counted },
  { name: "sum", arity: [1, 1], check: summed },
  { name: "mean", arity: [1, 1], check: summed },
  { name: "std", arity: [1, 1], check: summed },
  {
    name: "min",
    arity: [1, 1],
    hint: "; for the minimum of several values, use least",
    check: ordered,
  },
  {
    name: "max",
    arity: [1, 1],
    hint: "; for the maximum of several values, use greatest",
    check: ordered,
  },
] as const satisfies readonly AggregateEntry[];

export type AggregateName = typeof AGGREGATES[number]["name"];

export function aggregateNamed(name: string): AggregateEntry | undefined {
  return AGGREGATES.find((entry) => entry.name.toLowerCase() === name.toLowerCase());
}
