// Buffers are used again: fresh memory is slow to touch, and shared memory is slow to be freed.

const MIN_BYTES = 2 ** 16;
/** A larger buffer is neither kept nor shared. */
const MAX_BYTES = 2 ** 24;
const MAX_SPARE_BYTES = 2 ** 25;

const spares: Uint8Array[] = [];

/** At least `length` bytes, with any contents. */
export function takeBuffer(length: number, forWorkers: boolean): Uint8Array {
  if (length > MAX_BYTES) return new Uint8Array(length);
  const isShared = forWorkers && typeof SharedArrayBuffer === "function";
  const size = Math.max(MIN_BYTES, 2 ** Math.ceil(Math.log2(length)));
  const index = spares.findLastIndex((spare) =>
    spare.length === size && spare.buffer instanceof ArrayBuffer !== isShared
  );
  if (index >= 0) return spares.splice(index, 1)[0]!;
  return new Uint8Array(isShared ? new SharedArrayBuffer(size) : new ArrayBuffer(size));
}

/** Nothing may still be reading or writing it. */
export function returnBuffer(buffer: Uint8Array): void {
  if (buffer.length > MAX_BYTES) return;
  spares.push(buffer);
  while (spares.reduce((sum, { length }) => sum + length, 0) > MAX_SPARE_BYTES) spares.shift();
}
