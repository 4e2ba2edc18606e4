// `apply`. A verb that calls it is spelt out as plainer verbs, which keep the function's arguments and
// results in columns of their own and drop those at the end.
import type { Column, DataType, Field, Value } from "../../column/column.ts";
import { hasApply, liftApplies, mapAggregates } from "../../expr/applies.ts";
import { col } from "../../expr/builder.ts";
import { show } from "../../internal/check.ts";
import { findFields, type Formula } from "../_arguments.ts";
import { columnOf, typeOf } from "../_input.ts";
import { valuesOf } from "../_output.ts";
import { Table } from "../_table.ts";
import type { Verb } from "../plan/_tree.ts";
import { aggregateTable } from "./_aggregate.ts";
import { applyDerive, planDerive } from "./_derive.ts";
import { applyFilter, planFilter } from "./_filter.ts";
import { applySelect, planDrop } from "./_select.ts";

type VerbOf<Kind> = Extract<Verb, { kind: Kind }>;
export type FormulaVerb = VerbOf<"filter" | "derive" | "aggregate">;
type Step = FormulaVerb | VerbOf<"apply" | "drop">;

function formulasIn(verb: FormulaVerb): readonly [string, Formula][] {
  return verb.kind === "filter" ? [["", verb.formula]] : verb.formulas;
}

export function callsApply(verb: Verb): verb is FormulaVerb {
  return (verb.kind === "filter" || verb.kind === "derive" || verb.kind === "aggregate") &&
    formulasIn(verb).some(([, formula]) => hasApply(formula));
}

/** Verbs that do the same as `verb`, and have no `apply` in their formulas. */
export function spellOut(verb: FormulaVerb, fields: readonly Field[]): Step[] {
  const taken = new Set([...fields.map(({ name }) => name), ...formulasIn(verb).map(([n]) => n)]);
  const steps: Step[] = [];
  let temporary: string[] = [];
  const newName = (text: string): string => {
    while (taken.has(text)) text += "'";
    taken.add(text);
    temporary.push(text);
    return text;
  };
  const lift = (formula: Formula) =>
    liftApplies(formula, (text, fn, args) => {
      const name = newName(text);
      const formulas = args.map((arg, i): [string, Formula] => [newName(`${name}[${i}]`), arg]);
      const inputs = formulas.map(([input]) => input);
      steps.push({ kind: "derive", formulas }, { kind: "apply", name, fn, inputs });
      return name;
    });
  let derived = verb.kind === "derive" ? verb.formulas : [];
  if (verb.kind === "filter") steps.push({ kind: "filter", formula: lift(verb.formula) });
  if (verb.kind === "aggregate") {
    const all = verb.formulas.map((
      [name, formula],
    ): [string, Formula] => [name, hasApply(formula) ? mapAggregates(formula, lift) : formula]);
    temporary = [];
    // A call outside the aggregates takes a value for each group, and so comes after them.
    const first = all.findIndex(([, formula]) => hasApply(formula));
    const formulas = first < 0 ? all : all.slice(0, first);
    const measure = (call: Formula) => {
      formulas.push([newName(`aggregate ${temporary.length}`), call]);
      return col(temporary.at(-1)!);
    };
    derived = all.slice(formulas.length).map((
      [name, each],
    ) => [name, mapAggregates(each, measure)]);
    steps.push({ kind: "aggregate", keys: verb.keys, formulas });
  }
  for (const [name, formula] of derived) {
    steps.push({ kind: "derive", formulas: [[name, lift(formula)]] });
  }
  return [...steps, { kind: "drop", names: temporary }];
}

/** Calls a user's function on the rows of one batch after another. */
export class UserFunction {
  readonly #verb: VerbOf<"apply">;
  /** The first result that is not null, which sets the type. */
  #first: unknown = null;

  constructor(verb: VerbOf<"apply">) {
    this.#verb = verb;
  }

  get field(): Field {
    const type = typeOf(this.#first);
    return { name: this.#verb.name, type: type ?? "number", isEmpty: type === undefined };
  }

  call(inputs: readonly Column[], rows: number): Column {
    const { name, fn } = this.#verb;
    const columns = inputs.map(valuesOf);
    const values = new Array<Value>(columns.length);
    const results = new Array<unknown>(rows);
    let type = typeOf(this.#first);
    for (let row = 0; row < rows; row++) {
      for (let i = 0; i < columns.length; i++) values[i] = columns[i]![row] as Value;
      const result = results[row] = values.includes(null) ? null : fn(...values) ?? null;
      if (result === null || type !== undefined && typeOf(result) === type) continue;
      type = this.#takeFirst(result, values);
    }
    return columnOf(name, results, type);
  }

  #takeFirst(result: unknown, values: readonly Value[]): DataType {
    const type = typeOf(result);
    if (type && this.#first === null) {
      this.#first = result;
      return type;
    }
    const fix = type
      ? `after it returned ${show(this.#first)}; return values of one type, or null`
      : result instanceof Promise
      ? "which is not awaited; await the values first, and add them with withColumn"
      : "which no cell can hold; return a number, bigint, boolean, string, Date or null";
    const given = values.length > 0 ? ` for ${values.map((each) => show(each)).join(", ")}` : "";
    throw new TypeError(`Cannot call apply: the function returned ${show(result)}${given}, ${fix}`);
  }
}

/** Runs a verb on a whole table. `keys` are the columns that it is grouped by. */
export function runVerb(table: Table, verb: FormulaVerb, keys: readonly number[] = []): Table {
  if (!callsApply(verb)) return runStep(table, verb, keys);
  // A step may replace a key, and the groups must outlast that.
  const copies = keys.map((key, i) => ({ ...table.fields[key]!, name: `(key ${i})` }));
  const columns = [...table.columns, ...keys.map((key) => table.columns[key]!)];
  const groups = keys.map((_, i) => table.fields.length + i);
  let result = new Table([...table.fields, ...copies], columns, table.rows);
  for (const step of spellOut(verb, result.fields)) {
    result = runStep(result, step, groups);
    if (step.kind === "aggregate") groups.length = 0;
  }
  const isKept = (_: unknown, index: number) => !groups.includes(index);
  return new Table(result.fields.filter(isKept), result.columns.filter(isKept), result.rows);
}

function runStep(table: Table, step: Step, keys: readonly number[]): Table {
  const { fields, rows } = table;
  switch (step.kind) {
    case "filter":
      return table.transform(planFilter(fields, step.formula, keys), applyFilter);
    case "derive":
      return table.transform(planDerive(fields, step.formulas, keys), applyDerive);
    case "aggregate":
      return aggregateTable(table, step.keys, step.formulas);
    case "drop":
      return table.transform(planDrop(fields, step.names), applySelect);
    case "apply": {
      const user = new UserFunction(step);
      const column = user.call(table.batch(findFields(fields, step.inputs)).columns, rows);
      return table.with(Table.of([user.field], [column], rows));
    }
  }
}
