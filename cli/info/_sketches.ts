// Distinct counts and quartiles in bounded memory. Both are exact until their room is used up.

const QUARTILES = [0.25, 0.5, 0.75];
const FIRST_SLOTS = 64;

function mix(hash: number): number {
  hash = Math.imul(hash ^ hash >>> 16, 0x85ebca6b);
  hash = Math.imul(hash ^ hash >>> 13, 0xc2b2ae35);
  return (hash ^ hash >>> 16) >>> 0;
}

/** A whole number of 53 bits that stands for a text. */
export function keyOfText(text: string): number {
  let [low, high] = [text.length, 0x9e3779b9];
  for (let i = 0; i < text.length; i++) {
    low = mix(low + text.charCodeAt(i));
    high = Math.imul(high << 13 | high >>> 19, 0x01000193) + low;
  }
  return (mix(high) >>> 11) * 2 ** 32 + low;
}

/** Interpolates as `quantile` does. `valueAt` gives the value of a rank, from 0. */
function quartilesOf(count: number, valueAt: (rank: number) => number): number[] {
  return QUARTILES.map((probability) => {
    const rank = (count - 1) * probability;
    const [low, high] = [valueAt(Math.floor(rank)), valueAt(Math.ceil(rank))];
    return low === high ? low : low + (high - low) * (rank % 1);
  });
}

const FLOAT = new Float64Array(1);
const WORDS = new Uint32Array(FLOAT.buffer);

function hashOf(key: number): number {
  FLOAT[0] = key;
  return mix(mix(WORDS[0]!) + WORDS[1]!);
}

/**
 * Counts each key, in an open hash table. When it has too many, it keeps only those whose hash
 * starts with one more zero bit. That is half of them, so their number gives an estimate of all.
 */
export class Tally {
  readonly #room: number;
  #keys = new Float64Array(FIRST_SLOTS);
  /** 0 in a free slot. */
  #counts = new Float64Array(FIRST_SLOTS);
  #size = 0;
  #zeroBits = 0;

  constructor(room: number) {
    this.#room = room;
  }

  get isExact(): boolean {
    return this.#zeroBits === 0;
  }

  get distinct(): number {
    return this.#size * 2 ** this.#zeroBits;
  }

  /** No key may be NaN. */
  add(keys: Float64Array): void {
    for (let i = 0; i < keys.length; i++) {
      // Adding 0 makes -0 the same key as 0.
      this.#put(keys[i]! + 0, 1);
      if (this.#size > this.#room) {
        this.#zeroBits++;
        this.#rebuild(this.#keys.length);
      } else if (this.#size * 2 > this.#keys.length) this.#rebuild(this.#keys.length * 2);
    }
  }

  /** Those of the keys that were added. It must be exact. */
  quartiles(): number[] {
    const keys = this.#keys.filter((_, slot) => this.#counts[slot]! > 0).sort();
    let total = 0;
    const ends = keys.map((key) => total += this.#counts[this.#slotOf(key, hashOf(key))]!);
    return quartilesOf(total, (rank) => keys[ends.findIndex((end) => end > rank)]!);
  }

  #slotOf(key: number, hash: number): number {
    const mask = this.#keys.length - 1;
    let slot = hash & mask;
    while (this.#counts[slot] !== 0 && this.#keys[slot] !== key) slot = slot + 1 & mask;
    return slot;
  }

  #put(key: number, count: number): void {
    const hash = hashOf(key);
    if (Math.clz32(hash) < this.#zeroBits) return;
    const slot = this.#slotOf(key, hash);
    if (this.#counts[slot] === 0) this.#size++;
    this.#keys[slot] = key;
    this.#counts[slot]! += count;
  }

  #rebuild(slots: number): void {
    const [keys, counts] = [this.#keys, this.#counts];
    [this.#keys, this.#counts, this.#size] = [new Float64Array(slots), new Float64Array(slots), 0];
    counts.forEach((count, slot) => count > 0 && this.#put(keys[slot]!, count));
  }
}

/** A fair sample of values. Whenever it is full, it drops half and takes half as many from then. */
export class Sample {
  readonly #room: number;
  #values: number[] = [];
  #zeroBits = 0;
  #draws = 0;

  constructor(room: number) {
    this.#room = room;
  }

  get isExact(): boolean {
    return this.#zeroBits === 0;
  }

  add(values: Float64Array): void {
    for (let i = 0; i < values.length; i++) {
      if (!this.#takes(this.#zeroBits)) continue;
      if (this.#values.push(values[i]!) <= this.#room) continue;
      this.#zeroBits++;
      this.#values = this.#values.filter(() => this.#takes(1));
    }
  }

  quartiles(): number[] {
    const sorted = Float64Array.from(this.#values).sort();
    return quartilesOf(sorted.length, (rank) => sorted[rank]!);
  }

  /** True once in `2 ** bits` times, and the same in every run. */
  #takes(bits: number): boolean {
    return Math.clz32(mix(++this.#draws)) >= bits;
  }
}
