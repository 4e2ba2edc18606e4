// What the steps of one command share: the pool, and the volumes by name.
import { system } from "../../internal/system.ts";
import type { JobOptions, Pool } from "../../parallel/mod.ts";
import { openVolume, type Volume, type VolumeReader } from "../../voxel/mod.ts";
import { warn } from "../_errors.ts";
import { progressBar } from "../_progress.ts";
import { hold, isLong, reusingMemory, type Series, type Value, voxelsOf } from "./_series.ts";

export interface SessionOptions {
  readonly pool: Pool;
  /** The files by name. */
  readonly files: ReadonlyMap<string, string>;
  readonly maxBytes: number | undefined;
  /** No series is passed over more than once, so one from a pipe need not be held. */
  readonly isOnePass: boolean;
  /** The user has asked for a number of workers. */
  readonly wantsWorkers: boolean;
}

/** A command runs once, so on fewer values a quick stage is done before workers would have started. */
const FEW_VALUES = 10e6;
const QUICK_STAGES = ["compute", "fwhm", "sigma", "reduce", "stats", "write"];

/** Standard input, a pipe and a download are read only once. */
function canReopen(file: string): boolean {
  try {
    return file !== "-" && !/^\w+:\/\//.test(file) && system().statSync(file).isFile;
  } catch {
    return false;
  }
}

export class Session implements AsyncDisposable {
  readonly pool: Pool;
  readonly #options: SessionOptions;
  readonly #values = new Map<string, Value>();
  readonly #readers: VolumeReader[] = [];
  readonly #warnings = new Set<string>();

  constructor(options: SessionOptions) {
    this.pool = options.pool;
    this.#options = options;
  }

  /** Does some work on a volume, with a progress bar and, if that pays, the pool. */
  async stage<T>(
    label: string,
    volume: Volume,
    work: (job: JobOptions) => Promise<T> | T,
  ): Promise<T> {
    using bar = progressBar(label);
    const isQuick = volume.data.length < FEW_VALUES && QUICK_STAGES.includes(label);
    const pool = isQuick && !this.#options.wantsWorkers ? undefined : this.pool;
    return await work({ pool, onProgress: bar.update });
  }

  readonly warnOnce = (message: string): void => {
    if (!this.#warnings.has(message)) warn(`warning: ${message}`);
    this.#warnings.add(message);
  };

  set(name: string, value: Value): void {
    this.#values.set(name, value);
  }

  /** The volume that has this name. Its file is opened on first use. */
  async get(name: string): Promise<Value> {
    if (!this.#values.has(name)) this.set(name, await this.open(this.#options.files.get(name)!));
    return this.#values.get(name)!;
  }

  /** What a flag's value stands for: a name if there is one, and else a file. */
  async resolve(text: string): Promise<Value> {
    const isName = this.#values.has(text) || this.#options.files.has(text);
    return await (isName ? this.get(text) : this.open(text));
  }

  async volume(text: string): Promise<Volume> {
    return await hold(await this.resolve(text));
  }

  /** A small file is read at once. A long series is read when its time points are asked for. */
  async open(file: string): Promise<Value> {
    const { maxBytes = Infinity, isOnePass } = this.#options;
    const bar = progressBar("read");
    let isShown = true;
    try {
      const reader = await this.#reader(file, (progress) => isShown && bar.update(progress));
      const [frames, voxels] = [reader.shape[3] ?? 1, voxelsOf(reader)];
      // Only a read of the whole is held to --max-bytes.
      const mayStream = isLong(frames, voxels) && frames * voxels * 8 <= maxBytes;
      if (mayStream && (isOnePass || canReopen(file))) return this.#series(file, reader);
      await using _closed = reader;
      return (await reader.read())!;
    } finally {
      isShown = false;
      bar[Symbol.dispose]();
    }
  }

  async #reader(file: string, onProgress?: JobOptions["onProgress"]): Promise<VolumeReader> {
    const { pool, maxBytes } = this.#options;
    const source = file === "-" ? system().stdin.readable : file;
    const reader = await openVolume(source, {
      pool,
      maxBytes,
      onProgress,
      onWarning: this.warnOnce,
    });
    this.#readers.push(reader);
    return reader;
  }

  #series(file: string, first: VolumeReader): Series {
    const unused = [first];
    return {
      frames: first.shape[3]!,
      voxels: voxelsOf(first),
      open: async () => {
        const reader = unused.pop() ?? await this.#reader(file);
        if (`${reader.shape} ${reader.type}` !== `${first.shape} ${first.type}`) {
          throw new Error(`Cannot read ${file} again: it has changed; leave it alone meanwhile`);
        }
        return {
          read: reusingMemory(async (count, out) => (await reader.read(count, out))!),
          [Symbol.asyncDispose]: async () => await reader[Symbol.asyncDispose](),
        };
      },
    };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const reader of this.#readers) await reader[Symbol.asyncDispose]();
  }
}
