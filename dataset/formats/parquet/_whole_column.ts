// Decodes every row group of one column straight into the array that a dataset will keep.
import type { Column } from "../../../column/column.ts";
import { concatColumns, concatValidity, mergeRepeats } from "../../../column/concat.ts";
import type { Inflaters } from "../../../io/codecs.ts";
import { decoding } from "../columnar/_errors.ts";
import { withArena } from "../columnar/_lz77.ts";
import { indexColumn, type ParquetSplit, type SplitColumn } from "./_decode.ts";
import { lookUp } from "./_indexed.ts";
import { pagesOf } from "./_pages.ts";

export interface WholeColumn {
  readonly column: Column;
  readonly problems: readonly string[];
}

/** Small integers and the codes of texts take the narrowest array, which is known only afterwards. */
function allocateFor({ shape, leaves }: SplitColumn, rows: number): Column["values"] | undefined {
  const { type, fileType } = leaves[0]!;
  if (shape || type === "string") return undefined;
  if (type === "bigint" || type === "timestamp") return new BigInt64Array(rows);
  if (type !== "number") return type === "date" ? new Int32Array(rows) : new Uint8Array(rows);
  if (fileType.kind === "integer") return undefined;
  return new (fileType.kind === "float" && fileType.bits < 64 ? Float32Array : Float64Array)(rows);
}

/** The split has one column. Yields the rows of each group as it is done. */
export function* decodeWhole(
  { name, columns, groups }: ParquetSplit,
  inflaters: Inflaters,
): Generator<number, WholeColumn> {
  const schema = columns[0]!;
  const values = decoding(name, () => {
    // The pages must confirm the footer's count of rows before it sizes an array.
    for (const { inputs: [input] } of groups) if (Array.isArray(input)) pagesOf(input[0]);
    return allocateFor(schema, groups.reduce((sum, { rows }) => sum + rows, 0));
  });
  const problems = new Set<string>();
  const parts: Column[] = [];
  let row = 0;
  for (const { rows, inputs: [input] } of groups) {
    const room = values?.subarray(row, row += rows);
    const context = { inflaters, room, warn: (problem: string) => void problems.add(problem) };
    const part = decoding(
      name,
      () =>
        withArena((arena) =>
          lookUp(arena, indexColumn(arena, schema, input!, rows, context), room)
        ),
    );
    if (room && part.values.buffer !== room.buffer) room.set(part.values as never);
    parts.push(room ? { ...part, values: room } : part);
    yield rows;
  }
  const type = schema.shape ? "string" : schema.leaves[0]!.type;
  const column = values
    ? { type, values, validity: concatValidity(parts, row) }
    : mergeRepeats(concatColumns(type, parts));
  return { column, problems: [...problems] };
}
