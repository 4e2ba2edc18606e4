// Takes a plan apart into the tests of single columns that a row must pass.
import type { Instruction, Plan } from "./plan.ts";

/** These never throw, so they may be run on values that no row would have brought to them. */
const HARMLESS = new Set([
  ...["column", "literal", "convert", "order", "<", "<=", "==", "!=", "in", "is null"],
  ...["and", "or", "not", "contains", "startswith", "endswith", "like"],
  ...["lower", "upper", "length", "year", "month", "day", "hour"],
]);

/** The plan of one condition within a condition. */
export function partOfPlan(plan: Plan, root: number): Plan {
  const used = new Set([root]);
  for (const index of used) for (const arg of plan.instructions[index]!.args) used.add(arg);
  const places = new Map([...used].sort((a, b) => a - b).map((index, place) => [index, place]));
  const instructions = Array.from(places.keys(), (index): Instruction => {
    const instruction = plan.instructions[index]!;
    return { ...instruction, args: instruction.args.map((arg) => places.get(arg)!) };
  });
  const columns = instructions.filter(({ op }) => op === "column");
  const inputs = [...new Set(columns.map(({ value }) => value as number))];
  return { ...plan, inputs: inputs.sort((a, b) => a - b), instructions };
}

/** The plan of one instruction's result, if it reads one column and is harmless. */
function testOf(plan: Plan, root: number): Plan | undefined {
  const test = partOfPlan(plan, root);
  const isTest = test.inputs.length === 1 && test.instructions.every(({ op }) => HARMLESS.has(op));
  return isTest ? test : undefined;
}

/** The operands of the outermost `and`s that each read one column. The others are left out. */
export function columnTestsOf(plan: Plan): Plan[] {
  const tests: Plan[] = [];
  for (const waiting = [plan.instructions.length - 1]; waiting.length > 0;) {
    const root = waiting.pop()!;
    const { op, args } = plan.instructions[root]!;
    const test = op === "and" ? undefined : testOf(plan, root);
    if (test) tests.push(test);
    if (op === "and") waiting.push(...args.toReversed());
  }
  return tests;
}
