// The splits of many files, one file after another. A file is open only while it has splits under
// way, and the driver asks for only a few ahead.
import type { Column, Field } from "../../../column/column.ts";
import { dictionaryOf, entryText } from "../../../column/dictionary.ts";
import { nullColumn } from "../../../column/storage.ts";
import { sliceColumn } from "../../../column/take.ts";
import type { Pipeline } from "../../plan/_pipeline.ts";
import type { PushedFilter, ReadRequest, Splits, TableReader } from "../_format.ts";
import type { AlignedColumn } from "./_align.ts";
import type { PathColumns } from "./_partitions.ts";

export interface DescribedFile {
  readonly name: string;
  readonly size: number | undefined;
  /** Its row in the columns that come from paths. */
  readonly row: number;
  readonly fields: readonly Field[];
  open(): Promise<TableReader>;
}

export interface FileTable {
  /** Those of the files, and then those of `paths`. */
  readonly fields: readonly Field[];
  readonly paths: PathColumns;
  readonly files: readonly DescribedFile[];
}

interface OpenFile {
  readonly name: string;
  readonly reader: TableReader;
  readonly splits: Splits<unknown, unknown>;
  readonly pipeline: Pipeline;
}

/** A split of a file, or with no `inner`, the mark that the file has ended. */
interface FileSplit {
  readonly file: OpenFile;
  readonly inner?: { readonly split: unknown };
  readonly size: number;
}

/** Half of the splits of small files are end marks. */
const DEPTH = 5;

function named(error: unknown, name: string): unknown {
  if (!(error instanceof Error) || error instanceof DOMException) return error;
  const isOurs = error.message.startsWith("Cannot ");
  if (isOurs && !error.message.includes(name)) error.message = `${name}: ${error.message}`;
  return error;
}

/** Makes sure that an error names the file that it is about. */
export async function naming<T>(name: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw named(error, name);
  }
}

function namesOf(fields: readonly Field[]): string {
  return JSON.stringify(fields.map((field) => field.name));
}

export class FileSplits {
  readonly #table: FileTable;
  readonly #request: ReadRequest;
  readonly #readers: Set<TableReader>;
  readonly #total: number | undefined;
  #closing: Promise<unknown> = Promise.resolve();
  #opening: Promise<unknown> | undefined;
  #isStopped = false;

  /** `readers` holds whichever are open, for its owner to close. */
  constructor(table: FileTable, request: ReadRequest, readers: Set<TableReader>) {
    this.#table = table;
    this.#request = request;
    this.#readers = readers;
    this.#total = table.files.reduce((sum, file) => sum + (file.size ?? NaN), 0) || undefined;
  }

  describe(): Splits<FileSplit, unknown> {
    return {
      parts: this.#cut(),
      total: this.#total,
      depth: DEPTH,
      sizeOf: (split) => split.size,
      pipelineOf: (split) => split.file.pipeline,
      decode: ({ file, inner }) =>
        inner ? file.splits.decode(inner.split) : { batches: [], note: undefined },
      worker: async ({ file, inner }) => inner && await file.splits.worker?.(inner.split),
      portable: ({ file: { splits }, inner }) => splits.portable?.(inner!.split) ?? inner!.split,
      explain: (error, { file }) => named(error, file.name),
      review({ file, inner }, outcome) {
        if (!inner) return file.splits.finish?.();
        const again = file.splits.review?.(inner.split, outcome);
        return again === undefined ? undefined : { file, inner: { split: again }, size: 0 };
      },
      release: ({ file, inner }) => {
        if (inner) return file.splits.release?.(inner.split);
        this.#readers.delete(file.reader);
        this.#closing = Promise.allSettled([this.#closing, file.reader[Symbol.asyncDispose]()]);
      },
    };
  }

  /** No file is opened after this, and one that was being opened has been closed again. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.allSettled([this.#closing, this.#opening]);
  }

  async #open(file: DescribedFile): Promise<TableReader | undefined> {
    if (this.#isStopped) return undefined;
    const reader = await file.open();
    if (this.#isStopped) return void await reader[Symbol.asyncDispose]();
    this.#readers.add(reader);
    return reader;
  }

  async *#cut(): AsyncGenerator<FileSplit, void> {
    for (const described of this.#table.files) {
      try {
        const opening = this.#open(described);
        // A source of unknown size is a download or a pipe, which may stall, so `stop` does not wait.
        if (described.size !== undefined) this.#opening = opening;
        const reader = await opening;
        if (!reader) return;
        const request = this.#requestFor(described, reader.fields);
        const splits = await reader.read(request);
        const file = { name: described.name, reader, splits, pipeline: request.pipeline };
        // Formats count progress in their own units, and files add up only in bytes.
        let left = this.#total ? described.size! : 0;
        const scale = this.#total ? left / (splits.total || Infinity) : 1;
        for await (const split of splits.parts) {
          const share = Math.floor(splits.sizeOf(split) * scale);
          const size = this.#total ? Math.min(share, left) : share;
          left -= size;
          yield { file, inner: { split }, size };
        }
        yield { file, size: Math.max(left, 0) };
      } catch (error) {
        throw named(error, described.name);
      }
    }
  }

  /** The request in terms of one file's fields. Its pipeline starts by filling in the others. */
  #requestFor(file: DescribedFile, own: readonly Field[]): ReadRequest {
    if (namesOf(own) !== namesOf(file.fields)) {
      throw new Error(
        `Cannot read ${file.name}: it changed while it was being read; read it again`,
      );
    }
    const { fields, paths } = this.#table;
    const { columns: wanted, filters: all, limit, pipeline } = this.#request;
    const firstPath = fields.length - paths.fields.length;
    const places = new Map(own.map(({ name }, index) => [name, index]));
    const placeOf = (index: number) =>
      index < firstPath ? places.get(fields[index]!.name) : undefined;
    const inputs = wanted.filter((index) => placeOf(index) !== undefined);
    const aligned = wanted.map((index): AlignedColumn => {
      const { name, type } = fields[index]!;
      if (placeOf(index) !== undefined) return { index, name, type };
      const constant = index < firstPath
        ? nullColumn(type, 1)
        : rowOf(paths.columns[index - firstPath]!, file.row);
      return { index, name, type, constant };
    });
    const isAsStored = (index: number) => own[placeOf(index) ?? -1]?.type === fields[index]!.type;
    const filters = all.filter(({ origins }) => origins.every(isAsStored))
      .map((filter): PushedFilter => ({
        ...filter,
        origins: filter.origins.map((index) => placeOf(index)!),
      }));
    const align = { kind: "align", columns: aligned } as const;
    return {
      columns: inputs.map((index) => placeOf(index)!),
      types: inputs.map((index) => fields[index]!.type),
      absent: aligned.filter(({ index, constant }) => constant && index < firstPath).map((
        { name },
      ) => name),
      filters,
      limit: filters.length === all.length ? limit : Infinity,
      pipeline: { ...pipeline, inputs, transforms: [align, ...pipeline.transforms] },
    };
  }
}

/** One row in arrays of its own, so that posting it to a worker does not copy all the others. */
function rowOf(column: Column, row: number): Column {
  const { type, values, validity, dictionary } = sliceColumn(column, row, row + 1);
  if (!dictionary) return { type, validity, values: values.slice() };
  const text = entryText(dictionary, values[0] as number);
  return { type, validity, values: new Uint8Array(1), dictionary: dictionaryOf([text], true) };
}
