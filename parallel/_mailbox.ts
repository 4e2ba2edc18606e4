// A message costs the calling thread more than a tiny task costs its worker. So a result that fits
// in a number is left in shared memory, and one message announces all that arrive until it is read.
import { CONTROL_CELLS, FIRST_SLOT, SLOTS } from "./_protocol.ts";
import type { Outcome } from "./scheduler.ts";

/** A slot's tag is 0 while it is empty, NUMBER, or FIRST_CONSTANT plus a position in CONSTANTS. */
const NUMBER = 1;
const FIRST_CONSTANT = 2;
const CONSTANTS: readonly unknown[] = [undefined, null, false, true];

// Layout: the control cells; a tag for each slot; whether a message is on its way; padding; and for
// each slot, a float64 each for the value and the time taken.
const FIRST_TAG = CONTROL_CELLS - FIRST_SLOT;
const ANNOUNCED = CONTROL_CELLS + SLOTS;
const NUMBERS_OFFSET = 8 * Math.ceil((ANNOUNCED + 1) / 2);

/** The size of all the memory that a worker shares with the pool. */
export const SHARED_BYTES: number = NUMBERS_OFFSET + 16 * SLOTS;

export function fitsMailbox(value: unknown): boolean {
  return typeof value === "number" || CONSTANTS.includes(value);
}

/** One side's view. The worker puts, and the pool takes. */
export class Mailbox {
  readonly #cells: Int32Array;
  readonly #numbers: Float64Array;

  constructor(control: Int32Array) {
    this.#cells = control;
    this.#numbers = new Float64Array(control.buffer, NUMBERS_OFFSET);
  }

  /** Gives whether the pool has to be told. */
  put(slot: number, value: unknown, ms: number): boolean {
    const at = 2 * (slot - FIRST_SLOT);
    const isNumber = typeof value === "number";
    this.#numbers[at] = isNumber ? value : 0;
    this.#numbers[at + 1] = ms;
    const tag = isNumber ? NUMBER : FIRST_CONSTANT + CONSTANTS.indexOf(value);
    Atomics.store(this.#cells, FIRST_TAG + slot, tag);
    return Atomics.exchange(this.#cells, ANNOUNCED, 1) === 0;
  }

  /** Has the next result announced. Call it before taking, or one could slip in unnoticed. */
  acknowledge(): void {
    Atomics.store(this.#cells, ANNOUNCED, 0);
  }

  take(slot: number): Outcome | undefined {
    const tag = Atomics.exchange(this.#cells, FIRST_TAG + slot, 0);
    if (tag === 0) return undefined;
    const at = 2 * (slot - FIRST_SLOT);
    const value = tag === NUMBER ? this.#numbers[at] : CONSTANTS[tag - FIRST_CONSTANT];
    return { values: [value], ms: this.#numbers[at + 1]! };
  }
}
