// Runs a query of `filter` or `query`, and writes its count, its drawing or its rows.
import type { Scan } from "../dataset/mod.ts";
import type { JobOptions } from "../parallel/mod.ts";
import { warn } from "./_errors.ts";
import { type Output, writeRows, writeText } from "./_output.ts";
import { drawEnds } from "./_preview.ts";

/** Gives a new scan of the same rows each time. */
export type Query = () => Promise<Scan>;

export interface ResultForm {
  /** Only the number of rows is wanted. */
  readonly isCount: boolean;
  /** A drawing shows every row, and not only the first and the last. */
  readonly isWhole: boolean;
}

async function draw(query: Query, isWhole: boolean, job: JobOptions): Promise<string> {
  if (isWhole) return (await (await query()).collect(job)).toString({ maxRows: Infinity });
  // With no rows there is no batch to take the header from, and a pipe cannot be asked later.
  const empty = await (await query()).head(0).collect();
  return await drawEnds((await query()).batches(job)) ?? empty.toString();
}

export async function writeResult(
  query: Query,
  output: Output,
  { isCount, isWhole }: ResultForm,
  job: JobOptions,
): Promise<void> {
  if (isCount) return await writeText(`${await (await query()).count(job)}`, output);
  if (output.format === "table") return await writeText(await draw(query, isWhole, job), output);
  const escaped = await writeRows(await query(), output, job);
  if (escaped === 0) return;
  warn(
    `put an apostrophe before ${escaped} ${escaped === 1 ? "cell" : "cells"} that a spreadsheet ` +
      "would run as a formula; --no-escape-formulas writes them unchanged",
  );
}
