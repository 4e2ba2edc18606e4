import { OVERRUN } from "../../../asm/csv_codes.ts";
import * as Json from "../../../asm/json_codes.ts";
import { countLines, type CsvMachine, REPORT, TEXT, wordsAt } from "../csv/_machine.ts";

export const MAX_KEYS = 100_000;
/** `{}` is the shortest record, and `"":0,` the shortest value with its key. */
const [RECORD_BYTES, PAIR_BYTES] = [2, 5];
const SHOWN_BYTES = 256;
const SEED = Math.random() * 2 ** 32 >>> 0;

/** Why a chunk is no table. Its lines are counted from 0. */
export interface Fault {
  readonly kind: "malformed" | "no record" | "deep" | "keys" | "encoding";
  readonly line: number;
  /** That of the record that it is in, or else its own. */
  readonly recordLine: number;
  readonly offset: number;
}

const FAULTS: Record<number, Fault["kind"]> = {
  [Json.MALFORMED]: "malformed",
  [Json.NO_RECORD]: "no record",
  [Json.TOO_DEEP]: "deep",
  [Json.TOO_MANY_KEYS]: "keys",
};

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The records in the text that the machine has loaded. They are valid until it loads another. */
export class Records {
  readonly machine: CsvMachine;
  readonly rows: number = 0;
  readonly lines: number = 0;
  /** The array of records has ended. */
  readonly isClosed: boolean = false;
  readonly fault: Fault | undefined;
  /** The cells of the key that was located last. */
  readonly cells: number = 0;
  /** The addresses of the keys for each name, since escapes let it have several spellings. */
  readonly #keys = new Map<string, number[]>();
  readonly #rowLines: number = 0;

  constructor(machine: CsvMachine, length: number, layout: number) {
    const { kernels } = this.machine = machine;
    const ascii = kernels.firstNonAscii(TEXT, length);
    const valid = ascii + kernels.firstInvalidUtf8(TEXT + ascii, length - ascii);
    if (valid < length) {
      const line = countLines(machine.bytes, TEXT, TEXT + valid);
      this.fault = { kind: "encoding", line, recordLine: line, offset: valid };
      return;
    }
    const pairs = Math.ceil(length / PAIR_BYTES) + 1;
    const maxKeys = Math.min(pairs, MAX_KEYS);
    const buckets = this.allocate(Json.KEY_BUCKETS * 4 + (maxKeys + 1) * Json.KEY_BYTES);
    const values = this.allocate(pairs * Json.VALUE_BYTES);
    const rowLines = this.#rowLines = this.allocate((length / RECORD_BYTES + 2) * 4);
    this.rows = kernels
      .parseJsonRecords(TEXT, length, layout, buckets, maxKeys, SEED, values, rowLines, REPORT);
    const [outcome = 0, address = 0, lines = 0, keyCount = 0] = wordsAt(machine, REPORT, 4);
    this.lines = lines;
    this.isClosed = outcome === Json.CLOSED;
    const kind = FAULTS[outcome];
    if (kind) {
      const recordLine = kind === "no record" ? lines : Math.min(this.lineOf(this.rows), lines);
      this.fault = { kind, line: lines, recordLine, offset: address - TEXT };
      return;
    }
    for (let index = 1; index <= keyCount; index++) {
      const key = buckets + Json.KEY_BUCKETS * 4 + index * Json.KEY_BYTES;
      const start = this.#word(key + Json.KEY_START);
      const written = machine.bytes.subarray(start, start + this.#word(key + Json.KEY_LENGTH));
      const name = (JSON.parse(decoder.decode(written)) as string).toWellFormed();
      this.#keys.set(name, [...this.#keys.get(name) ?? [], key]);
    }
    this.cells = this.allocate(this.rows * 8);
  }

  /** In the order that they first show. */
  get names(): string[] {
    return [...this.#keys.keys()];
  }

  allocate(bytes: number): number {
    return this.machine.allocate(bytes + OVERRUN);
  }

  /** Fills `cells` with the values of a key, and returns their kinds. */
  locate(name: string): number {
    const { machine, cells } = this;
    machine.bytes.fill(0, cells, cells + this.rows * 8);
    let kinds = 0;
    for (const key of this.#keys.get(name) ?? []) {
      machine.kernels.locateJsonValues(key, cells);
      kinds |= this.#word(key + Json.KEY_KINDS);
    }
    return kinds;
  }

  /** A located value, or its first `most` bytes. A string has no quotes. */
  text(row: number, most: number = SHOWN_BYTES): string {
    const [start = 0, end = 0] = wordsAt(this.machine, this.cells + row * 8, 2);
    return decoder.decode(this.machine.bytes.subarray(start, Math.min(end, start + most)));
  }

  /** The first row in which a key has a value of this kind, or with 0, any value. */
  firstRow(name: string, kind: number): number {
    const rows = this.#keys.get(name)!.map((key) => {
      let value = this.#word(key + Json.KEY_FIRST_VALUE);
      for (; value; value = this.#word(value + Json.VALUE_NEXT)) {
        const word = this.#word(value + Json.VALUE_ROW);
        if ((word & kind) === kind) return word >>> Json.KIND_BITS;
      }
      return Infinity;
    });
    return Math.min(...rows);
  }

  /** The line that a row starts on, from 0. */
  lineOf(row: number): number {
    return this.#word(this.#rowLines + row * 4);
  }

  #word(address: number): number {
    return wordsAt(this.machine, address, 1)[0]!;
  }
}
