import type { JobOptions } from "../../../parallel/job.ts";
import type { Pool } from "../../../parallel/pool.ts";
import { tasks } from "../../../parallel/tasks.ts";
import type { LentChunk } from "./_chunks.ts";
import { type ChunkWork, parseChunk, type ParsedChunk } from "./_parse.ts";

export interface Order {
  readonly chunk: LentChunk;
  readonly work: ChunkWork;
  /** Which chunk of the file it is. */
  readonly index: number;
  /** How far the source had been read, for progress. */
  readonly position: number;
}

export interface Step extends Order {
  readonly parsed: ParsedChunk;
}

type Orders = () => Promise<Order | undefined>;

/** Chunks under way for each worker: one to work on, and more to cover the time of a message. */
const DEPTH = 3;

/** Reading from memory never waits, so the timer that would abort it needs a turn this often. */
const TURN_MS = 100;

async function* parseHere(next: Orders, signal?: AbortSignal): AsyncGenerator<Step, void> {
  let turnAt = performance.now() + TURN_MS;
  for (let order; (order = await next());) {
    if (signal && performance.now() > turnAt) {
      await new Promise((resolve) => setTimeout(resolve));
      turnAt = performance.now() + TURN_MS;
    }
    try {
      yield { ...order, parsed: parseChunk(order.chunk, order.work) };
    } finally {
      order.chunk.release();
    }
  }
}

async function* parseInPool(
  next: Orders,
  pool: Pool,
  signal?: AbortSignal,
): AsyncGenerator<Step, void> {
  const { workerUrl } = await import("../../_worker.gen.ts");
  const { parseCsvChunk } = tasks<typeof import("./_tasks.ts")>(workerUrl);
  const queue: Promise<Step | undefined>[] = [];
  let reading: Promise<unknown> = Promise.resolve(true);
  let isStopped = false;
  // Reads follow one another, but nothing waits for them: a source that stalls holds back no result,
  // and its failure comes after the chunks before it.
  const enqueue = () => {
    const ordered = reading.then((more) => more && !isStopped ? next() : undefined);
    reading = ordered.catch(() => false);
    const step = ordered.then(async (order) => {
      if (!order || isStopped) return void order?.chunk.release();
      const { bytes, line } = order.chunk;
      const parsed = await pool.run(parseCsvChunk, [{ bytes, line }, order.work], { signal });
      return { ...order, parsed };
    });
    step.catch(() => {});
    queue.push(step);
  };
  try {
    while (true) {
      while (queue.length < pool.size * DEPTH) enqueue();
      const step = await queue[0];
      if (!step) return;
      yield step;
      step.chunk.release();
      queue.shift();
    }
  } finally {
    isStopped = true;
    // A worker may still be reading the bytes, which must not be lent again before it is done.
    for (const step of queue) step.then((step) => step?.chunk.release(), () => {});
  }
}

/** Parses chunks and yields them in order, reading only a few ahead of the consumer. */
export function parseInOrder(
  next: Orders,
  { pool, signal }: JobOptions,
): AsyncGenerator<Step, void> {
  return pool ? parseInPool(next, pool, signal) : parseHere(next, signal);
}
