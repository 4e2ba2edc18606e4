// Loads all of one file. A part is a column, so no thread has to join the pieces that others made.
import type { Column } from "../../../column/column.ts";
import { nativeInflaters } from "../../../io/codecs.ts";
import type { Source } from "../../../io/source.ts";
import { checkJobOptions, type Job, poolFor, runParts } from "../../../parallel/driver.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { tasks } from "../../../parallel/tasks.ts";
import { datasetOf, scanOf } from "../../_internal.ts";
import type { Dataset } from "../../dataset.ts";
import { returnBuffer, takeBuffer } from "../columnar/_buffers.ts";
import type { ColumnarOptions } from "../columnar/_options.ts";
import type { ColumnarReader } from "../columnar/_reader.ts";
import type { ParquetSplit } from "./_decode.ts";
import type { ParquetFile } from "./_file.ts";
import { WIDTHS } from "./_format.ts";
import { NANOSECONDS_PER_CELL, openParquetFile } from "./_read.ts";
import type { ColumnSchema } from "./_schema.ts";
import { decodeWhole, type WholeColumn } from "./_whole_column.ts";

/** With more columns, joining row groups takes longer than one worker takes over a column. */
const MAX_JOINED_COLUMNS = 2;

type Worker = { loadParquetColumn(split: ParquetSplit): WholeColumn };

/** The bytes that are decoded and the bytes of the rows, whose first touch costs as much. */
function costOf(
  { groups }: ParquetFile,
  { firstLeaf, leaves }: ColumnSchema,
  rows: number,
): number {
  const chunks = groups.flatMap(({ columns }) =>
    columns.slice(firstLeaf, firstLeaf + leaves.length)
  );
  const decoded = chunks.reduce(
    (sum, { meta_data }) => sum + Number(meta_data?.total_uncompressed_size ?? 0),
    0,
  );
  return decoded + rows * (WIDTHS[leaves[0]!.physical] ?? 2);
}

/** Progress is in rows, of which each column has an equal share. */
async function columnJob(file: ParquetFile, rows: number): Promise<Job<number, WholeColumn>> {
  const { schemas, groups } = file;
  const inflaters = await file.inflatersFor(schemas);
  const buffers = new Map<number, Uint8Array>();
  const load = async (index: number, isShared: boolean): Promise<ParquetSplit> => {
    let buffer: Uint8Array;
    const split = await file.load(
      groups,
      [schemas[index]!],
      (size) => buffer = takeBuffer(size, isShared),
    );
    buffers.set(index, buffer!);
    return split;
  };
  const shareBefore = (index: number) => Math.floor(rows * index / schemas.length);
  // The costliest go first, so that the workers end together.
  const costs = schemas.map((schema) => costOf(file, schema, rows));
  return {
    parts: [...schemas.keys()].sort((a, b) => costs[b]! - costs[a]!),
    total: rows,
    depth: 2,
    sizeOf: (index) => shareBefore(index + 1) - shareBefore(index),
    async runHere(index, { advance, pause }) {
      for (const steps = decodeWhole(await load(index, false), inflaters);; await pause()) {
        const { done, value } = steps.next();
        if (done) return value;
        advance(Math.floor(value / schemas.length));
      }
    },
    runInPool: inflaters !== nativeInflaters ? undefined : async (index, pool, { signal }) => {
      const { loadParquetColumn } = tasks<Worker>((await import("./_worker.gen.ts")).workerUrl);
      return await pool.run(loadParquetColumn, [await load(index, true)], { signal });
    },
    release(index) {
      if (buffers.has(index)) returnBuffer(buffers.get(index)!);
      buffers.delete(index);
    },
  };
}

async function loadColumns(
  file: ParquetFile,
  reader: ColumnarReader,
  rows: number,
  job: JobOptions,
): Promise<Column[]> {
  const columns: Column[] = [];
  reader.warnOfTypes([...file.schemas.keys()]);
  for await (const { part, result } of runParts(await columnJob(file, rows), job)) {
    for (const problem of result.problems) reader.warn([file.schemas[part]!.name, problem]);
    columns[part] = result.column;
  }
  return columns;
}

export async function loadParquet<Row extends object>(
  source: Source,
  options: ColumnarOptions,
  job: JobOptions,
): Promise<Dataset<Row>> {
  checkJobOptions("read Parquet", job);
  const [file, opened] = await openParquetFile(source, options, job);
  await using reader = opened;
  const width = file.schemas.length;
  const rows = file.groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
  // Row groups take fewer requests and keep more workers busy, but this thread has to join them.
  const workers = Math.min(job.pool?.size ?? 0, file.groups.length);
  const isNarrow = width <= MAX_JOINED_COLUMNS && width * 2 <= workers;
  if (file.reader.isRemote || isNarrow || width === 0) {
    return await scanOf<Row>(() => Promise.resolve(reader)).collect(job);
  }
  const pool = poolFor(job.pool, { nanoseconds: rows * width * NANOSECONDS_PER_CELL });
  return datasetOf(reader.fields, await loadColumns(file, reader, rows, { ...job, pool }), rows);
}
