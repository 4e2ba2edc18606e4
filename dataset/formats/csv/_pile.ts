// Joining a column's parts at the end would leave the workers idle, and touch twice the memory. So
// each part is moved into one long array as it arrives, and its own memory serves the next.
import {
  allocateLike,
  type Column,
  type DataType,
  type Dictionary,
} from "../../../column/column.ts";
import { concatColumns, concatValidity } from "../../../column/concat.ts";
import { entryCount, MAX_TEXT_BYTES } from "../../../column/dictionary.ts";

/** Memory that is never touched costs nothing, so the room is generous. */
const ROOM = 1.25;

function free(...arrays: readonly ArrayBufferView[]): void {
  for (const { buffer } of arrays) (buffer as ArrayBuffer).transfer(0);
}

/** The parts of one column. If one does not fit, they are joined in the ordinary way after all. */
export class Pile {
  /** How many parts like the first are expected. */
  readonly #expected: number;
  readonly #moved: Column[] = [];
  #whole: Column | undefined;
  #rows = 0;
  #entries = 0;
  #isClosed = false;

  constructor(expected: number) {
    this.#expected = expected;
  }

  /** Takes a part whose arrays nothing else uses, and gives the same values back. */
  add(part: Column): Column {
    if (this.#isClosed) return part;
    const whole = this.#whole ??= this.#roomFor(part);
    if (!whole || !this.#fits(part, whole)) return this.#isClosed = true, part;
    const values = whole.values.subarray(this.#rows, this.#rows += part.values.length);
    const dictionary = part.dictionary && this.#append(part.dictionary, whole.dictionary!);
    if (!dictionary) values.set(part.values as never);
    else {
      const [codes, first] = [part.values as Uint32Array, this.#entries];
      for (let row = 0; row < codes.length; row++) values[row] = codes[row]! + first;
      this.#entries = entryCount(dictionary);
    }
    free(part.values);
    this.#moved.push({ ...part, values, dictionary });
    return this.#moved.at(-1)!;
  }

  /** The rows of all the parts. Some may have been read again since they were added. */
  join(type: DataType, parts: readonly Column[]): Column {
    const isMoved = parts.length > 0 && parts.every((part, index) => part === this.#moved[index]);
    if (!isMoved || parts[0]!.type !== type) return concatColumns(type, parts);
    const values = this.#whole!.values.subarray(0, this.#rows);
    const { dictionary } = parts.at(-1)!;
    return { type, values, validity: concatValidity(parts, this.#rows), dictionary };
  }

  /** None for texts that repeat, since they are better merged into one small dictionary. */
  #roomFor({ type, values, dictionary }: Column): Column | undefined {
    const times = (count: number) => Math.ceil(count * this.#expected * ROOM);
    const rows = times(values.length);
    if (!dictionary) return { type, values: allocateLike(values, rows) };
    if (entryCount(dictionary) * 2 <= values.length) return undefined;
    const bytes = new Uint8Array(Math.min(times(dictionary.bytes.length), MAX_TEXT_BYTES));
    const room = { bytes, offsets: new Uint32Array(rows + 1), distinct: false };
    return { type, values: new Uint32Array(rows), dictionary: room };
  }

  #fits({ type, values, dictionary }: Column, whole: Column): boolean {
    if (type !== whole.type || this.#rows + values.length > whole.values.length) return false;
    if (!dictionary) return values.BYTES_PER_ELEMENT <= whole.values.BYTES_PER_ELEMENT;
    const { bytes, offsets } = whole.dictionary!;
    return offsets[this.#entries]! + dictionary.bytes.length <= bytes.length;
  }

  /** Gives the entries so far. */
  #append(part: Dictionary, { bytes, offsets }: Dictionary): Dictionary {
    const [first, ends] = [this.#entries, part.offsets];
    const [shift, last] = [offsets[first]!, first + entryCount(part)];
    bytes.set(part.bytes, shift);
    for (let i = 1; i < ends.length; i++) offsets[first + i] = ends[i]! + shift;
    free(part.bytes, ends);
    return {
      bytes: bytes.subarray(0, offsets[last]),
      offsets: offsets.subarray(0, last + 1),
      distinct: false,
    };
  }
}
