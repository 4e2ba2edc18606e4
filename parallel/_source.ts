// Reads a map's input, whether it is synchronous or not.
import { timing } from "./_protocol.ts";
import { settleWithin } from "./_watchdog.ts";

/** A stream's own iterator cancels only after the pending read, so an idle stream would stay open. */
function readerOf<T>(stream: ReadableStream<T>): AsyncIterator<T> {
  const reader = stream.getReader();
  const release = () => reader.releaseLock();
  return {
    async next() {
      let step: IteratorResult<T> | undefined;
      try {
        return step = await reader.read() as IteratorResult<T>;
      } finally {
        if (step?.done !== false) release();
      }
    },
    async return() {
      await reader.cancel().finally(release);
      return { done: true, value: undefined };
    },
  };
}

export class Source<T> {
  /** The number of items, for an array or other sized collection. */
  readonly total: number | undefined;
  /** Items that have been read and not yet taken. */
  buffer: T[] = [];
  /** Whether there is nothing more to read. */
  ended = false;
  failure: { error: unknown } | undefined;
  /** Whether an asynchronous read is under way. */
  reading = false;
  readonly #iterator: Iterator<T> | AsyncIterator<T>;
  readonly #isAsync: boolean;
  readonly #onRead: () => void;
  #wanted = 0;

  /** `onRead` hears of an asynchronous source's first item, of enough items, and of its end. */
  constructor(items: Iterable<T> | AsyncIterable<T>, onRead: () => void) {
    const iterable = items as Iterable<T> & AsyncIterable<T> & { length?: number; size?: number };
    this.#isAsync = typeof iterable[Symbol.asyncIterator] === "function";
    if (items instanceof ReadableStream) this.#iterator = readerOf(items);
    else if (this.#isAsync) this.#iterator = iterable[Symbol.asyncIterator]();
    else this.#iterator = iterable[Symbol.iterator]();
    this.#onRead = onRead;
    if (Array.isArray(items) || ArrayBuffer.isView(items)) this.total = iterable.length;
    else if (items instanceof Set || items instanceof Map) this.total = iterable.size;
  }

  /** Reads until the buffer holds `count` items: at once if it can, or else in the background. */
  fill(count: number): void {
    this.#wanted = count;
    if (!this.#isAsync) this.#readSync();
    else if (!this.reading && this.#wantsMore()) this.#readAsync();
  }

  take(count: number): T[] {
    return this.buffer.splice(0, count);
  }

  /** Lets the source clean up, unless it has ended by itself. */
  async close(): Promise<void> {
    if (this.ended) return;
    this.ended = true;
    const closing = this.#iterator.return?.();
    if (!this.reading) return void await closing;
    // A generator handles return() only after the pending next(), which may never come.
    await settleWithin(Promise.resolve(closing), timing.closeGrace);
  }

  #wantsMore(): boolean {
    return !this.ended && this.buffer.length < this.#wanted;
  }

  #accept(step: IteratorResult<T>): void {
    if (step.done) this.ended = true;
    else this.buffer.push(step.value);
  }

  #readSync(): void {
    try {
      while (this.#wantsMore()) this.#accept(this.#iterator.next() as IteratorResult<T>);
    } catch (error) {
      this.#fail(error);
    }
  }

  async #readAsync(): Promise<void> {
    this.reading = true;
    // The caller is in the middle of its bookkeeping, which `onRead` must not enter.
    await undefined;
    try {
      while (this.#wantsMore()) {
        this.#accept(await this.#iterator.next());
        if (this.buffer.length === 1 && this.#wantsMore()) this.#onRead();
      }
    } catch (error) {
      this.#fail(error);
    }
    this.reading = false;
    this.#onRead();
  }

  #fail(error: unknown): void {
    this.ended = true;
    this.failure = { error };
  }
}
