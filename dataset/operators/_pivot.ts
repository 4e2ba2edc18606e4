import { bitmapBytes, setBit } from "../../column/bitmap.ts";
import { groupNumbers, groupRows } from "../../column/groups.ts";
import { takeColumn } from "../../column/take.ts";
import { checkOptions, show } from "../../internal/check.ts";
import { checkUnique, findFields, formulaOf, namesOf } from "../_arguments.ts";
import { textsOf } from "../_output.ts";
import { LazyColumn, selectAll } from "../_selection.ts";
import { MAX_ROWS, Table } from "../_table.ts";
import type { PivotOptions } from "../reshape_types.ts";
import { type FormulaVerb, runVerb } from "./_user_function.ts";

const MAX_COLUMNS = 100_000;

export function pivotTable(table: Table, options: PivotOptions): Table {
  checkOptions("pivot", options, ["index", "columns", "values"]);
  const index = namesOf("pivot", options.index ?? []);
  if (typeof options.columns !== "string") {
    throw new TypeError(
      `Cannot pivot: columns is ${show(options.columns)}; give the name of one column, whose ` +
        "values become the new columns",
    );
  }
  if (index.includes(options.columns)) {
    throw new TypeError(
      `Cannot pivot: ${
        show(options.columns)
      } is both in index and in columns; take it out of index`,
    );
  }
  const { values: given } = options;
  if (given === undefined || table.fields.some(({ name }) => name === given)) {
    throw new TypeError(
      `Cannot pivot: values is ${
        show(given)
      }, which is not an aggregate; a cell may have several ` +
        'rows, so say how to combine them, as in "sum(amount)" or "first(amount)"',
    );
  }
  // Longer than any other name, so that it clashes with none.
  const unused = `${table.fields.map(({ name }) => name).join("")} values`;
  const formula = formulaOf("pivot", options.values);
  const keys = [...index, options.columns];
  const verb = { kind: "aggregate", keys, formulas: [[unused, formula]] } satisfies FormulaVerb;
  const cells = runVerb(table, verb, findFields(table.fields, keys));
  const [labels, values] = [cells.read(index.length), cells.read(index.length + 1)];
  const rows = groupRows(index.map((_, key) => cells.read(key)), cells.rows);
  const columns = groupRows([labels], cells.rows);
  const { count } = rows;
  if (columns.count > MAX_COLUMNS || columns.count * count > MAX_ROWS) {
    throw new RangeError(
      `Cannot pivot: the result would have ${count} rows and ${columns.count} columns, and the limit ` +
        `is ${MAX_COLUMNS} columns and ${MAX_ROWS} cells; take columns from a column with fewer ` +
        `different values than ${show(options.columns)}`,
    );
  }
  const selections = Array.from({ length: columns.count }, () => (
    { count, indexes: new Uint32Array(count), present: new Uint8Array(bitmapBytes(count)) }
  ));
  const [rowOf, columnOf] = [groupNumbers(rows), groupNumbers(columns)];
  for (let cell = 0; cell < cells.rows; cell++) {
    const { indexes, present } = selections[columnOf[cell]!]!;
    indexes[rowOf[cell]!] = cell;
    setBit(present, rowOf[cell]!);
  }
  const names = textsOf(takeColumn(labels, columns.firstRows!), cells.fields[index.length]);
  const fields = [
    ...cells.fields.slice(0, index.length),
    ...names.map((name) => ({ ...cells.fields.at(-1)!, name: name ?? "null" })),
  ];
  checkUnique("pivot", fields, "change that value with derive, or rename the column of that name");
  return new Table(fields, [
    ...selectAll(cells.columns.slice(0, index.length), { count, indexes: rows.firstRows! }),
    ...selections.map((selection) => new LazyColumn(values, selection)),
  ], count);
}
