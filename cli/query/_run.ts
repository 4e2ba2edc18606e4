// Runs the steps. They stream, until one of them needs all the rows or summarises them.
import { Dataset, type Fix, type GroupedDataset, type Scan } from "../../dataset/mod.ts";
import type { JobOptions } from "../../parallel/mod.ts";
import type { Query } from "../_result.ts";
import type { Step } from "./_steps.ts";

type StepOf<Kind> = Extract<Step, { kind: Kind }>;

/** The rows so far: in memory, or still to be read. */
type Rows = Dataset | Query;

const queryOf = (rows: Rows): Query =>
  rows instanceof Dataset ? () => Promise.resolve(rows.scan()) : rows;

function asksToCollect(error: unknown): boolean {
  return (error as { fixes?: Fix[] }).fixes?.some(({ option }) => option === "collect") ?? false;
}

/** Whether a formula has an aggregate or a window. It throws if the formula does not parse. */
async function needsAllRows(formula: string): Promise<boolean> {
  // A scan parses a formula, and refuses such calls, before it looks for the columns.
  const error = await new Dataset({}).scan().filter(formula).count().then(() => {}, (e) => e);
  if (error instanceof SyntaxError) throw error;
  return error !== undefined && asksToCollect(error);
}

/** The steps whose formulas have an aggregate or a window. Reads no input. */
export async function findWholeSteps(steps: readonly Step[]): Promise<Set<Step>> {
  const whole = new Set<Step>();
  for (const step of steps) {
    const formulas = "formula" in step
      ? [step.formula]
      : "formulas" in step && step.formulas.values();
    for (const formula of formulas || []) if (await needsAllRows(formula)) whole.add(step);
  }
  return whole;
}

function onScan(scan: Scan, step: Exclude<Step, { kind: "agg" | "join" }>): Scan {
  switch (step.kind) {
    case "where":
      return scan.filter(step.formula);
    case "derive":
      return scan.derive(step.formulas);
    case "head":
      return step.keys.length > 0
        ? scan.groupBy(...step.keys).head(step.count)
        : scan.head(step.count);
    case "select":
      return scan.select(...step.names);
    case "sort":
      return scan.sortBy(...step.names, { descending: step.descending });
  }
}

async function collect(rows: Rows, job: JobOptions): Promise<Dataset> {
  return rows instanceof Dataset ? rows : await (await rows()).collect(job);
}

async function aggregate(rows: Rows, { keys, formulas }: StepOf<"agg">, job: JobOptions) {
  try {
    return await (await queryOf(rows)()).groupBy(...keys).aggregate(formulas, job);
  } catch (error) {
    // As in sum(x - mean(x)). Only the columns show whether a name means an earlier aggregate.
    if (!asksToCollect(error)) throw error;
    return (await collect(rows, job)).groupBy(...keys).aggregate(formulas);
  }
}

export interface Plan {
  readonly steps: readonly Step[];
  /** What `findWholeSteps` gave. */
  readonly wholeSteps: ReadonlySet<Step>;
  readonly source: Query;
  /** The right table of each join. */
  readonly joined: ReadonlyMap<Step, Query>;
}

/** Does the work that cannot wait, and returns the rest. */
export async function runSteps(plan: Plan, job: JobOptions): Promise<Query> {
  let rows: Rows = plan.source;
  for (const step of plan.steps) {
    const before = queryOf(rows);
    if (step.kind === "agg") rows = await aggregate(rows, step, job);
    else if (step.kind === "join") {
      rows = async () => (await before()).join(await plan.joined.get(step)!(), step.options);
    } else if ((step.kind === "where" || step.kind === "derive") && plan.wholeSteps.has(step)) {
      const groups: GroupedDataset = (await collect(rows, job)).groupBy(...step.keys);
      rows = step.kind === "where" ? groups.filter(step.formula) : groups.derive(step.formulas);
    } else rows = async () => onScan(await before(), step);
  }
  return queryOf(rows);
}
