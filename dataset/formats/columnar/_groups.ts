import type { Column } from "../../../column/column.ts";
import { trimDictionary } from "../../../column/dictionary.ts";
import { type Batch, sliceBatch } from "../../_table.ts";

export const GROUP_ROWS = 2 ** 17;
const GROUP_BYTES = 64 * 2 ** 20;

/** The rows of a row group or record batch, still in the pieces that they came in. */
export interface Group {
  readonly rows: number;
  readonly pieces: readonly Batch[];
}

function sizeOf({ values, dictionary }: Column): number {
  return values.length * 8 + (dictionary?.bytes.length ?? 0);
}

/** The batch's first rows, at most `most` of them, and fewer if they are too long for a group. */
function firstPiece(batch: Batch, start: number, most: number): [Batch, bytes: number] {
  for (let rows = Math.min(most, batch.rows - start);;) {
    const columns = sliceBatch(batch, start, start + rows).columns.map(trimDictionary);
    const bytes = columns.reduce((sum, column) => sum + sizeOf(column), 0);
    // A few rows may carry a dictionary that is not trimmed, however few they are.
    if (bytes <= 2 * GROUP_BYTES || rows <= 256) return [{ rows, columns }, bytes];
    rows = Math.ceil(rows * GROUP_BYTES / bytes);
  }
}

/** Cuts and gathers batches into groups of `size` rows, or fewer where rows are long. */
export async function* groupsOf(
  batches: AsyncIterable<Batch>,
  size: number,
): AsyncGenerator<Group, void> {
  let [pieces, rows, bytes] = [[] as Batch[], 0, 0];
  for await (const batch of batches) {
    for (let start = 0; start < batch.rows;) {
      const [piece, length] = firstPiece(batch, start, size - rows);
      pieces.push(piece);
      [start, rows, bytes] = [start + piece.rows, rows + piece.rows, bytes + length];
      if (rows < size && bytes < GROUP_BYTES) continue;
      yield { rows, pieces };
      [pieces, rows, bytes] = [[], 0, 0];
    }
  }
  if (rows > 0) yield { rows, pieces };
}
