import type { Field } from "../../column/column.ts";
import { type Plan, planPredicate } from "../../expr/plan.ts";
import { checkUnique, findFields, type Formula, planColumn } from "../_arguments.ts";
import type { BatchJob, Sink, Step } from "../_batch_job.ts";
import type { ScanSource } from "../_source.ts";

export type Verb =
  | { readonly kind: "filter"; readonly formula: Formula }
  | { readonly kind: "select"; readonly names: readonly string[] }
  | { readonly kind: "derive"; readonly formulas: readonly [string, Formula][] }
  | { readonly kind: "head"; readonly count: number };

/** What a `Scan` holds: a source, or an earlier query and one more verb. */
export type Query =
  | { readonly source: ScanSource }
  | { readonly earlier: Query; readonly verb: Verb };

/** The steps between a source's fields and the columns that a scan shows. */
export class Pipeline {
  fields: Field[];
  /** The id of each of `fields`. */
  ids: number[];
  readonly #steps: Step[] = [];
  #nextId: number;

  constructor(sourceFields: readonly Field[]) {
    this.fields = [...sourceFields];
    this.ids = sourceFields.map((_, index) => index);
    this.#nextId = sourceFields.length;
  }

  apply(verb: Exclude<Verb, { kind: "head" }>): void {
    if (verb.kind === "filter") {
      const plan = planPredicate(verb.formula, this.fields);
      this.#steps.push({ kind: "filter", plan, reads: this.#idsOf(plan) });
    } else if (verb.kind === "select") {
      const indexes = findFields(this.fields, verb.names);
      this.fields = indexes.map((index) => this.fields[index]!);
      this.ids = indexes.map((index) => this.ids[index]!);
      checkUnique("select", this.fields);
    } else {
      for (const [name, formula] of verb.formulas) {
        const { plan, field, index } = planColumn(this.fields, name, formula);
        this.ids[index] = this.compute(plan);
        this.fields[index] = field;
      }
    }
  }

  /** Adds a step that computes a column from `fields`, and returns the id of that column. */
  compute(plan: Plan): number {
    this.#steps.push({ kind: "derive", plan, reads: this.#idsOf(plan), writes: this.#nextId });
    return this.#nextId++;
  }

  /** The job that gives a sink these columns. It reads and computes nothing that they don't need. */
  job(outputs: readonly number[], sink: Sink): BatchJob {
    const needed = new Set(outputs);
    const steps = this.#steps.toReversed().filter((step) => {
      if (step.kind === "derive" && !needed.delete(step.writes)) return false;
      for (const id of step.reads) needed.add(id);
      return true;
    }).reverse();
    return { inputs: [...needed].sort((a, b) => a - b), steps, outputs, sink };
  }

  #idsOf(plan: Plan): number[] {
    return plan.inputs.map((input) => this.ids[input]!);
  }
}
