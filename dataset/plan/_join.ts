import type { Column } from "../../column/column.ts";
import { type Batch, concatBatches } from "../_table.ts";
import type { PlannedOperator } from "../operators/_operator.ts";
import { buildJoin, checkLeftIsUnique, rightInputs } from "../operators/join/_build.ts";
import {
  checkJoin,
  type Join,
  type JoinCall,
  keepsUnmatchedRight,
} from "../operators/join/_check.ts";
import { UnmatchedRows } from "../operators/join/_unmatched.ts";
import type { Stage } from "./_stage.ts";

const ROWS = { kind: "rows" } as const;

/** The left side streams. The right is read, and built once, when it is known which columns count. */
export function planJoin(left: Stage, other: Stage, call: JoinCall): Stage {
  const join = checkJoin(call, left.fields, other.fields);
  const width = join.left.length;
  let right: Batch;
  const checked = join.validate?.startsWith("1:") ? left.through(planLeftCheck(join)) : left;
  const joined = checked.reshape({
    fields: join.fields,
    originOf: (index) => index < width ? index : undefined,
    async prune(wanted) {
      right = await readColumns(other, rightInputs(join, wanted));
      const spec = buildJoin(join, right, [...wanted]);
      for (const index of wanted) if (index >= width) wanted.delete(index);
      for (const index of join.leftKeys) wanted.add(index);
      return [spec];
    },
  });
  if (!keepsUnmatchedRight(join)) return joined;
  return joined.through({
    fields: join.fields,
    prune: (wanted) => ({
      inputs: [...wanted, join.fields.length],
      spec: ROWS,
      merger: new UnmatchedRows(join, wanted, () => right),
    }),
  });
}

/** All the rows, with each of these columns at its own index. */
async function readColumns(stage: Stage, indexes: readonly number[]): Promise<Batch> {
  const batches: Batch[] = [];
  for await (const batch of stage.partials(indexes, ROWS)) batches.push(batch);
  const all = concatBatches(indexes.map((index) => stage.fields[index]!), batches);
  const columns: Column[] = [];
  indexes.forEach((index, i) => columns[index] = all.columns[i]!);
  return { rows: all.rows, columns };
}

/** Passes rows on, keeps their keys, and looks for a repeat once it has them all. */
function planLeftCheck(join: Join): PlannedOperator<typeof ROWS, Batch> {
  return {
    fields: join.left,
    prune(wanted) {
      const inputs = [...new Set([...wanted, ...join.leftKeys])];
      const keys: Batch[] = [];
      const merger = {
        merge({ rows, columns }: Batch) {
          keys.push({ rows, columns: join.leftKeys.map((key) => columns[inputs.indexOf(key)]!) });
          return { rows, columns: columns.slice(0, wanted.length) };
        },
        finish() {
          checkLeftIsUnique(join, concatBatches(join.leftKeys.map((key) => join.left[key]!), keys));
        },
      };
      return { inputs, spec: ROWS, merger };
    },
  };
}
