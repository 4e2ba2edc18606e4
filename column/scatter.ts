// Moves each row to a place of its own. Where those places form a few ascending runs, as they do after
// a sort by few values, this reads each cache line once, and a gather would fetch it for each run.
import { bitmapBytes, getBit } from "./bitmap.ts";
import { allocateLike, type Column, spellingOf, withSpelling } from "./column.ts";

type Scatter = (values: Column["values"], places: Uint32Array, out: ArrayBufferLike) => void;

// One loop for each width, as in take.ts.
const SCATTERS: Record<number, Scatter> = {
  1({ buffer, byteOffset, length }, places, out) {
    const [from, to] = [new Uint8Array(buffer, byteOffset, length), new Uint8Array(out)];
    for (let i = 0; i < places.length; i++) to[places[i]!] = from[i]!;
  },
  2({ buffer, byteOffset, length }, places, out) {
    const [from, to] = [new Uint16Array(buffer, byteOffset, length), new Uint16Array(out)];
    for (let i = 0; i < places.length; i++) to[places[i]!] = from[i]!;
  },
  4({ buffer, byteOffset, length }, places, out) {
    const [from, to] = [new Int32Array(buffer, byteOffset, length), new Int32Array(out)];
    for (let i = 0; i < places.length; i++) to[places[i]!] = from[i]!;
  },
  8({ buffer, byteOffset, length }, places, out) {
    const [from, to] = [new BigInt64Array(buffer, byteOffset, length), new BigInt64Array(out)];
    for (let i = 0; i < places.length; i++) to[places[i]!] = from[i]!;
  },
};

function scatterBits(bitmap: Uint8Array, places: Uint32Array): Uint8Array {
  const out = new Uint8Array(bitmapBytes(places.length));
  for (let i = 0; i < places.length; i++) {
    out[places[i]! >>> 3]! |= getBit(bitmap, i) << (places[i]! & 7);
  }
  return out;
}

/** `places` has every row's number once. */
export function scatterColumn(column: Column, places: Uint32Array): Column {
  const values = allocateLike(column.values, places.length);
  SCATTERS[values.BYTES_PER_ELEMENT]!(column.values, places, values.buffer);
  const validity = column.validity && scatterBits(column.validity, places);
  const cells = spellingOf(column);
  return withSpelling({ ...column, values, validity }, cells && scatterColumn(cells, places));
}

/** The row that goes to each place. */
export function rowsOfPlaces(places: Uint32Array): Uint32Array {
  const rows = new Uint32Array(places.length);
  for (let row = 0; row < places.length; row++) rows[places[row]!] = row;
  return rows;
}
