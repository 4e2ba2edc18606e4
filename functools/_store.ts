import { isThenable } from "../internal/check.ts";
import { isReplayable, Recording } from "./_recording.ts";
import type { MemoizeOptions } from "./memoize.ts";

type OnEvict = NonNullable<MemoizeOptions["onEvict"]>;
type Reason = Parameters<OnEvict>[1]["reason"];

interface Settings {
  readonly maxSize: number;
  readonly ttl: number;
  readonly staleWhileRevalidate: number;
  readonly onEvict: OnEvict | undefined;
}

/** What is known of a result besides its value. A plain result in a plain cache needs none. */
interface Entry {
  readonly key: readonly unknown[];
  /** What the function returned or its promise gave; absent while the promise is pending. */
  settled?: { readonly result: unknown };
  /** When a hit should start a refresh. */
  staleAt: number;
  evictedFor?: Reason;
}

// A Map takes -0 for 0, but a function can tell them apart.
const NEGATIVE_ZERO = Symbol("-0");
const NO_PARTS = Symbol("no parts");
const FIRST_LINKS = 8;
const MIN_SWEEP_SIZE = 32;

function mapKey(part: unknown): unknown {
  return Object.is(part, -0) ? NEGATIVE_ZERO : part;
}

function lastPart(key: readonly unknown[]): unknown {
  return key.length === 0 ? NO_PARTS : mapKey(key[key.length - 1]);
}

/** A node of a trie. The last part of a key leads to a slot, each earlier one to a branch. */
class Branch {
  readonly slots = new Map<unknown, number>();
  branches: Map<unknown, Branch> | undefined = undefined;

  constructor(readonly parent?: Branch, readonly part?: unknown) {}
}

/**
 * The results of one function for one receiver. A slot is an index into parallel arrays: relinking
 * integers on a hit is faster than relinking objects, which the garbage collector must be told of.
 */
export class Store {
  hits = 0;
  misses = 0;
  #size = 0;
  readonly #values: unknown[] = [undefined];
  readonly #entries: (Entry | undefined)[] = [undefined];
  readonly #root = new Branch();
  readonly #singles = this.#root.slots;
  readonly #owners: (Branch | undefined)[] = [undefined];
  readonly #lastParts: unknown[] = [undefined];
  /** Only with a ttl: when each result can no longer be returned, even as a stale one. */
  readonly #expiries: number[] | undefined;
  /** A ring in order of use, closed by slot 0. A slot has its older at 2i, its newer at 2i + 1. */
  #links = new Int32Array(FIRST_LINKS);
  readonly #free: number[] = [];
  readonly #settings: Settings;
  readonly #evicts: boolean;
  /** Those whose `onEvict` is due. It runs once the store is consistent, as it may use the store. */
  readonly #evicted: Entry[] = [];
  #hasRecordings = false;
  #sweepSize = MIN_SWEEP_SIZE;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#evicts = settings.maxSize !== Infinity;
    this.#expiries = settings.ttl === Infinity ? undefined : [Infinity];
  }

  /** {@linkcode find} for a key of one part, which then needs no array. */
  findOne(part: unknown): number | undefined {
    return this.#singles.get(mapKey(part));
  }

  find(key: readonly unknown[]): number | undefined {
    let branch: Branch | undefined = this.#root;
    for (let i = 0; i < key.length - 1; i++) branch = branch?.branches?.get(mapKey(key[i]));
    return branch?.slots.get(lastPart(key));
  }

  /** Whether the result in `slot` is still good. If so, that counts as a hit and a use. */
  hit(slot: number): boolean {
    if (this.#expiries !== undefined && this.#expiries[slot]! <= performance.now()) {
      this.#remove(slot, "expired");
      this.#notify();
      return false;
    }
    this.hits++;
    if (this.#evicts === true) {
      const links = this.#links;
      unlink(links, slot);
      append(links, slot);
    }
    return true;
  }

  /** What a caller gets of the result in `slot`. */
  read(slot: number): unknown {
    const value = this.#values[slot];
    return this.#hasRecordings === true && value instanceof Recording ? value.replay() : value;
  }

  /** Keeps `result`, and returns what the caller gets in its place. */
  add(key: readonly unknown[], result: unknown): unknown {
    // A function that calls itself with the same key has been here first.
    const earlier = this.find(key);
    if (earlier !== undefined) this.#replace(earlier, result);
    const slot = this.#free.pop() ?? this.#values.length;
    const owner = this.#owners[slot] = this.#reach(key);
    owner.slots.set(this.#lastParts[slot] = lastPart(key), slot);
    if (2 * slot === this.#links.length) this.#links = doubled(this.#links);
    append(this.#links, slot);
    this.#size++;
    if (isThenable(result)) this.#keepPromise(slot, key, result);
    else this.#keep(slot, key, result, result, false);
    const value = this.read(slot);
    if (this.#size >= this.#sweepSize) this.#sweep();
    if (this.#size > this.#settings.maxSize) this.#remove(this.#links[1]!, "size");
    this.#notify();
    return value;
  }

  /** Runs `call` in the background to replace the result in `slot`, if that is due. */
  refreshIfStale(slot: number, call: () => unknown): void {
    const stale = this.#entries[slot]!;
    if (stale.staleAt > performance.now()) return;
    stale.staleAt = this.#pendingUntil();
    let isAsync = false;
    new Promise((resolve) => {
      const result = call();
      isAsync = isThenable(result);
      resolve(result);
    }).then((result) => {
      const isCurrent = this.#entries[slot] === stale;
      if (isCurrent) {
        this.#keep(slot, stale.key, result, isAsync ? Promise.resolve(result) : result, isAsync);
      }
      // If the key has gone meanwhile, nobody will ever get the new result.
      const unused = isCurrent ? stale : { ...stale, settled: { result } };
      if (!Object.is(stale.settled!.result, result)) this.#evict(unused, "replaced");
      this.#notify();
    }, () => stale.staleAt = 0);
  }

  /** Tells whether there was a result that was still good. */
  delete(key: readonly unknown[]): boolean {
    const slot = this.find(key);
    if (slot === undefined) return false;
    const isGood = !this.#expiries || this.#expiries[slot]! > performance.now();
    this.#remove(slot, isGood ? "deleted" : "expired");
    this.#notify();
    return isGood;
  }

  /** The number of results that are still good. */
  count(): number {
    this.#sweep();
    this.#notify();
    return this.#size;
  }

  /** Drops what has expired. Run each time the size doubles, it needs no timer. */
  #sweep(): void {
    if (!this.#expiries) return;
    const now = performance.now();
    // A removed slot keeps its links until it is used again.
    for (let slot = this.#links[1]!; slot !== 0; slot = this.#links[2 * slot + 1]!) {
      if (this.#expiries[slot]! <= now) this.#remove(slot, "expired");
    }
    this.#sweepSize = Math.max(MIN_SWEEP_SIZE, 2 * this.#size);
  }

  clear(): void {
    for (const entry of this.#entries) if (entry) this.#evict(entry, "deleted");
    this.#entries.length = 1;
    this.#root.slots.clear();
    this.#root.branches = undefined;
    this.#values.length = this.#owners.length = this.#lastParts.length = 1;
    if (this.#expiries) this.#expiries.length = 1;
    this.#links = new Int32Array(FIRST_LINKS);
    this.#free.length = 0;
    this.#size = this.hits = this.misses = 0;
    this.#sweepSize = MIN_SWEEP_SIZE;
    this.#notify();
  }

  #replace(slot: number, result: unknown): void {
    this.#remove(slot, Object.is(this.#values[slot], result) ? undefined : "replaced");
  }

  /** Without a reason, `onEvict` is not told. */
  #remove(slot: number, reason?: Reason): void {
    const entry = this.#entries[slot];
    this.#entries[slot] = undefined;
    if (entry && reason) this.#evict(entry, reason);
    let branch = this.#owners[slot]!;
    branch.slots.delete(this.#lastParts[slot]);
    for (; branch.parent && !branch.slots.size && !branch.branches?.size; branch = branch.parent) {
      branch.parent.branches!.delete(branch.part);
    }
    this.#values[slot] = this.#owners[slot] = this.#lastParts[slot] = undefined;
    unlink(this.#links, slot);
    this.#free.push(slot);
    this.#size--;
  }

  #reach(key: readonly unknown[]): Branch {
    let branch = this.#root;
    for (let i = 0; i < key.length - 1; i++) {
      const part = mapKey(key[i]);
      const branches = branch.branches ??= new Map();
      let next = branches.get(part);
      if (!next) branches.set(part, next = new Branch(branch, part));
      branch = next;
    }
    return branch;
  }

  /** Puts a settled `result` in `slot`. Callers get `value`, which may be a promise of it. */
  #keep(
    slot: number,
    key: readonly unknown[],
    result: unknown,
    value: unknown,
    isAsync: boolean,
  ): void {
    const { ttl, staleWhileRevalidate, onEvict } = this.#settings;
    const staleAt = this.#expiries ? performance.now() + ttl : Infinity;
    if (this.#expiries) this.#expiries[slot] = staleAt + staleWhileRevalidate;
    this.#values[slot] = value;
    const records = isReplayable(result);
    this.#entries[slot] = undefined;
    if (!records && !onEvict && staleWhileRevalidate === 0) return;
    const entry: Entry = { key, settled: { result }, staleAt };
    this.#entries[slot] = entry;
    if (!records) return;
    this.#hasRecordings = true;
    this.#values[slot] = new Recording(result, isAsync, () => {
      if (this.#entries[slot] === entry) this.#remove(slot, "deleted");
      this.#notify();
    });
  }

  /** Callers share a derived promise, so a rejection that they all ignore is still reported. */
  #keepPromise(slot: number, key: readonly unknown[], promise: PromiseLike<unknown>): void {
    const entry: Entry = { key, staleAt: Infinity };
    this.#entries[slot] = entry;
    if (this.#expiries) this.#expiries[slot] = this.#pendingUntil();
    const shared: Promise<unknown> = this.#values[slot] = Promise.resolve(promise).then(
      (result) => {
        if (this.#entries[slot] === entry) {
          this.#keep(slot, key, result, shared, true);
          const kept = this.#values[slot];
          return kept instanceof Recording ? kept.share() : result;
        }
        entry.settled = { result };
        // After those who wait for it have had their turn.
        shared.then(() => {
          if (entry.evictedFor) this.#evict(entry, entry.evictedFor);
          this.#notify();
        });
        return isReplayable(result) ? new Recording(result, true, () => {}).share() : result;
      },
      (error) => {
        if (this.#entries[slot] === entry) this.#remove(slot);
        throw error;
      },
    );
  }

  /** Until when a call that starts now is waited for. A ttl of 0 asks only to share such calls. */
  #pendingUntil(): number {
    return performance.now() + (this.#settings.ttl || Infinity);
  }

  #evict(entry: Entry, reason: Reason): void {
    entry.evictedFor = reason;
    if (entry.settled && this.#settings.onEvict) this.#evicted.push(entry);
  }

  /** One hook that throws does not keep the other results from being disposed. */
  #notify(): void {
    if (this.#evicted.length === 0) return;
    const { onEvict } = this.#settings;
    const errors: unknown[] = [];
    for (const { key, settled, evictedFor } of this.#evicted.splice(0)) {
      try {
        onEvict!(settled!.result, { key, reason: evictedFor! });
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 1) throw new AggregateError(errors, "onEvict failed for several results");
    if (errors.length > 0) throw errors[0];
  }
}

function unlink(links: Int32Array, slot: number): void {
  const older = links[2 * slot]!;
  const newer = links[2 * slot + 1]!;
  links[2 * older + 1] = newer;
  links[2 * newer] = older;
}

function append(links: Int32Array, slot: number): void {
  const last = links[0]!;
  links[2 * slot] = last;
  links[2 * slot + 1] = 0;
  links[2 * last + 1] = links[0] = slot;
}

function doubled(links: Int32Array): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(2 * links.length);
  larger.set(links);
  return larger;
}
