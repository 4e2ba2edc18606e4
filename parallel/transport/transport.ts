// How a pool reaches a thread, and how that thread reaches back. All that differs between runtimes
// is in web.ts and node.ts; inline.ts stands in where there are no threads.
import { nodeThreads, openNodeScope, startNodeWorker } from "./node.ts";
import { openWebScope, startWebWorker } from "./web.ts";

interface Inbox {
  message(message: unknown): void;
  /** A message arrived that cannot be unpacked. */
  unreadable(): void;
}

export interface WorkerEvents extends Inbox {
  /** The worker could not start, or has ended without a word. */
  failed(reason: string): void;
}

export interface WorkerHandle {
  post(message: unknown, transfer?: Transferable[]): void;
  terminate(): void;
  /** Sets whether it holds the process open, if the runtime can let go of it. */
  readonly keepAlive: ((hold: boolean) => void) | undefined;
}

/** Starts a worker on the module at a `data:` URL. */
export type Transport = (url: string, events: WorkerEvents) => WorkerHandle;

export interface ScopeEvents extends Inbox {
  /** An error was not caught, or a rejection not handled. */
  crashed(error: unknown): void;
  /** A task made a call that would end the thread. */
  exited(call: string): void;
}

/** A worker's own end of the channel. */
export interface WorkerScope {
  post(message: unknown, transfer?: Transferable[]): void;
  close(): void;
}

export function findTransport(): Transport | undefined {
  if (nodeThreads()) return startNodeWorker;
  return typeof Worker === "function" ? startWebWorker : undefined;
}

export function openScope(events: ScopeEvents): WorkerScope {
  return nodeThreads()?.parentPort ? openNodeScope(events) : openWebScope(events);
}

export function unrefTimer(timer: ReturnType<typeof setTimeout>): void {
  if (typeof timer === "number") globalThis.Deno?.unrefTimer(timer);
  else (timer as { unref?(): void }).unref?.();
}
