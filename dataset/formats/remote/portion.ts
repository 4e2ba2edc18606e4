// What a cluster's worker does for a scan: it opens one file by itself, and gives the partial
// results of the same batches that a local scan would make. All that comes and goes is plain data.
import type { Field } from "../../../column/column.ts";
import type { Source } from "../../../io/source.ts";
import { passThrough } from "../../plan/_pipeline.ts";
import { runSplits } from "../../plan/_splits.ts";
import type { ReadRequest, SourceOptions, TableReader } from "../_format.ts";

type Open = (source: Source, options: never, job: SourceOptions) => Promise<TableReader>;

const FORMATS = {
  csv: async (): Promise<Open> => (await import("../csv/_scan.ts")).openCsvScan,
  json: async (): Promise<Open> => (await import("../json/_scan.ts")).openJsonScan,
  parquet: async (): Promise<Open> => (await import("../parquet/_read.ts")).openParquet,
  arrow: async (): Promise<Open> => (await import("../arrow/_read.ts")).openArrow,
};
/** These know their splits from a footer, so a worker can start at any of them. */
const INDEXED: readonly string[] = ["parquet", "arrow"];

export type FormatName = keyof typeof FORMATS;

export interface RemoteFile {
  readonly format: FormatName;
  /** An absolute path, or a URL. */
  readonly source: string;
  readonly memberName: string | undefined;
  readonly options: object;
  readonly keepsSpelling: boolean | undefined;
  /** The options that are functions. Their calls are recorded, for the caller to repeat. */
  readonly callbacks: readonly string[];
}

export type Callback = readonly [name: string, argument: unknown];

export interface Description {
  readonly fields: readonly Field[];
  /** Into how many portions it can be cut. */
  readonly splits: number;
  readonly rows: number | undefined;
  readonly calls: readonly Callback[];
}

/** Share number `index` of `count` equal shares of a file's splits. */
export interface Portion {
  readonly file: RemoteFile;
  /** As they were described, for which the request was made. */
  readonly fields: readonly Field[];
  readonly request: ReadRequest;
  readonly index: number;
  readonly count: number;
}

export interface PortionResult {
  readonly partials: unknown[];
  readonly note: readonly Callback[];
}

async function open(
  { format, source, memberName, options, keepsSpelling, callbacks }: RemoteFile,
  calls: Callback[],
  job: SourceOptions,
): Promise<TableReader> {
  if (!Object.hasOwn(FORMATS, format)) throw new TypeError(`Cannot read the format ${format}`);
  const recorders = callbacks.map((name) => [name, (value: unknown) => calls.push([name, value])]);
  const settings = { ...options, ...Object.fromEntries(recorders) };
  return await (await FORMATS[format]())(source, settings as never, {
    ...job,
    memberName,
    keepsSpelling,
  });
}

export async function describeFile(file: RemoteFile, signal?: AbortSignal): Promise<Description> {
  const calls: Callback[] = [];
  await using reader = await open(file, calls, { signal });
  const { fields } = reader;
  if (!INDEXED.includes(file.format) || /\.gz($|\?)/i.test(file.source)) {
    return { fields, splits: 1, rows: undefined, calls };
  }
  // With a limit, a format cuts its splits as small as it can, and reads none ahead.
  const nothing = { columns: [], filters: [], limit: 1, pipeline: passThrough(0) };
  const { parts, total } = await reader.read(nothing);
  return { fields, splits: Array.isArray(parts) ? parts.length : 1, rows: total, calls };
}

/** Gives undefined as soon as `isTooMuch`, which sees each split's partials, says so. */
export async function readPortion(
  { file, fields, request, index, count }: Portion,
  job: SourceOptions,
  isTooMuch: (partials: unknown[]) => boolean = () => false,
): Promise<PortionResult | undefined> {
  const result = { partials: [] as unknown[], note: [] as Callback[] };
  // A format may cut its splits to suit a pool, and all who share a file must cut it alike.
  await using reader = await open(file, result.note, count === 1 ? job : { signal: job.signal });
  if (shapeOf(reader.fields) !== shapeOf(fields)) {
    throw new Error(
      `Cannot read ${file.memberName ?? "the file"}: it changed while it was being read, ` +
        "or is not the same for every worker; read it again",
    );
  }
  const splits = await reader.read(request);
  const all = splits.parts as unknown[];
  const start = (share: number) => Math.floor(share * all.length / count);
  const parts = count === 1 ? all : all.slice(start(index), start(index + 1));
  const { sink } = request.pipeline;
  let wanted = sink.kind === "head" ? sink.count : Infinity;
  for await (const { partials } of runSplits({ ...splits, parts }, request.pipeline, job)) {
    if (isTooMuch(partials)) return undefined;
    result.partials.push(...partials);
    if (sink.kind === "head") {
      for (const { rows } of partials as { rows: number }[]) wanted -= rows;
    }
    if (wanted <= 0) break;
  }
  return result;
}

function shapeOf(fields: readonly Field[]): string {
  return JSON.stringify(fields.map(({ name, type }) => [name, type]));
}
