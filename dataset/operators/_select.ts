// The verbs that pick, order and name columns, and touch no value.
import type { Field } from "../../column/column.ts";
import { checkNames, checkUnique, entriesOf, findFields } from "../_arguments.ts";
import type { Frame, PlannedTransform } from "./_operator.ts";

export interface SelectSpec {
  readonly kind: "select";
  readonly indexes: readonly number[];
}

export type PlannedSelect = PlannedTransform<SelectSpec> & { readonly spec: SelectSpec };

export function planSelect(source: readonly Field[], names: readonly string[]): PlannedSelect {
  const indexes = findFields(source, names);
  return plannedSelection("select", indexes.map((index) => source[index]!), indexes);
}

export function planDrop(source: readonly Field[], names: readonly string[]): PlannedSelect {
  const dropped = new Set(findFields(source, names));
  const indexes = [...source.keys()].filter((index) => !dropped.has(index));
  return plannedSelection("drop", indexes.map((index) => source[index]!), indexes);
}

/** The old and new names that `rename` was given. */
export function renamingsOf(names: unknown): [string, string][] {
  const entries = entriesOf("rename", names, '{ old: "new" }') as [string, string][];
  checkNames("rename", entries.map(([, name]) => name));
  return entries;
}

export function planRename(
  source: readonly Field[],
  renamings: readonly [string, string][],
): PlannedSelect {
  const fields = [...source];
  findFields(source, renamings.map(([old]) => old)).forEach((index, entry) => {
    fields[index] = { ...fields[index]!, name: renamings[entry]![1] };
  });
  return plannedSelection("rename", fields, [...fields.keys()]);
}

function plannedSelection(
  action: string,
  fields: readonly Field[],
  indexes: readonly number[],
): PlannedSelect {
  checkUnique(action, fields);
  const spec = { kind: "select", indexes } as const;
  return {
    fields,
    spec,
    originOf: (index) => indexes[index],
    prune(wanted) {
      const inputs = Array.from(wanted, (index) => indexes[index]!);
      wanted.clear();
      for (const input of inputs) wanted.add(input);
      return [spec];
    },
  };
}

export function applySelect({ indexes }: SelectSpec, frame: Frame): void {
  const { columns } = frame;
  frame.columns = [];
  indexes.forEach((input, index) => {
    if (columns[input]) frame.columns[index] = columns[input];
  });
}
