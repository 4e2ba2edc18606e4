import assert from "node:assert/strict";
import { constant, RetryError } from "../../retry/mod.ts";

export const quick = { backoff: constant(0) };

export const never = (): Promise<never> => new Promise(() => {});
export const fail = (): Promise<never> => Promise.reject(new Error("down"));

export function rejection(promise: Promise<unknown>): Promise<unknown> {
  return promise.then(() => assert.fail("expected a rejection"), (error) => error);
}

export async function gaveUp(promise: Promise<unknown>, reason: RetryError["reason"]) {
  const error = await rejection(promise);
  assert.ok(error instanceof RetryError, `expected a RetryError, got ${error}`);
  assert.equal(error.reason, reason);
  return error;
}

const realSetTimeout = setTimeout;

/** Waits for something that a socket does. The limit only keeps a failure from hanging. */
export async function eventually(holds: () => boolean): Promise<void> {
  for (let i = 0; i < 60_000 && !holds(); i++) await new Promise((wake) => realSetTimeout(wake, 1));
  assert.ok(holds(), `never came true: ${holds}`);
}

/** Lets every chain of promises that waits for no timer or socket run to its end. */
export async function settle(): Promise<void> {
  for (let i = 0; i < 200; i++) await undefined;
}

/** Replaces the timers and both clocks. Time moves only when it is told to. */
export function fakeTime({ early = 0 } = {}) {
  const real = { setTimeout, clearTimeout };
  const realDateNow = Date.now;
  const pending = new Map<number, { ring: () => void; due: number }>();
  let ids = 0;
  Object.assign(globalThis, {
    setTimeout(ring: () => void, delay = 0) {
      // As real timers do.
      const wait = delay > 2 ** 31 - 1 ? 1 : Math.max(0, delay - early);
      pending.set(++ids, { ring, due: time.now + wait });
      return ids;
    },
    clearTimeout: (id: number) => pending.delete(id),
  });
  performance.now = () => time.now;
  Date.now = () => time.epoch + time.now;
  async function fireNext(until: number): Promise<boolean> {
    await settle();
    const [next] = [...pending].sort(([, a], [, b]) => a.due - b.due);
    if (!next || next[1].due > until) return false;
    pending.delete(next[0]);
    time.now = Math.max(time.now, next[1].due);
    next[1].ring();
    return true;
  }
  const time = {
    now: 0,
    epoch: Date.UTC(2030, 0, 2),
    pending,
    sleep: (ms: number) => new Promise<void>((wake) => setTimeout(wake, ms)),
    async advance(ms: number): Promise<void> {
      const until = time.now + ms;
      while (await fireNext(until));
      time.now = until;
    },
    /** Fires timers until none is left, and gives what `work` has come to by then. */
    async run<T>(work: Promise<T>): Promise<T> {
      work.catch(() => {});
      while (await fireNext(Infinity));
      return work;
    },
    [Symbol.dispose]() {
      Object.assign(globalThis, real);
      Reflect.deleteProperty(performance, "now");
      Date.now = realDateNow;
    },
  };
  return time;
}

/** Makes a wait of 0 take no timer, for tests of many retries over real sockets. */
export function instantWaits(): Disposable {
  const instant = (ring: () => void, delay: number) =>
    delay === 0 ? (queueMicrotask(ring), 0) : realSetTimeout(ring, delay);
  Object.assign(globalThis, { setTimeout: instant });
  return { [Symbol.dispose]: () => void Object.assign(globalThis, { setTimeout: realSetTimeout }) };
}

/** Replaces the timers with ones that fire only when told to. */
export function fakeTimers() {
  const real = { setTimeout, clearTimeout };
  const pending = new Map<number, { ring: () => void; delay: number }>();
  let ids = 0;
  Object.assign(globalThis, {
    setTimeout: (ring: () => void, delay: number) => (pending.set(++ids, { ring, delay }), ids),
    clearTimeout: (id: number) => pending.delete(id),
  });
  return {
    pending,
    /** Waits for a timer to be set, fires the oldest, and gives its delay. */
    async fire(): Promise<number> {
      for (let i = 0; i < 200 && pending.size === 0; i++) await undefined;
      const [id, { ring, delay }] = [...pending][0] ?? assert.fail("no timer was set");
      pending.delete(id);
      ring();
      return delay;
    },
    [Symbol.dispose]: () => void Object.assign(globalThis, real),
  };
}

/** Runs a script in a process of its own, with the module as `kit`, and gives what it printed. */
export async function runScript(script: string, ...flags: string[]): Promise<string> {
  const source = `import * as kit from "${import.meta.resolve("../../retry/mod.ts")}";${script}`;
  const entry = `data:text/javascript,${encodeURIComponent(source)}`;
  const args = ["run", "--no-prompt", "--no-config", ...flags, entry];
  const output = await new Deno.Command(Deno.execPath(), { args }).output();
  const text = new TextDecoder();
  assert.ok(output.success, text.decode(output.stderr));
  return text.decode(output.stdout);
}

const HOST = { hostname: "127.0.0.1", port: 0 };

/** An HTTP server that notes each request. `respond` is told the request's number, from 1. */
export function serve(respond: (n: number, request: Request) => Response | Promise<Response>) {
  const seen: { method: string; headers: Headers; body: string }[] = [];
  const server = Deno.serve({ ...HOST, onListen() {} }, async (request) => {
    const { method } = request;
    const headers = new Headers(request.headers);
    const n = seen.push({ method, headers, body: await request.text() });
    return respond(n, request);
  });
  const url = `http://127.0.0.1:${server.addr.port}/`;
  return { url, seen, [Symbol.asyncDispose]: () => server.shutdown() };
}

export function status(code: number, headers?: HeadersInit): Response {
  return new Response(`status ${code}`, { status: code, headers });
}

export interface Wire {
  send(text: string): Promise<unknown>;
  close(): void;
}

/** A server for what HTTP servers will not do: stall, hang up, reset. It counts connections. */
export function serveRaw(respond: (n: number, wire: Wire) => unknown, { read = 65536 } = {}) {
  const listener = Deno.listen(HOST);
  const open = new Set<Deno.Conn>();
  const talks: Promise<void>[] = [];
  let requests = 0;
  async function talk(conn: Deno.Conn) {
    const close = () => void (open.delete(conn) && conn.close());
    const send = (text: string) => conn.write(new TextEncoder().encode(text));
    const buffer = new Uint8Array(read);
    open.add(conn);
    try {
      while (await conn.read(buffer) !== null) await respond(++requests, { send, close });
    } catch { /* Either side hung up. */ }
    close();
  }
  const accepting = (async () => {
    for await (const conn of listener) talks.push(talk(conn));
  })();
  return {
    url: `http://127.0.0.1:${listener.addr.port}/`,
    open,
    requests: () => requests,
    async [Symbol.asyncDispose]() {
      listener.close();
      await accepting;
      for (const conn of open) if (open.delete(conn)) conn.close();
      await Promise.all(talks);
    },
  };
}

/** The start of a response whose body is `length` bytes. */
export function head(code: number, length: number): string {
  return `HTTP/1.1 ${code} X\r\ncontent-length: ${length}\r\nconnection: close\r\n\r\n`;
}
