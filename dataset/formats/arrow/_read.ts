// An Arrow file or stream as the source of a scan.
import type { Column } from "../../../column/column.ts";
import { openRanges, type RangeReader } from "../../../io/ranges.ts";
import type { Source } from "../../../io/source.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import type { Splits, TableReader } from "../_format.ts";
import { batchesOf, type ColumnProblem } from "../columnar/_batches.ts";
import { mayOverflow } from "../columnar/_convert.ts";
import { decoding, overflows } from "../columnar/_errors.ts";
import { pandasTypes } from "../columnar/_fields.ts";
import { type ColumnarFile, columnarReader } from "../columnar/_reader.ts";
import type { ColumnarOptions } from "../columnar/_options.ts";
import { FieldReader, placesOf } from "./_batch.ts";
import { type BatchHeader, readContents } from "./_messages.ts";
import { type ArrowField, asText, readingOfField } from "./_schema.ts";

/** A split is the number of a record batch. */
function splitsOf(
  reader: RangeReader,
  fields: readonly ArrowField[],
  batches: readonly BatchHeader[],
  wanted: readonly number[],
): Splits<number, ColumnProblem[]> {
  const problems: ColumnProblem[] = [];
  const readers = wanted.map((index) =>
    new FieldReader(reader, (problem) => problems.push([fields[index]!.name, problem]))
  );
  return {
    parts: [...batches.keys()].filter((batch) => batches[batch]!.rows > 0),
    total: batches.reduce((sum, { rows }) => sum + rows, 0),
    sizeOf: (batch) => batches[batch]!.rows,
    async decode(batch) {
      const header = batches[batch]!;
      const places = decoding(reader.name, () => placesOf(fields, header));
      const columns: Column[] = [];
      for (const [i, index] of wanted.entries()) {
        columns.push(await readers[i]!.read(places[index]!, header));
      }
      return { batches: batchesOf({ rows: header.rows, columns }), note: problems.splice(0) };
    },
  };
}

async function describe(reader: RangeReader): Promise<ColumnarFile<number>> {
  const { fields: stored, pandas, batches } = await readContents(reader);
  const fields = [...stored];
  // A column's type must be known before its rows are, so one that may not fit a bigint is tried.
  for (const [index, field] of stored.entries()) {
    const reading = readingOfField(field);
    if (!reading || !mayOverflow(reading)) continue;
    const { parts, decode } = splitsOf(reader, stored, batches, [index]);
    const isTooLong = await overflows(async () => {
      for await (const part of parts) await decode(part);
    });
    if (isTooLong) fields[index] = asText(field);
  }
  const types = pandasTypes(pandas);
  return {
    columns: fields.map((field) => {
      const { name, pandasType } = field;
      return { name, reading: readingOfField(field), pandasType: types.get(name) ?? pandasType };
    }),
    splits: ({ columns }) => Promise.resolve(splitsOf(reader, fields, batches, columns)),
  };
}

export async function openArrow(
  source: Source,
  options: ColumnarOptions,
  { signal }: JobOptions,
): Promise<TableReader> {
  // Each batch has a header of its own, so ranges would take many requests.
  const reader = await openRanges(source, { ...options, signal, downloadsWhole: true });
  return await columnarReader(reader, options, () => describe(reader));
}
