import { operandsOf } from "../../_selection.ts";
import { concatBatches, Table } from "../../_table.ts";
import { buildJoin, checkLeftIsUnique, rightInputs } from "./_build.ts";
import { checkJoin, type JoinCall, keepsUnmatchedRight } from "./_check.ts";
import { applyJoin } from "./_probe.ts";
import { UnmatchedRows } from "./_unmatched.ts";

export function joinTables(left: Table, other: Table, call: JoinCall): Table {
  const join = checkJoin(call, left.fields, other.fields);
  if (join.validate?.startsWith("1:")) checkLeftIsUnique(join, left.batch(join.leftKeys));
  const wanted = [...join.fields.keys()];
  const right = { rows: other.rows, columns: operandsOf(other.columns, rightInputs(join, wanted)) };
  const spec = buildJoin(join, right, wanted);
  const [frame] = applyJoin(spec, { rows: left.rows, columns: [...left.columns] }, Infinity);
  spec.index.release();
  const { rows, columns } = frame!;
  if (!keepsUnmatchedRight(join)) return new Table(join.fields, columns, rows);
  const unmatched = new UnmatchedRows(join, wanted, () => right);
  const matched = unmatched.merge({ rows, columns: columns.map((column) => column.read()) });
  const all = concatBatches(join.fields, [matched, unmatched.finish()]);
  return Table.of(join.fields, all.columns, all.rows);
}
