import type { Column, Field } from "../column/column.ts";
import { concatColumns } from "../column/concat.ts";
import { trimDictionary } from "../column/dictionary.ts";
import { markHeads } from "../column/groups.ts";
import { sliceColumn } from "../column/take.ts";
import { show } from "../internal/check.ts";
import type { TaskData } from "../parallel/task_data.ts";
import { gather, LazyColumn, selectAll, type Selection, selectionOf } from "./_selection.ts";
import type { Frame } from "./operators/_operator.ts";

/** Some rows, as plain data. The count stands apart because a job may need no column. */
export interface Batch {
  readonly rows: number;
  readonly columns: readonly Column[];
}

/** A checked verb that treats all the rows of a table at once. */
export interface Transform<Spec> {
  readonly fields: readonly Field[];
  readonly spec: Spec;
}

/** Set by formats/_worker_code.ts. Without it, a table is scanned on the calling thread. */
export const tableWorker: { locate?: () => Promise<TaskData> } = {};

/** The most rows that a verb may make by multiplying them. Their row numbers alone take 4 GB. */
export const MAX_ROWS = 500_000_000;

export function checkRowCount(action: string, rows: number, fix: string): void {
  if (rows <= MAX_ROWS) return;
  throw new RangeError(
    `Cannot ${action}: the result would have ${rows} rows, and the limit is ${MAX_ROWS}; ${fix}`,
  );
}

/** Some of the rows, holding no more text than they need. */
export function gatherBatch(batch: Batch, selection: Selection): Batch {
  if ("bitmap" in selection && selection.count === batch.rows) return batch;
  const columns = batch.columns.map((column) => trimDictionary(gather(column, selection)));
  return { rows: selection.count, columns };
}

/** Rows `start` to `end`, not copied. */
export function sliceBatch({ columns }: Batch, start: number, end: number): Batch {
  return { rows: end - start, columns: columns.map((column) => sliceColumn(column, start, end)) };
}

/** The rows of all the batches, whose columns are these fields. */
export function concatBatches(
  fields: readonly Pick<Field, "type">[],
  batches: readonly Batch[],
): Batch {
  const columns = fields.map(({ type }, index) =>
    concatColumns(type, batches.map((batch) => batch.columns[index]!))
  );
  return { rows: batches.reduce((sum, batch) => sum + batch.rows, 0), columns };
}

/** What a `Dataset` holds. */
export class Table {
  readonly fields: readonly Field[];
  readonly rows: number;
  readonly #columns: readonly LazyColumn[];

  constructor(fields: readonly Field[], columns: readonly LazyColumn[], rows: number) {
    this.fields = fields;
    this.#columns = columns;
    this.rows = rows;
  }

  static of(fields: readonly Field[], columns: readonly Column[], rows: number): Table {
    return new Table(fields, columns.map((column) => new LazyColumn(column)), rows);
  }

  get columns(): readonly LazyColumn[] {
    return this.#columns;
  }

  read(index: number): Column {
    return this.columns[index]!.read();
  }

  readAll(): Column[] {
    return this.columns.map((column) => column.read());
  }

  /** All the rows of these columns. */
  batch(indexes: readonly number[]): Batch {
    return { rows: this.rows, columns: indexes.map((index) => this.read(index)) };
  }

  /** Runs a checked verb on all the rows at once. */
  transform<Spec extends { kind: string }>(
    { fields, spec }: Transform<Spec>,
    apply: (spec: Spec, frame: Frame) => void,
  ): Table {
    const frame = { rows: this.rows, columns: [...this.columns] };
    apply(spec, frame);
    return new Table(fields, frame.columns, frame.rows);
  }

  slice(start: number, end: number): Table {
    return end - start === this.rows ? this : this.take({ start, count: end - start });
  }

  /** These columns and the one of `other`, which takes the place of any that has its name. */
  with(other: Table): Table {
    const [field] = other.fields as [Field];
    if (other.rows !== this.rows && this.fields.length > 0) {
      throw new RangeError(
        `Cannot add column ${show(field.name)}: it has ${other.rows} values and the table has ` +
          `${this.rows} rows; give one value for each row`,
      );
    }
    const old = this.fields.findIndex(({ name }) => name === field.name);
    const index = old < 0 ? this.fields.length : old;
    const columns = this.columns.toSpliced(index, 1, ...other.columns);
    return new Table(this.fields.toSpliced(index, 1, field), columns, other.rows);
  }

  /** The first rows that have each combination of the values of these columns. */
  heads(keys: readonly number[], count: number): Table {
    const selection = selectionOf(markHeads(this.batch(keys).columns, this.rows, count));
    return selection.count === this.rows ? this : this.take(selection);
  }

  take(selection: Selection): Table {
    return new Table(this.fields, selectAll(this.columns, selection), selection.count);
  }
}
