// Web Workers: Deno and browsers.
import { isBrowser } from "../../internal/builtin.ts";
import { asBlobUrl } from "../task_data.ts";
import type { ScopeEvents, WorkerEvents, WorkerHandle, WorkerScope } from "./transport.ts";

const REFUSED = "its script was refused; if the page has a Content-Security-Policy, " +
  "allow blob: in worker-src and script-src";

export function startWebWorker(url: string, events: WorkerEvents): WorkerHandle {
  // In a browser, a worker from a data: URL has an origin of its own, and cannot import the page's
  // modules.
  const worker = new Worker(isBrowser() ? asBlobUrl(url) : url, { type: "module" });
  worker.onmessage = (event) => events.message(event.data);
  worker.onmessageerror = events.unreadable;
  worker.onerror = (event) => {
    event.preventDefault();
    events.failed(event.message || REFUSED);
  };
  return {
    post: (message, transfer) =>
      transfer?.length ? worker.postMessage(message, transfer) : worker.postMessage(message),
    terminate: () => worker.terminate(),
    // Nothing holds a page open.
    keepAlive: isBrowser() ? () => {} : keepAliveSwitch(worker),
  };
}

export function openWebScope(events: ScopeEvents): WorkerScope {
  const scope = globalThis as unknown as EventTarget & {
    postMessage(message: unknown, transfer?: Transferable[]): void;
    close(): void;
  };
  const post = scope.postMessage.bind(scope);
  const close = scope.close.bind(scope);
  const crash = (event: Event, error: unknown) => {
    event.preventDefault();
    // This is how Deno 2.5 reports what later versions call a messageerror.
    if (error instanceof RangeError && error.message === "could not deserialize value") {
      events.unreadable();
    } else events.crashed(error);
  };
  scope.close = () => events.exited("self.close()");
  if (typeof Deno === "object") {
    Deno.exit = (code) => events.exited(`Deno.exit(${code ?? ""})`) as never;
  }
  // The channel is the pool's: a module that was written as a worker must not talk into it.
  scope.postMessage = () => {};
  scope.addEventListener("error", (event) => crash(event, (event as ErrorEvent).error));
  scope.addEventListener("unhandledrejection", (event) => {
    crash(event, (event as PromiseRejectionEvent).reason);
  });
  scope.addEventListener("messageerror", events.unreadable);
  scope.addEventListener("message", (event) => {
    event.stopImmediatePropagation();
    events.message((event as MessageEvent).data);
  });
  return {
    post: (message, transfer) => transfer?.length ? post(message, transfer) : post(message),
    close,
  };
}

type Hook = (this: Worker, hold: boolean) => void;

/**
 * Gives a switch for whether `worker` holds the process open, if the runtime has one. Deno's is a
 * method under a nameless symbol, meant for its own node:worker_threads, so it is recognised by what
 * it does. Without it, the pool stops idle workers sooner.
 */
function keepAliveSwitch(worker: Worker): ((hold: boolean) => void) | undefined {
  const prototype = Worker.prototype as unknown as Record<symbol, unknown>;
  let hook: Hook | undefined;
  for (let at = prototype; at && !hook; at = Object.getPrototypeOf(at)) {
    hook = Object.getOwnPropertySymbols(at)
      .map((key) => Object.getOwnPropertyDescriptor(at, key)!.value)
      .find((value) => typeof value === "function" && String(value).includes("unrefOpPromise"));
  }
  if (!hook) return undefined;
  let held = true;
  // The hook counts, so it must hear only of changes.
  return (hold) => {
    if (hold !== held) hook.call(worker, held = hold);
  };
}
