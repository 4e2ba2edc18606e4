import type { Column, Field } from "../column/column.ts";
import { concatColumns } from "../column/concat.ts";
import { sliceColumn } from "../column/take.ts";
import { LazyColumn, selectAll, type Selection } from "./_selection.ts";
import type { Frame } from "./operators/_operator.ts";

/** Some rows, as plain data. The count stands apart because a job may need no column. */
export interface Batch {
  readonly rows: number;
  readonly columns: readonly Column[];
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
  readonly columns: readonly LazyColumn[];
  readonly rows: number;

  constructor(fields: readonly Field[], columns: readonly LazyColumn[], rows: number) {
    this.fields = fields;
    this.columns = columns;
    this.rows = rows;
  }

  static of(fields: readonly Field[], columns: readonly Column[], rows: number): Table {
    return new Table(fields, columns.map((column) => new LazyColumn(column)), rows);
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
  transform<Spec>(
    { fields, spec }: { readonly fields: readonly Field[]; readonly spec: Spec },
    apply: (spec: Spec, frame: Frame) => void,
  ): Table {
    const frame = { rows: this.rows, columns: [...this.columns] };
    apply(spec, frame);
    return new Table(fields, frame.columns, frame.rows);
  }

  slice(start: number, end: number): Table {
    return end - start === this.rows ? this : this.take({ start, count: end - start });
  }

  take(selection: Selection): Table {
    return new Table(this.fields, selectAll(this.columns, selection), selection.count);
  }
}
