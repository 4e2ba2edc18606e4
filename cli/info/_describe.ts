// What `Dataset.describe` gives, for a table that passes by in batches.
import type { ColumnDescription, Dataset } from "../../dataset/mod.ts";
import { keyOfText, Sample, Tally } from "./_sketches.ts";

export interface Description {
  readonly rows: number;
  readonly columns: readonly Described[];
}

export interface Described extends ColumnDescription {
  /** Which figures are not exact. */
  readonly estimates?: readonly ("distinct" | "quartiles")[];
}

/** So many cells are summarised at once, and the sketches of all columns hold about as many. */
const CELLS = 2 ** 21;
const LEAST_ROWS = 1024;
/** From here on, a float cannot tell neighbouring values of these types apart. */
const FLOAT_LIMITS: Partial<Record<string, number>> = { bigint: 2 ** 53, timestamp: 2 ** 42 };

class ColumnSummary {
  readonly #type: string;
  readonly #tally: Tally;
  readonly #sample: Sample;
  #count = 0;
  #mean = 0;
  /** The sum of the squared distances from the mean. */
  #squares = 0;
  #hasNaN = false;
  #hasTextKeys = false;
  /** The least and the greatest value, or no rows for text that may not be ordered. */
  #extremes: Dataset | undefined;

  constructor(type: string, room: number) {
    this.#type = type;
    this.#tally = new Tally(room);
    this.#sample = new Sample(room);
  }

  get #isNumeric(): boolean {
    return ["number", "bigint", "boolean"].includes(this.#type);
  }

  /** `values` has the one column `v`, with no nulls. */
  add(values: Dataset): void {
    if (values.length === 0) return;
    if (this.#type === "string") {
      const texts = values.distinct();
      this.#addExtremes(texts);
      this.#tally.add(Float64Array.from(texts.column("v") as string[], keyOfText));
    } else {
      this.#addExtremes(values);
      const floats = values.toFloat64Array("v");
      if (this.#isNumeric) this.#addNumbers(floats);
      this.#tally.add(this.#keysOf(values, floats));
    }
    this.#count += values.length;
  }

  describe(column: string, rows: number): Described {
    const [type, count, tally] = [this.#type, this.#count, this.#tally];
    const isMeasured = this.#isNumeric && count > 0;
    const sketch = tally.isExact && !this.#hasTextKeys ? tally : this.#sample;
    const [p25 = null, median = null, p75 = null] = !isMeasured
      ? []
      : this.#hasNaN
      ? [NaN, NaN, NaN]
      : sketch.quartiles();
    const { min = null, max = null } = this.#extremes?.describe().toRows()[0] ?? {};
    const estimates: ("distinct" | "quartiles")[] = tally.isExact ? [] : ["distinct"];
    if (isMeasured && !this.#hasNaN && !sketch.isExact) estimates.push("quartiles");
    return {
      column,
      type,
      count,
      nulls: rows - count,
      distinct: Math.min(tally.distinct + +this.#hasNaN, count),
      mean: isMeasured ? this.#mean : null,
      std: isMeasured && count > 1 ? Math.sqrt(this.#squares / (count - 1)) : null,
      ...{ min, max, p25, median, p75, estimates },
    };
  }

  #addExtremes(values: Dataset): void {
    const extremesOf = (table: Dataset): Dataset =>
      table.aggregate({ v: "min(v)" }).concat(table.aggregate({ v: "max(v)" }));
    try {
      const found = extremesOf(values);
      this.#extremes = this.#extremes ? extremesOf(this.#extremes.concat(found)) : found;
    } catch (error) {
      // Text that holds numbers or dates has no order, and `describe` gives null for it.
      if ((error as Error).name !== "ExprTypeError") throw error;
    }
  }

  #addNumbers(floats: Float64Array): void {
    const { length } = floats;
    let [sum, squares] = [0, 0];
    for (let i = 0; i < length; i++) sum += floats[i]!;
    const mean = sum / length;
    for (let i = 0; i < length; i++) squares += (floats[i]! - mean) ** 2;
    const share = length / (this.#count + length);
    this.#squares += squares + (mean - this.#mean) ** 2 * this.#count * share;
    this.#mean = this.#mean * (1 - share) + mean * share;
    this.#sample.add(floats);
  }

  #keysOf(values: Dataset, floats: Float64Array): Float64Array {
    const limit = FLOAT_LIMITS[this.#type];
    if (limit === undefined) {
      if (!floats.includes(NaN)) return floats;
      this.#hasNaN = true;
      return floats.filter((value) => !Number.isNaN(value));
    }
    const isRounded = (value: number) => Math.abs(value) >= limit;
    if (!floats.some(isRounded)) return floats;
    this.#hasTextKeys = true;
    const texts = values.derive({ v: "toText(v)" }).column("v") as string[];
    return floats.map((value, row) => isRounded(value) ? keyOfText(texts[row]!) : value);
  }
}

/** Undefined if there are no rows. A table of fewer than `cells` cells is described exactly. */
export async function describeBatches(
  batches: AsyncIterable<Dataset>,
  cells: number = CELLS,
): Promise<Description | undefined> {
  const summaries = new Map<string, ColumnSummary>();
  let held: Dataset[] = [];
  let [rows, heldRows] = [0, 0];
  const takeHeld = (): Dataset => {
    const table = held[0]!.concat(...held.slice(1));
    [held, heldRows] = [[], 0];
    return table;
  };
  const roomIn = (table: Dataset) => Math.max(cells / table.columns.length, LEAST_ROWS);
  const summarise = (table: Dataset): void => {
    for (const [name, type] of Object.entries(table.schema)) {
      if (!summaries.has(name)) summaries.set(name, new ColumnSummary(type, roomIn(table)));
      summaries.get(name)!.add(table.select(name).rename({ [name]: "v" }).filter("v is not null"));
    }
  };
  let names: readonly string[] = [];
  for await (const batch of batches) {
    if (heldRows >= roomIn(batch)) summarise(takeHeld());
    held.push(batch);
    names = batch.columns;
    heldRows += batch.length;
    rows += batch.length;
  }
  if (rows === 0) return undefined;
  if (summaries.size === 0) return { rows, columns: takeHeld().describe().toRows() };
  summarise(takeHeld());
  return { rows, columns: names.map((name) => summaries.get(name)!.describe(name, rows)) };
}
