// node:worker_threads: Node and Bun.
// deno-lint-ignore-file no-process-global -- An import of node:process would break browser bundles.
import type * as Threads from "node:worker_threads";
import type { ScopeEvents, WorkerEvents, WorkerHandle, WorkerScope } from "./transport.ts";

/** The module, where it is the runtime's own way to make a thread. */
export function nodeThreads(): typeof Threads | undefined {
  // Deno is ruled out first, as reading `process` there loads all of its Node support.
  if ("Deno" in globalThis || globalThis.navigator?.userAgent === "Cloudflare-Workers") {
    return undefined;
  }
  const isPage = "document" in globalThis && typeof Worker === "function";
  return isPage ? undefined : globalThis.process?.getBuiltinModule?.("node:worker_threads");
}

export function startNodeWorker(url: string, events: WorkerEvents): WorkerHandle {
  const worker = new (nodeThreads()!.Worker)(new URL(url));
  let isEnded = false;
  let isHeld = true;
  const fail = (reason: string) => {
    if (!isEnded) events.failed(reason);
    isEnded = true;
  };
  worker.on("message", events.message);
  worker.on("messageerror", events.unreadable);
  worker.on("error", (error) => fail(String((error as Error | undefined)?.message ?? error)));
  worker.on("exit", (code) => fail(`it exited with code ${code}`));
  return {
    post: (message, transfer) => worker.postMessage(message, transfer as Threads.Transferable[]),
    terminate() {
      isEnded = true;
      worker.terminate();
    },
    keepAlive(hold) {
      if (hold !== isHeld) worker[hold ? "ref" : "unref"]();
      isHeld = hold;
    },
  };
}

export function openNodeScope(events: ScopeEvents): WorkerScope {
  const port = nodeThreads()!.parentPort!;
  const post = port.postMessage.bind(port);
  const exit = process.exit.bind(process);
  process.exit = (code) => events.exited(`process.exit(${code ?? ""})`) as never;
  process.on("uncaughtException", events.crashed);
  process.on("unhandledRejection", events.crashed);
  // The channel is the pool's: a module that was written as a worker must not talk into it.
  port.postMessage = () => {};
  port.on("messageerror", events.unreadable);
  port.on("message", events.message);
  port.on = port.once = port.addListener = () => port;
  if (!("Bun" in globalThis)) printDirectly();
  return {
    post: (message, transfer) => post(message, transfer as Threads.Transferable[]),
    close: () => exit(),
  };
}

/** Node passes a worker's output through the main thread, and drops what is left when either ends. */
function printDirectly(): void {
  const { writeSync } = process.getBuiltinModule("node:fs");
  const { Buffer } = process.getBuiltinModule("node:buffer");
  for (const [fd, stream] of [[1, process.stdout], [2, process.stderr]] as const) {
    stream._writev = (chunks, done) => {
      const bytes = Buffer.concat(
        chunks.map(({ chunk, encoding }) => Buffer.from(chunk, encoding)),
      );
      for (let written = 0; written < bytes.length;) {
        try {
          written += writeSync(fd, bytes, written);
        } catch (error) {
          // A full pipe is tried again, and a closed one is ignored, as by the console.
          if ((error as { code?: string }).code !== "EAGAIN") break;
        }
      }
      done();
    };
  }
}
