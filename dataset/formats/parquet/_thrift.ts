// Thrift's compact protocol, in which Parquet's page headers and footer are written.
import { ensure } from "../columnar/_errors.ts";

/** A struct's numbers, booleans and structs, at their field ids. */
export type Struct = readonly (number | boolean | Struct | undefined)[];

const Kind = {
  TRUE: 1,
  FALSE: 2,
  I8: 3,
  I32: 5,
  I64: 6,
  DOUBLE: 7,
  BINARY: 8,
  LIST: 9,
  STRUCT: 12,
};
const MAX_DEPTH = 16;
const MAX_FIELD_ID = 64;

/** Reads as much of Thrift as a page's header needs, and passes over the rest. */
export class ThriftReader {
  at = 0;
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  struct(depth: number = 0): Struct {
    const fields: Struct[number][] = [];
    for (let id = 0, head; (head = this.#byte()) !== 0;) {
      id = head >> 4 ? id + (head >> 4) : this.#zigzag();
      const kind = head & 15;
      const value = kind <= Kind.FALSE ? kind === Kind.TRUE : this.#value(kind, depth + 1);
      if (id >= 0 && id < MAX_FIELD_ID) fields[id] = value;
    }
    return fields;
  }

  #value(kind: number, depth: number): Struct[number] {
    ensure(depth < MAX_DEPTH, "a header is nested too deeply");
    if (kind <= Kind.I8) return this.#byte();
    if (kind <= Kind.I64) return this.#zigzag();
    if (kind === Kind.STRUCT) return this.struct(depth);
    if (kind === Kind.LIST) {
      const head = this.#byte();
      for (let left = head >> 4 === 15 ? this.#varint() : head >> 4; left > 0; left--) {
        this.#value(head & 15, depth + 1);
      }
    } else {
      ensure(kind <= Kind.BINARY, "a header has a field of an unknown kind");
      const length = kind === Kind.DOUBLE ? 8 : this.#varint();
      this.at += length;
    }
    return undefined;
  }

  #byte(): number {
    ensure(this.at < this.#bytes.length, "a header runs past its end");
    return this.#bytes[this.at++]!;
  }

  #varint(): number {
    for (let value = 0, unit = 1;; unit *= 128) {
      const byte = this.#byte();
      value += (byte & 127) * unit;
      if (byte < 128) return value;
    }
  }

  #zigzag(): number {
    const folded = this.#varint();
    return folded % 2 ? -(folded + 1) / 2 : folded / 2;
  }
}

/** A number is an i32, a bigint an i64, and an `Int8Array` of one element an i8. */
export type Written =
  | (boolean | number | bigint | string | Uint8Array | Int8Array)
  | readonly Written[]
  | WrittenStruct;

/** Fields by their ids. */
export type WrittenStruct = { readonly [id: number]: Written | undefined };

function kindOf(value: Written): number {
  if (typeof value === "boolean") return value ? Kind.TRUE : Kind.FALSE;
  if (typeof value === "number") return Kind.I32;
  if (typeof value === "bigint") return Kind.I64;
  if (typeof value === "string" || value instanceof Uint8Array) return Kind.BINARY;
  if (value instanceof Int8Array) return Kind.I8;
  return Array.isArray(value) ? Kind.LIST : Kind.STRUCT;
}

export function encodeThrift(struct: WrittenStruct): Uint8Array {
  const out: number[] = [];
  const varint = (value: number): void => {
    for (; value >= 128; value = Math.floor(value / 128)) out.push(value % 128 + 128);
    out.push(value);
  };
  const write = (value: Written): void => {
    if (typeof value === "boolean") return;
    if (typeof value === "number" || typeof value === "bigint") {
      varint(value < 0 ? -2 * Number(value) - 1 : 2 * Number(value));
    } else if (typeof value === "string") write(new TextEncoder().encode(value));
    else if (ArrayBuffer.isView(value)) {
      if (value instanceof Uint8Array) varint(value.length);
      for (const byte of value as Uint8Array) out.push(byte);
    } else if (Array.isArray(value)) {
      out.push(Math.min(value.length, 15) << 4 | kindOf(value[0] ?? {}));
      if (value.length >= 15) varint(value.length);
      value.forEach(write);
    } else {
      let last = 0;
      for (const [key, field] of Object.entries(value as WrittenStruct)) {
        if (field === undefined) continue;
        const step = Number(key) - last;
        out.push((step <= 15 ? step << 4 : 0) | kindOf(field));
        if (step > 15) write(last + step);
        last += step;
        write(field);
      }
      out.push(0);
    }
  };
  write(struct);
  return Uint8Array.from(out);
}
