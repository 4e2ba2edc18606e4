import { appendFileSync, existsSync } from "node:fs";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { sharedArray } from "../../parallel/mod.ts";
import { readVolume, smooth, stats } from "../../voxel/mod.ts";

export class QuotaError extends Error {
  left = 0;
}

export const echo = (value) => value;
export const add = (a, b) => a + b;
export const square = (x) => x * x;
export const pid = () => process.pid;
export const zeros = (length) => new Uint8Array(length);
export const lengthOf = (bytes) => bytes.length;
export const shared = () => sharedArray(Int32Array, [1, 2]);
export const uncloneable = () => () => {};

export function failOn(x) {
  if (x === 13) throw new QuotaError("unlucky", { cause: new RangeError("13") });
  return x;
}

export function count(total) {
  for (let done = 1; done <= total; done++) this.progress(done, total);
  return "counted";
}

export function spin() {
  for (;;);
}

export function spinFor(ms, log) {
  appendFileSync(log, `${process.pid}\n`);
  for (const end = Date.now() + ms; Date.now() < end;);
}

/** Notes its process in GATE.started, and returns once GATE exists. */
export async function gated(gate) {
  appendFileSync(`${gate}.started`, `${process.pid}\n`);
  while (!existsSync(gate)) {
    if (this.signal.aborted) return appendFileSync(`${gate}.cancelled`, "yes\n");
    await sleep(5);
  }
  return process.pid;
}

export function killWorker(log) {
  appendFileSync(log, `${process.pid}\n`);
  process.kill(process.pid, "SIGKILL");
}

export async function smoothSubject(path) {
  return (await stats(await smooth(await readVolume(path), { sigma: 1 }))).std;
}
