// Loads BullMQ and ioredis. An import that tools can see, even of a type, would install them for
// every user of the package. So the few members that we use are declared here.
import type { Buffer } from "node:buffer";
import process from "node:process";
import { importModule } from "../parallel/task_data.ts";

export const PINNED = { bullmq: "6.7.12", ioredis: "6.2.0" };

type Argument = string | number | Buffer;

export interface Redis {
  readonly status: string;
  readonly stream: { ref(): unknown; unref(): unknown };
  connect(): Promise<void>;
  disconnect(): void;
  call(command: string, ...args: Argument[]): Promise<unknown>;
  callBuffer(command: string, ...args: Argument[]): Promise<unknown>;
  multi(commands: Argument[][]): { exec(): Promise<[Error | null, unknown][] | null> };
  subscribe(...channels: string[]): Promise<unknown>;
  on(event: "error", listener: (error: Error) => void): unknown;
  on(event: "ready" | "close", listener: () => void): unknown;
  on(event: "message", listener: (channel: string, message: string) => void): unknown;
}

export interface Queue {
  add(name: string, data: unknown, options: object): Promise<unknown>;
  /** Gives 0 if a worker has the job. */
  remove(id: string): Promise<number>;
  on(event: "error", listener: (error: Error) => void): unknown;
}

export interface QueueJob<Data> {
  readonly id?: string;
  readonly name: string;
  readonly data: Data;
  readonly token?: string;
  readonly stalledCounter: number;
  moveToDelayed(timestamp: number, token?: string): Promise<void>;
  remove(): Promise<void>;
}

export interface QueueWorker<Data> {
  waitUntilReady(): Promise<unknown>;
  disconnect(): Promise<void>;
  close(): Promise<void>;
  on(event: "error", listener: (error: Error) => void): unknown;
  on(event: "failed", listener: (job: QueueJob<Data> | undefined, error: Error) => void): unknown;
}

export interface Libraries {
  readonly Redis: new (options: object) => Redis;
  readonly Queue: new (name: string, options: object) => Queue;
  readonly Worker: new <Data>(
    name: string,
    processor: (job: QueueJob<Data>) => Promise<void>,
    options: object,
  ) => QueueWorker<Data>;
  readonly DelayedError: new () => Error;
}

const NO_ADDON = "MSGPACKR_NATIVE_ACCELERATION_DISABLED";
let loading: Promise<Libraries> | undefined;

export function loadLibraries(): Promise<Libraries> {
  return loading ??= load().catch((error) => {
    loading = undefined;
    throw error;
  });
}

async function load(): Promise<Libraries> {
  // Inside an npm package, Deno resolves names as Node does.
  const isJsr = "Deno" in globalThis && !import.meta.url.includes("/node_modules/");
  const packages = Object.entries(PINNED)
    .map(([name, version]) => ({ name, pinned: `${isJsr ? "npm:" : ""}${name}@${version}` }));
  // BullMQ's msgpackr would look for its native addon, and ask for permissions to do so.
  const before = process.env[NO_ADDON];
  process.env[NO_ADDON] = "true";
  try {
    const modules = packages.map(({ name, pinned }) => importModule(isJsr ? pinned : name));
    const [bullmq, ioredis] = await Promise.all(modules);
    return { ...bullmq, Redis: ioredis!.Redis } as unknown as Libraries;
  } catch (cause) {
    if ((cause as Error).name === "NotCapable") throw cause;
    const command = isJsr ? "deno add" : "npm install --save-exact";
    throw new Error(
      "Cannot use a cluster: BullMQ and ioredis did not load; " +
        `run ${command} ${packages.map(({ pinned }) => pinned).join(" ")}`,
      { cause },
    );
  } finally {
    if (before === undefined) delete process.env[NO_ADDON];
    else process.env[NO_ADDON] = before;
  }
}
