// A command runs once, and workers take over a tenth of a second to start and to get up to speed.
import { Pool } from "../parallel/mod.ts";
import type { Input } from "./_input.ts";

/** With less text than this, the calling thread alone is done first. */
const FEWEST_BYTES = { summary: 256e6, rows: 40e6 };
/** About how much text a byte of a compressed file stands for. */
const PACKING = 5;

function textBytesOf({ kind, name, bytes = Infinity }: Input): number {
  return kind === "parquet" || /\.gz$/i.test(name) ? bytes * PACKING : bytes;
}

/** `workers` is the user's choice, if any. A job that gives rows costs far more than a summary. */
export function poolFor(
  workers: number | undefined,
  inputs: readonly Input[],
  gives: keyof typeof FEWEST_BYTES,
): Pool {
  const bytes = inputs.reduce((sum, input) => sum + textBytesOf(input), 0);
  return new Pool({ size: workers ?? (bytes < FEWEST_BYTES[gives] ? 0 : undefined) });
}
