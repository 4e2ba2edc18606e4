// Brings the bytes of splits into memory, ahead of time where they come over a network.
import { returnBuffer, takeBuffer } from "../columnar/_buffers.ts";
import type { ParquetSplit } from "./_decode.ts";
import type { ParquetFile } from "./_file.ts";
import type { GroupSplit } from "./_read.ts";
import type { ColumnSchema } from "./_schema.ts";

const AHEAD_SPLITS = 6;
const AHEAD_BYTES = 16 * 2 ** 20;

export class SplitLoader {
  readonly #file: ParquetFile;
  readonly #columns: readonly ColumnSchema[];
  readonly #expected: readonly GroupSplit[];
  readonly #ahead = new Map<GroupSplit, Promise<ParquetSplit>>();
  readonly #buffers = new Map<GroupSplit, Uint8Array>();
  #next = 0;

  /** `expected` are the splits that will all be asked for, in that order. */
  constructor(
    file: ParquetFile,
    columns: readonly ColumnSchema[],
    expected: readonly GroupSplit[],
  ) {
    this.#file = file;
    this.#columns = columns;
    this.#expected = file.reader.isRemote ? expected : [];
  }

  /** The bytes are valid until the split is released. */
  load(split: GroupSplit, isForWorker: boolean): Promise<ParquetSplit> {
    const loading = this.#ahead.get(split) ?? this.#start(split, isForWorker);
    this.#ahead.delete(split);
    if (split === this.#expected[this.#next]) this.#next++;
    if (this.#next > 0) this.#readAhead(isForWorker);
    return loading;
  }

  release(split: GroupSplit): void {
    const buffer = this.#buffers.get(split);
    this.#buffers.delete(split);
    if (buffer) returnBuffer(buffer);
  }

  #readAhead(isForWorker: boolean): void {
    const held = () => [...this.#buffers.values()].reduce((sum, { length }) => sum + length, 0);
    for (let split; (split = this.#expected[this.#next]); this.#next++) {
      if (this.#ahead.size >= AHEAD_SPLITS || held() >= AHEAD_BYTES) return;
      const loading = this.#start(split, isForWorker);
      loading.catch(() => {});
      this.#ahead.set(split, loading);
    }
  }

  async #start(split: GroupSplit, isShared: boolean): Promise<ParquetSplit> {
    const groups = split.groups.map((index) => this.#file.groups[index]!);
    try {
      return await this.#file.load(groups, this.#columns, (length) => {
        this.#buffers.set(split, takeBuffer(length, isShared));
        return this.#buffers.get(split)!;
      });
    } catch (error) {
      // Other reads may still be filling it, so it is not used again.
      this.#buffers.delete(split);
      throw error;
    }
  }
}
