// The one arena of a thread's readers. Nothing in it outlives a synchronous call, so any number of
// them can share it.
import { Arena, SCRATCH_START } from "../../../asm/arena.ts";
import { binary, type Kernels } from "../../../asm/csv.gen.ts";
import { MAX_POWER, MIN_POWER, OVERRUN } from "../../../asm/csv_codes.ts";

export type CsvMachine = Arena<Kernels>;

export const LF = 0x0a;
export const CR = 0x0d;

/** Where kernels store their small results. */
export const REPORT = SCRATCH_START;
const POWERS = REPORT + 64;
/** Where `loadText` puts the text. */
export const TEXT = SCRATCH_START + 8192;

let current: CsvMachine | undefined;

/** An arena with room at `TEXT`, between the line feed and the zeros that the kernels expect. */
export function roomForText(length: number): CsvMachine {
  current?.release();
  current = Arena.lease(binary);
  const end = TEXT + length;
  current.extend(end + OVERRUN);
  current.bytes[TEXT - 1] = LF;
  current.bytes.fill(0, end, end + OVERRUN);
  return current;
}

export function loadText(text: Uint8Array): CsvMachine {
  const machine = roomForText(text.length);
  machine.bytes.set(text, TEXT);
  return machine;
}

export function wordsAt(machine: CsvMachine, address: number, count: number): Uint32Array {
  return new Uint32Array(machine.bytes.buffer, address, count);
}

/** The address of the table of powers of ten, or 0 while `writePowers` has not been called. */
export function powersOf(machine: CsvMachine): number {
  return machine.bytes[POWERS + 7] ? POWERS : 0;
}

/** Few files need the table, so it is worked out on demand and not stored in the binary. */
export function writePowers(machine: CsvMachine): void {
  const table = new BigUint64Array(machine.bytes.buffer, POWERS, MAX_POWER - MIN_POWER + 1);
  // Five and ten differ by a power of two, which leaves the top bits alone.
  for (let power = MIN_POWER; power <= MAX_POWER; power++) {
    const five = 5n ** BigInt(Math.abs(power));
    const bits = BigInt(five.toString(2).length);
    table[power - MIN_POWER] = power < 0 ? (1n << (bits + 63n)) / five : (five << 64n) >> bits;
  }
}

/** Whether a line ends with this byte: LF, or a CR that no LF follows. */
export function endsLine(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === LF || bytes[at] === CR && bytes[at + 1] !== LF;
}

export function countLines(bytes: Uint8Array, start: number, end: number): number {
  let lines = 0;
  for (let at = start; at < end; at++) lines += +endsLine(bytes, at);
  return lines;
}
