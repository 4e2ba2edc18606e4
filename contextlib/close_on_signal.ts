import { ignoreRejections, system } from "../internal/system.ts";
import { exitLater, FatalFailure, raise, report, toAsyncManager } from "./_protocol.ts";
import type {
  AsyncContextManager,
  AsyncContextValue,
  AsyncEnterable,
  ContextResult,
  Failure,
} from "./types.ts";

/** Exits a manager the first time it is called; later calls wait for that. */
type Leave = (failure: Failure | undefined) => Promise<Failure | undefined>;

/** How long open scopes stay open for an entry under way, which may need them or wait for them. */
const ENTRY_GRACE_MS = 2000;

/** Open scopes, oldest first. */
const open: Leave[] = [];
/** Entries under way. Each leaves the set as it settles. */
const entering = new Set<Promise<unknown>>();
let isListening = false;
let interruption: Failure | undefined;

const ignore = () => undefined;
const onInterrupt = () => void shutDown("SIGINT", 130);
const onTerminate = () => void shutDown("SIGTERM", 143);

function setListening(wanted: boolean): void {
  if (isListening === wanted) return;
  const change = wanted ? system().addSignalListener : system().removeSignalListener;
  change("SIGINT", onInterrupt);
  if (system().build.os !== "windows") change("SIGTERM", onTerminate);
  isListening = wanted;
}

declare const process: { getBuiltinModule(id: "node:timers"): { setTimeout: typeof setTimeout } };

/** The global timer may be a test's fake, and saving it on import would slow every start. */
function sleep(ms: number): Promise<unknown> {
  const { setTimeout } = process.getBuiltinModule("node:timers");
  return new Promise((wake) => setTimeout(wake, ms));
}

/** A signal that came during synchronous code reaches its listener only as the event loop turns. */
async function receiveSignals(): Promise<void> {
  // The first timer may be due before the loop has polled.
  await sleep(0);
  await sleep(0);
}

const isIdle = () => open.length === 0 && entering.size === 0 && !interruption;

async function stopListeningIfIdle(): Promise<void> {
  if (isIdle()) await receiveSignals();
  if (isIdle()) setListening(false);
}

async function shutDown(signal: string, code: number): Promise<void> {
  // A second signal is the way out of cleanup that hangs.
  if (interruption) system().exit(code);
  const error = new Error(`The process received ${signal}`);
  const failure = interruption = new FatalFailure(Object.assign(error, { name: "SignalError" }));
  // Bodies fail as their resources close, which must not end the process before cleanup does.
  ignoreRejections();
  if (entering.size > 0) await Promise.race([Promise.allSettled(entering), sleep(ENTRY_GRACE_MS)]);
  while (open.length > 0 || entering.size > 0) {
    const leave = open.pop();
    const left = leave ? await leave(failure) : await Promise.race(entering).then(ignore, ignore);
    if (left && left !== failure) console.error(left.error);
  }
  system().exit(code);
}

/**
 * Runs a manager's cleanup on SIGINT or SIGTERM too. Every such open scope is exited, newest
 * first, with an error named `SignalError`. The process then ends with code 130 or 143; a second
 * signal ends it at once. A manager that is still entering is exited when it has entered. The body
 * keeps running during cleanup. Reusable if `manager` is, but not reentrant.
 *
 * @example
 * ```ts
 * import { AsyncExitStack, closeOnSignal, withAsyncContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * let stopped = false;
 * await withAsyncContext(closeOnSignal(new AsyncExitStack()), (stack) => {
 *   stack.callback(() => stopped = true); // runs at the end, or on Ctrl-C
 * });
 * assert.ok(stopped);
 * ```
 *
 * @param manager A manager or a disposable. It is exited exactly once, with or without a signal.
 * @returns A manager with the same value. It listens for signals only while it is open.
 */
export function closeOnSignal<M extends AsyncEnterable>(
  manager: M,
): AsyncContextManager<
  AsyncContextValue<M>,
  undefined extends ContextResult<M, never> ? boolean : void
>;
export function closeOnSignal(source: unknown): AsyncContextManager {
  const manager = toAsyncManager(source);
  let busy = false;
  let leave: Leave | undefined;
  const enterManager = async () => {
    const value = await manager.enter();
    let leaving: ReturnType<Leave> | undefined;
    open.push(leave = (failure) => leaving ??= exitLater(manager, failure));
    return value;
  };
  return {
    async enter() {
      if (busy) {
        throw new Error("Cannot enter closeOnSignal: it is already open; make another one");
      }
      raise(interruption);
      setListening(true);
      busy = true;
      const entry: Promise<unknown> = enterManager().finally(() => entering.delete(entry));
      entering.add(entry);
      let value: unknown;
      try {
        value = await entry;
      } catch (error) {
        await stopListeningIfIdle();
        busy = false;
        throw error;
      }
      if (interruption) await leave!(interruption);
      raise(interruption);
      return value;
    },
    async exit(failure) {
      const own = leave;
      if (!own) throw new Error("Cannot exit closeOnSignal: it is not open; enter it first");
      leave = undefined;
      await receiveSignals();
      const left = await own(interruption ?? failure);
      raise(interruption);
      open.splice(open.lastIndexOf(own), 1);
      await stopListeningIfIdle();
      raise(interruption);
      busy = false;
      return report(failure, left);
    },
  };
}
