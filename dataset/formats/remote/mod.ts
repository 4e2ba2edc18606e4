// A table whose files are read by the workers of a cluster. Only a cluster loads this.
import { show } from "../../../internal/check.ts";
import { system } from "../../../internal/system.ts";
import { pathOf, type Source } from "../../../io/source.ts";
import { registerError } from "../../../parallel/errors.ts";
import type { Pool } from "../../../parallel/pool.ts";
import type { Pipeline } from "../../plan/_pipeline.ts";
import type { ReadRequest, SourceOptions, Splits, TableReader } from "../_format.ts";
import { CsvError } from "../csv/error.ts";
import { openFiles } from "../files/_open.ts";
import type { FileFormat, Sources } from "../files/mod.ts";
import {
  type Callback,
  type Description,
  type Portion,
  type PortionResult,
  readPortion,
  type RemoteFile,
} from "./portion.ts";

/** The workers, as a scan needs them. */
export interface ScanWorkers {
  /** How many jobs they run at once, now. */
  readonly threads: number;
  describe(file: RemoteFile, signal: AbortSignal | undefined): Promise<Description>;
  /** Gives undefined if the portion or its result is too large to send. */
  read(portion: Portion, signal: AbortSignal | undefined): Promise<PortionResult | undefined>;
}

/** Enough work to be worth a round trip and a second reading of the footer. */
const PORTION_ROWS = 2 ** 20;
const ACTION = "run the scan on a cluster";

registerError(CsvError);

export async function openRemote(
  workers: ScanWorkers,
  sources: Sources,
  fileColumn: string | undefined,
  format: FileFormat,
  job: SourceOptions,
): Promise<TableReader> {
  const table = new RemoteTable(workers, format, job);
  const { pool } = table;
  const open = (source: Source, options: SourceOptions) => table.open(source, options);
  return { ...await openFiles(sources, fileColumn, { ...format, open, pool }, job), pool };
}

function addressOf(source: Source): string {
  const path = pathOf(source);
  // Not normalised, as "link/.." is not the folder that holds the link.
  if (path) return /^([a-z]:)?[\\/]/i.test(path) ? path : `${system().cwd()}/${path}`;
  if (typeof source === "string" || source instanceof URL) return `${source}`;
  throw new TypeError(
    `Cannot ${ACTION}: its workers cannot reach ${show(source)}; give paths in a shared folder, ` +
      "or URLs",
  );
}

class RemoteTable {
  /** Stands in for a pool, so that the driver of a local scan keeps the order and the pace. */
  readonly pool: Pool;
  readonly #workers: ScanWorkers;
  readonly #settings: Pick<RemoteFile, "format" | "options" | "callbacks">;
  readonly #callbacks: Record<string, (argument: unknown) => void> = {};
  #files = 0;
  #lastOpen: Promise<unknown> = Promise.resolve();

  constructor(workers: ScanWorkers, { name, options: all }: FileFormat, { pool }: SourceOptions) {
    this.#workers = workers;
    const options: Record<string, unknown> = {};
    for (const [key, value] of Object.entries(all)) {
      if (typeof value !== "function") options[key] = value;
      else if (key.startsWith("on")) this.#callbacks[key] = value;
      else throw new TypeError(`Cannot ${ACTION}: the option "${key}" is code; leave it out`);
    }
    this.#settings = { format: name, options, callbacks: Object.keys(this.#callbacks) };
    const run = async (
      _: unknown,
      [part, pipeline]: [Portion, Pipeline],
      { signal }: SourceOptions,
    ) => {
      const portion = { ...part, request: { ...part.request, pipeline } };
      return await workers.read(portion, signal) ?? await readPortion(portion, { pool, signal });
    };
    this.pool = {
      get size() {
        return Math.max(workers.threads, 1);
      },
      run,
    } as unknown as Pool;
  }

  /** Files are described at the same time, and tell what they found in their order. */
  open(source: Source, { signal, memberName, keepsSpelling }: SourceOptions): Promise<TableReader> {
    const file = { ...this.#settings, source: addressOf(source), memberName, keepsSpelling };
    const describing = this.#workers.describe(file, signal);
    this.#files++;
    const reader = Promise.allSettled([describing, this.#lastOpen])
      .then(async () => this.#readerOf(file, await describing));
    this.#lastOpen = reader;
    return reader;
  }

  #readerOf(file: RemoteFile, description: Description): TableReader {
    // Each portion opens the file again, and hears the same again.
    const told = new Set<string>();
    const tell = (calls: readonly Callback[]): void => {
      for (const call of calls) {
        const text = JSON.stringify(call);
        if (!told.has(text)) this.#callbacks[call[0]]?.(call[1]);
        told.add(text);
      }
    };
    tell(description.calls);
    const reader: TableReader = {
      fields: description.fields,
      read: (request) => this.#splitsOf(file, description, request, tell),
      reopen: () => Promise.resolve(reader),
      [Symbol.asyncDispose]: () => Promise.resolve(),
    };
    return reader;
  }

  #splitsOf(
    file: RemoteFile,
    { fields, splits, rows = 0 }: Description,
    request: ReadRequest,
    tell: (calls: readonly Callback[]) => void,
  ): Splits<Portion, readonly Callback[]> {
    const wanted = Math.max(rows / PORTION_ROWS, 2 * this.#workers.threads / this.#files);
    const count = Math.max(Math.min(splits, Math.ceil(wanted)), 1);
    return {
      parts: Array.from({ length: count }, (_, index) => ({ file, fields, request, index, count })),
      total: count,
      sizeOf: () => 1,
      worker: () => Promise.resolve({ url: "cluster:", name: "readPortion" }),
      decode() {
        throw new Error("Cannot read a portion without its cluster");
      },
      review: (_, { note }) => tell(note),
    };
  }
}
