// Finds shared memory among a job's arguments.
import { timing } from "./_protocol.ts";
import type { Job } from "./scheduler.ts";

/** The ordinary buffers that `sharedArray` made for want of a SharedArrayBuffer. */
let standIns: WeakSet<object> | undefined;

export function canShareMemory(): boolean {
  return typeof SharedArrayBuffer === "function";
}

export function sharedBuffer(bytes: number): ArrayBufferLike {
  if (canShareMemory()) return new SharedArrayBuffer(bytes);
  const buffer = new ArrayBuffer(bytes);
  (standIns ??= new WeakSet()).add(buffer);
  return buffer;
}

/** If so, only a task on the calling thread can make writes that the caller sees. */
export function holdsStandIn(items: object | undefined): boolean {
  return !!standIns && !!items && holds(items, (buffer) => standIns!.has(buffer));
}

/** The grace of a job that has not looked at its signal. It reads all arguments, so ask once. */
export function graceOf({ items, group, iteration }: Job): number {
  if (iteration) return timing.generatorGrace;
  const writesShared = group && canShareMemory() &&
    holds([items, group.initArgs], (buffer) => buffer instanceof SharedArrayBuffer);
  return writesShared ? timing.longCancelGrace : timing.cancelGrace;
}

function holds(root: object, isWanted: (buffer: object) => boolean): boolean {
  // The set grows as it is walked, so depth needs no recursion and a cycle ends.
  const found = new Set([root]);
  for (const value of found) {
    if (isWanted(ArrayBuffer.isView(value) ? value.buffer : value)) return true;
    for (const part of partsOf(value)) if (typeof part === "object" && part) found.add(part);
  }
  return false;
}

function partsOf(value: object): Iterable<unknown> {
  if (ArrayBuffer.isView(value)) return [];
  if (value instanceof Map || value instanceof Set) return value;
  try {
    return value instanceof WebAssembly.Memory ? [value.buffer] : Object.values(value);
  } catch {
    return []; // A getter threw.
  }
}
