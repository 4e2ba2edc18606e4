// `apply` in a scan. Workers do the steps before it, and the calling thread does it and those after.
import type { Column, Field } from "../../column/column.ts";
import { nullColumn } from "../../column/storage.ts";
import { matchFields } from "../../expr/names.ts";
import { namesIn } from "../../expr/plan.ts";
import { findFields } from "../_arguments.ts";
import type { Batch } from "../_table.ts";
import { UserFunction } from "../operators/_user_function.ts";
import { Stage } from "./_stage.ts";
import type { Verb } from "./_tree.ts";

/** What a verb's planner may ask of the scan. */
export interface Planning {
  /** The verbs that follow. */
  later(): readonly Verb[];
  /** Has something closed when the scan is. */
  defer(close: () => Promise<unknown>): void;
}

/**
 * The verbs that follow cannot be checked without the type of the function's results. So reading
 * starts now, and batches are held until one has a result that is not null.
 */
export async function planApply(
  verb: Extract<Verb, { kind: "apply" }>,
  stage: Stage,
  { later, defer }: Planning,
): Promise<Stage> {
  const { fields } = stage;
  const inputs = findFields(fields, verb.inputs);
  const read = [...new Set([...inputs, ...fieldsRead(fields, later())])];
  const user = new UserFunction(verb);
  const withResult = ({ rows, columns: given }: Batch): Batch => {
    const columns: Column[] = [];
    read.forEach((index, i) => columns[index] = given[i]!);
    columns[fields.length] = user.call(inputs.map((index) => columns[index]!), rows);
    return { rows, columns };
  };
  const source = stage.partials(read, { kind: "rows" });
  defer(() => source.return());
  const held: Batch[] = [];
  for (let next; user.field.isEmpty && !(next = await source.next()).done;) {
    held.push(withResult(next.value));
  }
  const { field } = user;
  return Stage.feeding([...fields, field], async function* () {
    while (held.length > 1) {
      const { rows, columns } = held.shift()!;
      yield { rows, columns: columns.with(fields.length, nullColumn(field.type, rows)) };
    }
    yield* held.splice(0);
    for await (const batch of source) yield withResult(batch);
  });
}

/** The fields that some verbs may read. Unless one of them picks columns by name, that is all. */
function fieldsRead(fields: readonly Field[], verbs: readonly Verb[]): Iterable<number> {
  const names: string[] = [];
  for (const verb of verbs) {
    if (verb.kind === "filter") names.push(...namesIn(verb.formula));
    else if ("formulas" in verb) {
      names.push(...verb.formulas.flatMap(([, formula]) => [...namesIn(formula)]));
    } else if (verb.kind === "select") names.push(...verb.names);
    else if (!["apply", "drop", "head"].includes(verb.kind)) break;
    if (verb.kind === "aggregate") names.push(...verb.keys);
    if (verb.kind === "aggregate" || verb.kind === "select") {
      // A name may come to mean a column that differs in case, once the exact one is dropped.
      return [...fields.keys()].filter((index) =>
        names.some((name) => matchFields([fields[index]!], name).length > 0)
      );
    }
  }
  return fields.keys();
}
