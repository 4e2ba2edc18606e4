// FlatBuffers, in which Arrow's metadata is written. Every length is checked before it is used.
import { ensure } from "../columnar/_errors.ts";

/** Tables may share their parts, so a few bytes could stand for any amount of work. */
const WORK_PER_BYTE = 16;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

interface Message {
  readonly view: DataView;
  workLeft: number;
}

/** A table's fields, by their places in its definition. A missing one has its default. */
export class FlatTable {
  readonly #message: Message;
  readonly #view: DataView;
  readonly #at: number;

  private constructor(message: Message, pointer: number) {
    this.#message = message;
    this.#view = message.view;
    this.#at = pointer + message.view.getUint32(pointer, true);
    this.#spend(8);
  }

  static root({ buffer, byteOffset, length }: Uint8Array): FlatTable {
    const view = new DataView(buffer, byteOffset, length);
    return new FlatTable({ view, workLeft: length * WORK_PER_BYTE }, 0);
  }

  /** A signed integer of `size` bytes, or a boolean, enum or union's tag. */
  integer(field: number, size: 1 | 2 | 4 | 8, otherwise: number = 0): number {
    const at = this.#placeOf(field);
    return at ? this.#integerAt(at, size) : otherwise;
  }

  table(field: number): FlatTable | undefined {
    const at = this.#placeOf(field);
    return at ? new FlatTable(this.#message, at) : undefined;
  }

  text(field: number): string {
    const [start, length] = this.#vector(field, 1);
    return decoder.decode(new Uint8Array(this.#view.buffer, this.#view.byteOffset + start, length));
  }

  tables(field: number): FlatTable[] {
    const [start, length] = this.#vector(field, 4);
    return Array.from({ length }, (_, i) => new FlatTable(this.#message, start + i * 4));
  }

  /** A vector of structs of `stride` bytes, of which one integer each is wanted. */
  integers(field: number, size: 4 | 8, stride: number = size, offset: number = 0): number[] {
    const [start, length] = this.#vector(field, stride);
    return Array.from({ length }, (_, i) => this.#integerAt(start + i * stride + offset, size));
  }

  #integerAt(at: number, size: number): number {
    if (size === 8) return Number(this.#view.getBigInt64(at, true));
    if (size === 4) return this.#view.getInt32(at, true);
    return size === 2 ? this.#view.getInt16(at, true) : this.#view.getInt8(at);
  }

  #placeOf(field: number): number {
    const view = this.#view;
    const layout = this.#at - view.getInt32(this.#at, true);
    const slot = 4 + field * 2;
    const offset = slot < view.getUint16(layout, true) ? view.getUint16(layout + slot, true) : 0;
    return offset && this.#at + offset;
  }

  #vector(field: number, stride: number): [start: number, length: number] {
    const pointer = this.#placeOf(field);
    if (!pointer) return [0, 0];
    const at = pointer + this.#view.getUint32(pointer, true);
    const length = this.#view.getUint32(at, true);
    ensure(at + 4 + length * stride <= this.#view.byteLength, "a list runs past its message");
    this.#spend(length);
    return [at + 4, length];
  }

  #spend(work: number): void {
    ensure((this.#message.workLeft -= work) >= 0, "its metadata describes more than it holds");
  }
}
