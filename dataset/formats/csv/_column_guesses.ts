// What the reader tells `onGuess` about a column that it reads as values.
import * as Trait from "../../../asm/csv_codes.ts";
import { show } from "../../../internal/check.ts";
import { advice, setOption } from "../../../internal/fix.ts";
import { type ColumnStats, firstExample } from "./_stats.ts";
import { guessOf, setType } from "./_messages.ts";
import type { CsvGuess } from "./types.ts";
import { type ColumnHints, type InferredType, UNSURE } from "./_infer_type.ts";

const ORDER_WORDS = { dmy: "day first", mdy: "month first", ymd: "year first" };
const SURE = Trait.NEEDS_POINT | Trait.NEEDS_COMMA;

/** The traits by which values may differ from what their cells say, and how. */
function lossesOf(
  { traits }: ColumnStats,
  { type }: InferredType,
  given: ColumnHints,
): [number, string][] {
  const cut: [number, string] = [Trait.FINE_TIME, "has times that are cut to microseconds"];
  if (given.type) return [cut];
  return [
    cut,
    [type === "number" ? Trait.BIG : 0, "also has fractions, so its long integers are rounded"],
    [Trait.SHORT_YEAR, "has years of two digits, read as 1969 to 2068"],
    [
      traits & SURE ? 0 : Trait.BARE_EXPONENT,
      "may hold codes, but they are read as numbers with an exponent",
    ],
  ];
}

/** Each guess comes with its topic, of which a column reports only one. */
export function* columnGuesses(
  stats: ColumnStats,
  inferred: InferredType,
  given: ColumnHints,
): Generator<[topic: string, guess: CsvGuess]> {
  const { type, decimal, order, conflict } = inferred;
  const { traits } = stats;
  if (conflict || type === "string") return;
  const cite = (trait: number) => {
    const { text, line } = firstExample(stats, trait);
    return `Column ${show(given.name)}, with ${show(text)} at line ${line},`;
  };
  const marked = Trait.NEEDS_COMMA | Trait.GROUPED | Trait.UNSURE_COMMA |
    (decimal === "," || given.delimiter === ";" ? Trait.UNSURE_POINT : 0);
  if (!given.decimal && traits & marked) {
    const warning = Boolean(traits & UNSURE) && !(traits & (SURE | Trait.POINT_CURRENCY));
    const swap = advice(
      "; ",
      setOption("decimal", decimal === "." ? "," : "."),
      " if that is wrong",
    );
    const what = `${cite(marked)} is read with "${decimal}" as the decimal mark`;
    const about = { option: "decimal", value: decimal, warning } as const;
    yield ["decimal", guessOf(about, what, warning ? swap : "")];
  }
  if (!given.dateOrder && traits & Trait.ORDERED) {
    const what = `${cite(Trait.ORDERED)} has dates with the ${ORDER_WORDS[order]}`;
    yield ["dateOrder", guessOf({ option: "dateOrder", value: order, warning: false }, what)];
  }
  for (const [trait, effect] of lossesOf(stats, inferred, given)) {
    if (!(traits & trait)) continue;
    const about = { option: "types", value: type, warning: true } as const;
    const fix = advice(setType(given.name, "string"), " to keep them as written");
    yield [effect, guessOf(about, `${cite(trait)} ${effect}; `, fix)];
  }
}
