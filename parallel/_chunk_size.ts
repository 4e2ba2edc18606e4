// How many items of a map go into one message, and how many may be read ahead.
import { timing } from "./_protocol.ts";

const MAX_CHUNK = 2048;
/** More than a worker holds, so that one slow chunk does not idle the others in an ordered imap. */
const CHUNKS_AHEAD_PER_WORKER = 4;

export interface ChunkRules {
  /** How many jobs run at once. On a cluster it changes as workers join and leave. */
  readonly workers: () => number;
  /** How many times longer than usual a chunk should take, where a message costs more. */
  readonly chunkScale: number;
  readonly maxChunk: number;
  readonly lazy: boolean;
  readonly chunkSize: number | undefined;
  readonly readAhead: number | undefined;
}

export class ChunkSizer {
  /** See `Work.budget`. */
  readonly budget: number;
  readonly #rules: ChunkRules;
  #estimate = 1;
  #readMsPerItem = 0;

  constructor(rules: ChunkRules) {
    this.#rules = rules;
    this.budget = rules.chunkSize === undefined ? timing.chunkBudget * rules.chunkScale : 0;
  }

  /** Notes the time that reading took, as a slow synchronous source blocks the calling thread. */
  recordRead(count: number, ms: number): void {
    if (count > 0) this.#readMsPerItem = ms / count;
  }

  recordRun(count: number, ms: number): void {
    if (count === 0) return;
    const target = timing.chunk * this.#rules.chunkScale;
    const ideal = Math.floor(target / (ms / count + this.#readMsPerItem));
    const trusted = Math.max(this.#estimate, 4 * count);
    this.#estimate = Math.max(1, Math.min(ideal, trusted, MAX_CHUNK));
  }

  /** The size of the next chunk, given the items still unsent and the results already used. */
  size(remaining: number, consumed: number): number {
    const { workers, maxChunk, lazy, chunkSize, readAhead = Infinity } = this.#rules;
    if (chunkSize !== undefined) return Math.min(chunkSize, readAhead, maxChunk);
    // Chunks shrink towards the end, so that the workers finish together.
    const share = Math.min(remaining, readAhead) / (2 * workers());
    // A loop that takes only a few results has only a few items read for it.
    const earned = lazy ? consumed / (CHUNKS_AHEAD_PER_WORKER * workers()) : Infinity;
    return Math.max(1, Math.floor(Math.min(this.#estimate, share, earned, maxChunk)));
  }

  /** The most items that may be read and not yet used, with chunks of `size`. */
  window(size: number): number {
    const { workers, lazy, readAhead } = this.#rules;
    return lazy ? readAhead ?? CHUNKS_AHEAD_PER_WORKER * workers() * size : Infinity;
  }
}
