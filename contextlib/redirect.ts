import { show, tagOf } from "../internal/check.ts";
import { type Capture, capture, encode, type StreamName, writeAll } from "./_capture.ts";
import { asyncError } from "./_protocol.ts";
import type { ContextManager } from "./types.ts";

/**
 * Where redirected output goes: a sink of bytes (a file, `Deno.stderr`), a sink of text, or a line
 * filter. A filter is given each line without its ending, and returns text to print in its place or
 * `true` to keep it; anything else drops it.
 *
 * @example
 * ```ts
 * import { redirectStdout, type RedirectTarget, withContext } from "@withal/kit/contextlib";
 *
 * const seen: string[] = [];
 * const target: RedirectTarget = (line: string) => void seen.push(line);
 * withContext(redirectStdout(target), () => console.log("caught"));
 * ```
 */
export type RedirectTarget =
  | { writeSync(bytes: Uint8Array): number }
  | { write(text: string): unknown }
  | ((line: string) => unknown);

/** One open redirection. `end` hands over whatever is still buffered. */
interface Layer {
  write(bytes: Uint8Array): void;
  end(): void;
}

function textLayer(take: (text: string) => void, finish = () => {}): Layer {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  const give = (text: string) => void (text && take(text));
  return {
    write: (bytes) => give(decoder.decode(bytes, { stream: true })),
    end() {
      give(decoder.decode());
      finish();
    },
  };
}

function filterLayer(filter: (line: string) => unknown, print: (text: string) => void): Layer {
  let partial = "";
  const emit = (line: string, ending: string) => {
    const result = filter(line);
    if (result === true) print(line + ending);
    else if (typeof result === "string") print(result + ending);
  };
  return textLayer((text) => {
    const lines = text.split("\n");
    lines[0] = partial + lines[0];
    partial = lines.pop()!;
    for (const line of lines) {
      if (line.endsWith("\r")) emit(line.slice(0, -1), "\r\n");
      else emit(line, "\n");
    }
  }, () => void (partial && emit(partial, "")));
}

/** A standard stream while it is redirected. Layers may close in any order. */
class Channel {
  readonly layers: Layer[] = [];
  readonly capture: Capture;
  /** The layer whose target is running; what that prints goes to the layer beneath. */
  #running: Layer | undefined;

  constructor(name: StreamName) {
    this.capture = capture(name, (bytes) => this.write(bytes));
  }

  write(bytes: Uint8Array): number {
    const above = this.#running ? this.layers.indexOf(this.#running) : this.layers.length;
    const layer = this.layers[above - 1];
    if (layer) this.run(layer, () => layer.write(bytes));
    else this.capture.passOn(bytes);
    return bytes.length;
  }

  run(layer: Layer, action: () => void): void {
    const outer = this.#running;
    this.#running = layer;
    try {
      action();
    } finally {
      this.#running = outer;
    }
  }
}

const channels: Partial<Record<StreamName, Channel>> = {};

function layerMaker(target: RedirectTarget): (channel: Channel) => Layer {
  const { write, writeSync } = Object(target) as Record<string, unknown>;
  if (typeof writeSync === "function") {
    const sink = target as { writeSync(bytes: Uint8Array): number };
    return () => ({ write: (bytes) => writeAll(sink, bytes), end() {} });
  }
  if (tagOf(write ?? target) === "AsyncFunction") {
    throw asyncError("this sink", undefined, "a synchronous one");
  }
  if (typeof target === "function") {
    return (channel) => filterLayer(target, (text) => channel.write(encode(text)));
  }
  if (typeof write === "function") return () => textLayer((text) => write.call(target, text));
  throw new TypeError(
    `Cannot redirect to ${show(target)}; pass a function, or an object with write or writeSync`,
  );
}

function redirect<T extends RedirectTarget>(name: StreamName, target: T): ContextManager<T, void> {
  const makeLayer = layerMaker(target);
  const mine: Layer[] = [];
  return {
    enter() {
      const channel = channels[name] ??= new Channel(name);
      const layer = makeLayer(channel);
      mine.push(layer);
      channel.layers.push(layer);
      return target;
    },
    exit() {
      const layer = mine.pop();
      if (!layer) return;
      const channel = channels[name]!;
      try {
        channel.run(layer, layer.end);
      } finally {
        channel.layers.splice(channel.layers.indexOf(layer), 1);
        if (channel.layers.length === 0) {
          channel.capture.restore();
          channels[name] = undefined;
        }
      }
    },
  };
}

/**
 * Sends `console.log` and the like, `Deno.stdout.write` and `writeSync`, and `process.stdout.write`
 * to a sink or through a line filter. It affects every task of the thread. Reentrant. Values are
 * formatted as by `node:console`, without colour, and its counters, timers and groups start afresh.
 *
 * Not caught: child processes, workers, native code, `Deno.stdout.writable`, and methods that were
 * saved in a variable beforehand.
 *
 * @example
 * ```ts
 * import { redirectStdout, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * let output = "";
 * withContext(redirectStdout({ write: (text) => output += text }), () => console.log("%d%%", 50));
 * assert.equal(output, "50%\n");
 * ```
 *
 * @param target The sink or filter. What it prints itself goes where output went before.
 * @returns A manager whose value is `target`.
 */
export function redirectStdout<T extends RedirectTarget>(target: T): ContextManager<T, void> {
  return redirect("stdout", target);
}

/**
 * {@linkcode redirectStdout} for `console.error`, `warn`, `trace` and `assert`, and `Deno.stderr`.
 *
 * @example
 * ```ts
 * import { redirectStderr, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const warnings: string[] = [];
 * withContext(redirectStderr((line) => void warnings.push(line)), () => console.warn("careful"));
 * assert.deepEqual(warnings, ["careful"]);
 * ```
 *
 * @param target The sink or filter. What it prints itself goes where output went before.
 * @returns A manager whose value is `target`.
 */
export function redirectStderr<T extends RedirectTarget>(target: T): ContextManager<T, void> {
  return redirect("stderr", target);
}
