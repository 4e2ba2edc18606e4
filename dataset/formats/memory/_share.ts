import { bytesOf, type Dictionary } from "../../../column/column.ts";
import type { LazyColumn } from "../../_selection.ts";

/** Filtering keeps a column's dictionary, so one dictionary may serve many datasets. */
const sharedDictionaries = new WeakMap<Dictionary, Dictionary>();

/** Moves columns to shared memory for good, unless they are there. */
export function share(columns: readonly LazyColumn[]): void {
  const move = <T extends ArrayBufferView>(array: T): T => {
    if (array.buffer instanceof SharedArrayBuffer) return array;
    const buffer = new SharedArrayBuffer(array.byteLength);
    new Uint8Array(buffer).set(bytesOf(array));
    return new (array.constructor as new (buffer: SharedArrayBuffer) => T)(buffer);
  };
  const moveDictionary = (old: Dictionary): Dictionary => {
    if (old.bytes.buffer instanceof SharedArrayBuffer) {
      if (old.offsets.buffer instanceof SharedArrayBuffer) return old;
    }
    const shared = sharedDictionaries.get(old) ??
      { ...old, bytes: move(old.bytes), offsets: move(old.offsets) };
    sharedDictionaries.set(old, shared);
    return shared;
  };
  for (const column of columns) {
    const { type, values, validity, dictionary } = column.read();
    column.replace({
      type,
      values: move(values),
      validity: validity && move(validity),
      dictionary: dictionary && moveDictionary(dictionary),
    });
  }
}
