// A Redis of the test's own on a free loopback port, and real worker processes.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { connectCluster } from "../../cluster/mod.ts";

export const pathOf = (file) => fileURLToPath(new URL(file, import.meta.url));
export const JOBS = ["--module", `jobs=${pathOf("_jobs.ts")}`];
/** Changes with which the jobs of a dead worker or caller are noticed sooner. */
export const HASTY = { timing: { lock: 1500, stalledCheck: 200, sweep: 100, absence: 500 } };

/** Waits for something that must happen. The limit only keeps a failure from hanging. */
export async function until(condition) {
  for (let tries = 0; !await condition(); tries++) {
    assert.ok(tries < 6000, `never: ${condition}`);
    await sleep(10);
  }
}

export function linesOf(file) {
  return existsSync(file) ? readFileSync(file, "utf8").split("\n").slice(0, -1) : [];
}

export function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** A child process, and all that it has printed so far. */
class Child {
  output = "";
  isOver = false;

  constructor(command, args, env) {
    const options = { args, env, stdin: "null", stdout: "piped", stderr: "piped" };
    this.process = new Deno.Command(command, options).spawn();
    const gather = async (stream) => {
      for await (const text of stream.pipeThrough(new TextDecoderStream())) this.output += text;
    };
    const { status, stdout, stderr, pid } = this.process;
    this.pid = pid;
    this.ended = Promise.all([status, gather(stdout), gather(stderr)])
      .then(([{ code }]) => (this.isOver = true, code));
  }

  async prints(pattern) {
    await until(() => pattern.test(this.output) || this.isOver);
    assert.match(this.output, pattern);
    return this;
  }

  stop(signal) {
    try {
      this.process.kill(signal);
    } catch { /* It has ended. */ }
    return this.ended;
  }
}

export class Rig {
  dir = Deno.realPathSync(Deno.makeTempDirSync());
  port = freePort();
  url = `redis://127.0.0.1:${this.port}`;
  warnings = [];
  workers = [];
  #children = [];
  #clusters = [];

  static async start(...redisFlags) {
    const rig = new Rig();
    await rig.startRedis(...redisFlags);
    return rig;
  }

  path(name) {
    return `${this.dir}/${name}`;
  }

  spawn(command, args, env = {}) {
    this.#children.push(new Child(command, args, { NO_COLOR: "1", ...env }));
    return this.#children.at(-1);
  }

  deno(file, args, env, allow = ["-A"]) {
    const flags = ["--quiet", "--no-prompt", "--no-lock", "--node-modules-dir=manual", ...allow];
    return this.spawn(Deno.execPath(), ["run", ...flags, pathOf(file), ...args], env);
  }

  async startRedis(...flags) {
    const fixed = [
      "--bind",
      "127.0.0.1",
      "--port",
      `${this.port}`,
      "--dir",
      this.dir,
      "--save",
      "",
    ];
    this.redis = await this.spawn("redis-server", [...fixed, ...flags]).prints(/Ready to accept/);
  }

  /** `withal worker` with one thread, unless the flags say otherwise. */
  async worker(flags = JOBS, { changes, url = this.url, env, allow } = {}) {
    const args = ["worker", url, ...flags, ...flags.includes("--workers") ? [] : ["--workers=1"]];
    const worker = changes
      ? this.deno("_worker_main.ts", args, { CHANGES: JSON.stringify(changes) })
      : this.deno("../../cli/mod.ts", args, env, allow);
    this.workers.push(worker);
    return await worker.prints(/The worker is ready/);
  }

  async connect(options, url = this.url) {
    const onWarning = (message) => this.warnings.push(message);
    const cluster = await connectCluster(url, { onWarning, ...options });
    this.#clusters.push(cluster);
    return { cluster, jobs: cluster.tasks("jobs") };
  }

  async command(...args) {
    const child = this.spawn("redis-cli", ["-h", "127.0.0.1", "-p", `${this.port}`, ...args]);
    await child.ended;
    return child.output.split("\n").filter(Boolean);
  }

  /** The keys of jobs and results, without the few that a running worker keeps for its queue. */
  async leftovers() {
    const bookkeeping = /:(meta|id|events|marker|stalled|stalled-check)$/;
    return (await this.command("keys", "*")).filter((key) => !bookkeeping.test(key));
  }

  /** No job or result stays while the workers run, and no key at all once a last one has left. */
  async assertEmpty(flags = JOBS) {
    for (const cluster of this.#clusters) await cluster.close();
    await until(async () => (await this.leftovers()).length === 0);
    for (const worker of this.workers) await worker.stop("SIGTERM");
    if (!this.workers.at(-1)?.output.includes("finishing")) {
      await (await this.worker(flags)).stop("SIGTERM");
    }
    assert.deepEqual(await this.command("keys", "*"), []);
  }

  async [Symbol.asyncDispose]() {
    for (const cluster of this.#clusters) await cluster.terminate();
    for (const child of this.#children.reverse()) await child.stop("SIGKILL");
    Deno.removeSync(this.dir, { recursive: true });
  }
}

/** ioredis closes its sockets a moment after it is told to, so the leak checks are off. */
export function test(name, fn) {
  Deno.test({ name, fn, sanitizeOps: false, sanitizeResources: false });
}
