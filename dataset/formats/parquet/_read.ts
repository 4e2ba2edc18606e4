// A Parquet file as the source of a scan.
import { mayHold } from "../../../expr/bounds.ts";
import { columnTestsOf } from "../../../expr/column_tests.ts";
import type { Plan } from "../../../expr/plan.ts";
import { openRanges } from "../../../io/ranges.ts";
import type { Source } from "../../../io/source.ts";
import { nativeInflaters } from "../../../io/codecs.ts";
import { poolFor } from "../../../parallel/driver.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import type { ReadRequest, Splits, TableReader, WorkerTask } from "../_format.ts";
import type { ColumnProblem } from "../columnar/_batches.ts";
import { type ColumnarReader, columnarReader } from "../columnar/_reader.ts";
import type { ColumnarOptions } from "../columnar/_options.ts";
import { decodeSplit } from "./_decode.ts";
import { ParquetFile } from "./_file.ts";
import { endsAsParquet } from "./_footer.ts";
import { SplitLoader } from "./_loader.ts";
import { boundsOf } from "./_statistics.ts";

/** Some row groups, by their numbers. Whoever has the file open can decode it. */
export interface GroupSplit {
  readonly groups: readonly number[];
  readonly rows: number;
}

/** Smaller row groups share a split, so that each is not a request and a message of its own. */
const SPLIT_CELLS = 2 ** 18;
const SPLITS_PER_WORKER = 3;
const MAX_POOL_FACTOR = 4;
/** About the least that a value costs to decode. */
export const NANOSECONDS_PER_CELL = 2;

/** A pool gets larger splits, as long as each worker still has several. */
function splitRows(
  { columns, filters, limit }: ReadRequest,
  rows: number,
  workers: number,
): number {
  const least = SPLIT_CELLS / columns.length;
  if (limit < Infinity) return Math.min(least, filters.length > 0 ? Infinity : limit);
  if (workers === 0) return least;
  return Math.max(least, Math.min(rows / workers / SPLITS_PER_WORKER, least * MAX_POOL_FACTOR));
}

/** The row groups that the statistics do not rule out. */
function cut(file: ParquetFile, request: ReadRequest, workers: number): GroupSplit[] {
  const kept = [...file.groups.entries()].filter(([, group]) =>
    request.filters.every(({ plan, origins }) =>
      mayHold(
        plan,
        (input) => boundsOf(file.footer.metadata, group, file.schemas[origins[input]!]!),
      )
    )
  );
  const total = kept.reduce((sum, [, group]) => sum + Number(group.num_rows), 0);
  const wanted = splitRows(request, total, workers);
  const splits: { groups: number[]; rows: number }[] = [];
  for (const [index, group] of kept) {
    if (splits.length === 0 || splits.at(-1)!.rows >= wanted) splits.push({ groups: [], rows: 0 });
    splits.at(-1)!.groups.push(index);
    splits.at(-1)!.rows += Number(group.num_rows);
  }
  return splits;
}

/** Such a test goes first: it keeps few rows, and they are found with no lookup. */
function isEquality({ instructions }: Plan): boolean {
  return instructions.at(-1)!.op === "==";
}

let located: Promise<WorkerTask> | undefined;

function locateWorker(): Promise<WorkerTask> {
  return located ??= import("./_worker.gen.ts")
    .then(({ workerUrl }) => ({ url: workerUrl, name: "runParquetSplit" }));
}

async function splitsOf(
  file: ParquetFile,
  request: ReadRequest,
  { pool }: JobOptions,
): Promise<Splits<GroupSplit, ColumnProblem[]>> {
  const columns = request.columns.map((index) => file.schemas[index]!);
  const inflaters = await file.inflatersFor(columns);
  const parts = cut(file, request, pool?.size ?? 0);
  const isWhole = request.limit === Infinity;
  const loader = new SplitLoader(file, columns, isWhole ? parts : []);
  const tests = request.filters.flatMap(({ plan, origins }) =>
    columnTestsOf(plan)
      .map((test) => [request.columns.indexOf(origins[test.inputs[0]!]!), test] as const)
  ).filter(([column]) => column >= 0)
    .sort(([, a], [, b]) => Number(isEquality(b)) - Number(isEquality(a)));
  const load = async (split: GroupSplit, isForWorker: boolean) => (
    { ...await loader.load(split, isForWorker), tests }
  );
  const total = parts.reduce((sum, { rows }) => sum + rows, 0);
  // A worker's bundle has only the runtime's own codecs.
  const mayShare = parts.length > 1 && columns.length > 0 && inflaters === nativeInflaters;
  const nanoseconds = total * columns.length * NANOSECONDS_PER_CELL;
  const isLarge = mayShare && isWhole && !!poolFor(pool, { nanoseconds });
  return {
    parts,
    total,
    isTimed: !isLarge,
    sizeOf: ({ rows }) => rows,
    decode: async (split) => decodeSplit(await load(split, false), inflaters),
    worker: mayShare ? locateWorker : undefined,
    portable: (split) => load(split, true),
    release: (split) => loader.release(split),
  };
}

/** Disposing the reader closes the file. */
export async function openParquetFile(
  source: Source,
  options: ColumnarOptions,
  job: JobOptions,
): Promise<[ParquetFile, ColumnarReader]> {
  const { signal } = job;
  const ranges = await openRanges(source, { ...options, signal, isPlain: endsAsParquet });
  let file: ParquetFile;
  const reader = await columnarReader(ranges, options, async () => {
    file = await ParquetFile.open(ranges);
    return { columns: await file.describe(), splits: (request) => splitsOf(file, request, job) };
  });
  return [file!, reader];
}

export async function openParquet(
  source: Source,
  options: ColumnarOptions,
  job: JobOptions,
): Promise<TableReader> {
  return (await openParquetFile(source, options, job))[1];
}
