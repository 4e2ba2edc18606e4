import type { Column, Field } from "../column/column.ts";
import { evaluate, selectRows } from "../expr/evaluate.ts";
import type { Plan } from "../expr/plan.ts";
import { LazyColumn, selectAll, type Selection } from "./_selection.ts";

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

  evaluate(plan: Plan): Column {
    return evaluate(plan, this.#operands(plan), this.rows);
  }

  filter(plan: Plan): Table {
    const selection = selectRows(plan, this.#operands(plan), this.rows);
    return selection.count === this.rows ? this : this.take(selection);
  }

  slice(start: number, end: number): Table {
    return end - start === this.rows ? this : this.take({ start, count: end - start });
  }

  take(selection: Selection): Table {
    return new Table(this.fields, selectAll(this.columns, selection), selection.count);
  }

  #operands(plan: Plan): Column[] {
    const operands: Column[] = [];
    for (const input of plan.inputs) operands[input] = this.read(input);
    return operands;
  }
}
