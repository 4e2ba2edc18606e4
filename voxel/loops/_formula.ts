import type { Column } from "../../column/column.ts";
import { evaluateInto } from "../../expr/evaluate.ts";
import type { Plan } from "../../expr/plan.ts";
import { type Part, PAUSE_VALUES, runAt } from "./_part.ts";

interface FormulaSpec {
  readonly plan: Plan;
  readonly float32: boolean;
}

/** The inputs are those of the plan, in its order. */
export function* evaluateRuns(spec: FormulaSpec, part: Part): Generator<number, void> {
  const { plan, float32 } = spec;
  const output = part.output!;
  const columns: Column[] = [];
  for (let frame = 0; frame < output.count; frame++) {
    for (let start = 0; start < output.length; start += PAUSE_VALUES) {
      const end = start + PAUSE_VALUES;
      part.inputs.forEach((input, i) => {
        const values = runAt(input, frame).subarray(start, end);
        columns[plan.inputs[i]!] = { type: "number", values };
      });
      const out = runAt(output, frame).subarray(start, end);
      evaluateInto(plan, columns, out as Float32Array | Float64Array | Uint8Array, { float32 });
      yield out.length;
    }
  }
}
