// Values as bytes. JSON would lose typed arrays, NaN and bigints; V8's own format keeps them.
import type { Buffer } from "node:buffer";
import v8 from "node:v8";

const MIB = 2 ** 20;
/** Redis serves nobody else while it copies a message. Tests change this. */
export const limits = { messageBytes: 64 * MIB };

type Cargo = "arguments" | "result";

/** Gives each array a buffer of its own, where the default is a view of the whole message. */
class Deserializer extends v8.DefaultDeserializer {
  _readHostObject(): unknown {
    // @ts-expect-error: Node documents this hook, and its types leave it out.
    const view: ArrayBufferView = super._readHostObject();
    const bytes = view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
    const View = view.constructor.name === "Buffer" ? Uint8Array : view.constructor;
    return Reflect.construct(View, [bytes]);
  }
}

export const encode: (value: unknown) => Buffer = v8.serialize;

export function decode<T>(bytes: Buffer): T {
  // Deno 2.5 reads arrays from the wrong place unless the message starts its buffer.
  const deserializer = new Deserializer(bytes.byteOffset === 0 ? bytes : new Uint8Array(bytes));
  deserializer.readHeader();
  return deserializer.readValue() as T;
}

/**
 * Encodes the message that `wrap` makes of as many of the first items as can be sent together.
 * Throws if the very first cannot be sent.
 */
export function encodeFirst(
  cargo: Cargo,
  items: readonly unknown[],
  wrap: (items: readonly unknown[]) => unknown,
  mayCopyShared: boolean = cargo === "result",
): Buffer {
  for (let count = items.length;; count >>= 1) {
    try {
      const message = wrap(items.slice(0, count));
      checkSize(cargo, inspect(cargo, message, mayCopyShared));
      const bytes = serialize(cargo, message);
      checkSize(cargo, bytes.length);
      return bytes;
    } catch (error) {
      if (count <= 1) throw error;
    }
  }
}

function serialize(cargo: Cargo, message: unknown): Buffer {
  try {
    return encode(message);
  } catch (error) {
    const reason = String((error as Error)?.message).slice(0, 200).replace(/\.$/, "");
    throw cloneError(cargo, `${reason}; use only values that structuredClone accepts`);
  }
}

function cloneError(cargo: Cargo, problem: string): Error {
  return new DOMException(`Cannot send the ${cargo} of the task: ${problem}`, "DataCloneError");
}

function checkSize(cargo: Cargo, bytes: number): void {
  if (bytes <= limits.messageBytes) return;
  const error = new RangeError(
    `Cannot send the ${cargo} of the task: ${Math.ceil(bytes / MIB)} MiB is over the cluster's ` +
      `limit of ${
        limits.messageBytes / MIB
      } MiB; write the data to a shared file and send its path`,
  );
  throw Object.defineProperty(error, "overLimit", { value: cargo });
}

export function bytesOfArrays(root: object): number {
  return inspect("result", root, true);
}

/** V8 would write each of these as an empty object, without complaint. */
const OPAQUE = [
  Blob,
  URL,
  URLSearchParams,
  Headers,
  Request,
  Response,
  ReadableStream,
  WritableStream,
  AbortSignal,
];

/** Refuses what would arrive changed, and adds up the bytes of the arrays before any is copied. */
function inspect(cargo: Cargo, root: unknown, mayCopyShared: boolean): number {
  let bytes = 0;
  // The set grows as it is walked, so depth needs no recursion and a cycle ends.
  const found = new Set([root as object]);
  for (const value of found) {
    const buffer = ArrayBuffer.isView(value) ? value.buffer : value;
    if (buffer instanceof SharedArrayBuffer && !mayCopyShared) {
      throw cloneError(
        cargo,
        "a SharedArrayBuffer or sharedArray cannot be shared with another process; " +
          "pass an ordinary array, and have the task return what it computes",
      );
    }
    if (buffer instanceof ArrayBuffer || buffer instanceof SharedArrayBuffer) {
      bytes += (value as ArrayBufferView).byteLength;
      continue;
    }
    const isPlain = Array.isArray(value) || value.constructor === Object;
    const opaque = !isPlain && OPAQUE.find((type) => value instanceof type);
    if (opaque) throw cloneError(cargo, `a ${opaque.name} cannot be copied; send text or bytes`);
    const isIterable = Array.isArray(value) || value instanceof Map || value instanceof Set;
    for (const part of isIterable ? value : Object.values(value)) {
      if (typeof part === "object" && part) found.add(part);
    }
  }
  return bytes;
}
