import { allocateCodes, type Field } from "../../column/column.ts";
import { concatColumns } from "../../column/concat.ts";
import { dictionaryOf } from "../../column/dictionary.ts";
import { checkOptions, show } from "../../internal/check.ts";
import { checkNames, checkUnique, findFields, namesOf } from "../_arguments.ts";
import { LazyColumn, selectAll } from "../_selection.ts";
import { checkRowCount } from "../_table.ts";
import type { UnpivotOptions } from "../reshape_types.ts";
import { commonField, convertColumn } from "./_widen.ts";
import type { Frame, PlannedTransform } from "./_operator.ts";

export interface UnpivotSpec {
  readonly kind: "unpivot";
  readonly index: readonly number[];
  /** The columns that become rows, and their names. */
  readonly inputs: readonly number[];
  readonly names: readonly string[];
  /** Absent when nothing reads the values. */
  readonly values: Field | undefined;
}

/** The options of `unpivot`, checked as far as they can be without the fields. */
export interface UnpivotCall {
  readonly index: readonly string[];
  readonly columns: readonly string[] | undefined;
  readonly names: string;
  readonly values: string;
}

export function unpivotCallOf(options: UnpivotOptions): UnpivotCall {
  checkOptions("unpivot", options, ["index", "columns", "names", "values"]);
  const { index = [], columns, names = "name", values = "value" } = options;
  checkNames("unpivot", [names, values]);
  const listed = columns === undefined ? undefined : namesOf("unpivot", columns);
  return { index: namesOf("unpivot", index), columns: listed, names, values };
}

export function planUnpivot(
  source: readonly Field[],
  call: UnpivotCall,
): PlannedTransform<UnpivotSpec> & { readonly spec: UnpivotSpec } {
  const index = findFields(source, call.index);
  const inputs = call.columns
    ? findFields(source, call.columns)
    : [...source.keys()].filter((each) => !index.includes(each));
  if (inputs.length === 0) {
    const fix = call.columns ? "name at least one in columns" : "name fewer in index";
    throw new TypeError(`Cannot unpivot: there is no column to turn into rows; ${fix}`);
  }
  const melted = inputs.map((input) => source[input]!);
  const values = commonField(call.values, melted, (first, second) =>
    new TypeError(
      `Cannot unpivot: column ${show(first.name)} is ${first.type} and ${show(second.name)} is ` +
        `${second.type}, but their values go into one column; put one of them in index, leave it ` +
        "out of columns, or convert it with derive",
    ));
  const fields = [...index.map((each) => source[each]!), {
    name: call.names,
    type: "string" as const,
  }, values];
  checkUnique("unpivot", fields, "set names and values to names that are not in index");
  const spec = {
    kind: "unpivot",
    index,
    inputs,
    names: melted.map(({ name }) => name),
    values,
  } as const;
  return {
    fields,
    spec,
    originOf: (output) => index[output],
    prune(wanted) {
      const hasValues = wanted.has(index.length + 1);
      const needed = [
        ...index.filter((_, output) => wanted.has(output)),
        ...hasValues ? inputs : [],
      ];
      wanted.clear();
      for (const input of needed) wanted.add(input);
      return [{ ...spec, values: hasValues ? values : undefined }];
    },
  };
}

/** Each row becomes a run of rows, so a table gives the same rows whole as batch by batch. */
export function applyUnpivot({ index, inputs, names, values }: UnpivotSpec, frame: Frame): void {
  const { rows, columns } = frame;
  const count = rows * inputs.length;
  checkRowCount("unpivot", count, "unpivot a scan, or fewer columns");
  const [sources, cells] = [new Uint32Array(count), new Uint32Array(count)];
  const codes = allocateCodes(count, names.length);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let input = 0; input < inputs.length; input++, at++) {
      sources[at] = row;
      codes[at] = input;
      cells[at] = input * rows + row;
    }
  }
  const kept: LazyColumn[] = [];
  index.forEach((input, output) => {
    if (columns[input]) kept[output] = columns[input];
  });
  frame.rows = count;
  frame.columns = selectAll(kept, { count, indexes: sources });
  const dictionary = dictionaryOf(names, new Set(names).size === names.length);
  frame.columns[index.length] = new LazyColumn({ type: "string", values: codes, dictionary });
  if (!values) return;
  const parts = inputs.map((input) => convertColumn("unpivot", columns[input]!.read(), values));
  const all = concatColumns(values.type, parts);
  frame.columns[index.length + 1] = new LazyColumn(all, { count, indexes: cells });
}
