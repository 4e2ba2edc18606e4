import { bytesOf, type Column, type Dictionary, spellingOf, withSpelling } from "./column.ts";

/** Puts an array where its receivers will find it. */
export type Move = <T extends ArrayBufferView>(array: T) => T;

/** Filtering keeps a column's dictionary, so one dictionary may serve many datasets. */
const movedDictionaries = new WeakMap<Dictionary, Dictionary>();

/** A copy in shared memory, unless the array is there already or the runtime has none. */
export const toShared: Move = (array) => {
  if (typeof SharedArrayBuffer !== "function" || array.buffer instanceof SharedArrayBuffer) {
    return array;
  }
  const buffer = new SharedArrayBuffer(array.byteLength);
  new Uint8Array(buffer).set(bytesOf(array));
  return new (array.constructor as new (buffer: SharedArrayBuffer) => typeof array)(buffer);
};

export function moveColumn(column: Column, move: Move): Column {
  const { type, values, validity, dictionary } = column;
  const cells = spellingOf(column);
  return withSpelling({
    type,
    values: move(values),
    validity: validity && move(validity),
    dictionary: dictionary && moveDictionary(dictionary, move),
  }, cells && moveColumn(cells, move));
}

function moveDictionary(old: Dictionary, move: Move): Dictionary {
  const known = movedDictionaries.get(old) ?? old;
  const [bytes, offsets] = [move(known.bytes), move(known.offsets)];
  if (bytes === known.bytes && offsets === known.offsets) return known;
  movedDictionaries.set(old, { ...old, bytes, offsets });
  return movedDictionaries.get(old)!;
}
