import { checkOptions, COUNT, FUNCTION, type Rule, type Rules } from "../internal/check.ts";
import type { QueueJob, QueueWorker } from "./_libraries.ts";
import {
  cancelChannel,
  type JobData,
  MAX_STALLS,
  PREFIX,
  queueName,
  release,
  timing,
  workerChannel,
  type WorkerInfo,
} from "./_protocol.ts";
import { Runner } from "./_runner.ts";
import { Server, within } from "./_server.ts";
import { Services } from "./_services.ts";

/**
 * Options for {@linkcode startWorker}.
 *
 * @example
 * ```ts
 * import type { ClusterWorkerOptions } from "@withal/kit/cluster";
 *
 * const options: ClusterWorkerOptions = { modules: { jobs: "./jobs.ts" }, size: 4 };
 * ```
 */
export interface ClusterWorkerOptions {
  /** The path or URL of each module that callers may run, by the name that they give it. */
  readonly modules?: Readonly<Record<string, string | URL>>;
  /** The folders under which scans may read files. They do not confine the modules. */
  readonly roots?: readonly string[];
  /** The hosts from which scans may fetch, each as `HOST`, for any port, or `HOST:PORT`. */
  readonly hosts?: readonly string[];
  /**
   * How many threads run jobs.
   *
   * @default {navigator.hardwareConcurrency}
   */
  readonly size?: number;
  /**
   * Hears of trouble with Redis, which the worker waits out.
   *
   * @default {console.warn}
   */
  readonly onWarning?: (message: string) => void;
}

/**
 * A running worker, from {@linkcode startWorker}.
 *
 * @example
 * ```ts
 * import type { ClusterWorker } from "@withal/kit/cluster";
 *
 * const closeOnSigterm = (worker: ClusterWorker) =>
 *   Deno.addSignalListener("SIGTERM", () => worker.close());
 * ```
 */
export interface ClusterWorker extends AsyncDisposable {
  /** How many threads run jobs. */
  readonly size: number;
  /** Takes no more jobs, finishes those that it has, and disconnects. */
  close(): Promise<void>;
}

const ACTION = "start the worker";
const TEXTS: Rule = {
  type: "object",
  wanted: "an array of strings",
  accepts: (list: unknown) => Array.isArray(list) && list.every((item) => typeof item === "string"),
};
const RULES: Rules = {
  modules: {
    type: "object",
    wanted: 'an object such as { jobs: "./jobs.ts" }',
    accepts: (modules: object | null) =>
      !!modules && !Array.isArray(modules) &&
      Object.values(modules).every((file) => typeof file === "string" || file instanceof URL),
  },
  roots: TEXTS,
  hosts: TEXTS,
  size: COUNT,
  onWarning: FUNCTION,
};

/**
 * Makes this process a worker of a cluster, as `withal worker` does. It runs only the modules that
 * are listed here, and keeps the process alive until it is closed.
 *
 * @example
 * ```ts
 * import { startWorker } from "@withal/kit/cluster";
 *
 * const start = (redisUrl: string) => startWorker(redisUrl, { modules: { jobs: "./jobs.ts" } });
 * ```
 *
 * @param url The address of Redis, as for `connectCluster`.
 * @param options What it may run and read, and on how many threads.
 * @returns The worker, once its modules have loaded and it is taking jobs.
 */
export async function startWorker(
  url: string | URL,
  options: ClusterWorkerOptions,
): Promise<ClusterWorker> {
  checkOptions(ACTION, options, RULES);
  const { modules = {}, roots = [], hosts = [], onWarning = console.warn } = options;
  const services = new Services(options.size ?? navigator.hardwareConcurrency);
  try {
    if (roots.length + hosts.length > 0) await services.addScans(roots, hosts);
    for (const [name, file] of Object.entries(modules)) await services.addModule(name, `${file}`);
    if (services.byName.size === 0) {
      throw new TypeError(`Cannot ${ACTION}: it has nothing to run; give modules, roots or hosts`);
    }
    return await Server.open(url, (server) => serve(server, services, onWarning));
  } catch (error) {
    services.stop();
    throw error;
  }
}

async function serve(
  server: Server,
  services: Services,
  warn: (message: string) => void,
): Promise<ClusterWorker> {
  const runner = new Runner(server);
  const { size, byName } = services;
  const { version } = release;
  const id = crypto.randomUUID();
  const info: WorkerInfo = { id, version, threads: size, services: [...byName.keys()] };
  server.listener.on("message", (_, id) => runner.cancel(id));
  await server.listener
    .subscribe(cancelChannel(server.db), workerChannel(server.db, JSON.stringify(info)))
    .catch((cause) => Promise.reject(server.error("use", cause)));
  server.watch(
    () => warn(`Waiting for ${server.name}: the connection was lost`),
    () => warn(`Connected to ${server.name} again`),
  );
  const report = (cause: unknown): void => {
    const isOutage = !server.isUp || "syscall" in Object(cause);
    if (!isOutage && !closing) warn(server.error("work for", cause).message);
  };
  const consumers = Array.from(byName, ([name, service]) => {
    const consumer = consume(server, name, size, (job) => runner.process(job, service));
    consumer.on("error", report);
    consumer.on("failed", (job, error) => job && runner.reportFailure(job, error).catch(report));
    return consumer;
  });
  const sweeper = setInterval(() => {
    if (server.isUp) runner.sweep(timing.absence).catch(report);
  }, timing.sweep);

  let closing: Promise<void> | undefined;
  async function shutDown(): Promise<void> {
    const finished = Promise.all(consumers.map((consumer) => consumer.close()));
    // A result that cannot be delivered is not waited for. Another worker will compute it again.
    while (!await within(timing.goodbye, finished) && (server.isUp || runner.isComputing));
    clearInterval(sweeper);
    services.stop();
    await server.close(byName.keys(), () => runner.sweep(0));
    for (const consumer of consumers) consumer.disconnect().catch(() => {});
  }
  await Promise.all(consumers.map((consumer) => consumer.waitUntilReady()));
  const close = () => closing ??= shutDown();
  return { size, close, [Symbol.asyncDispose]: close };
}

function consume(
  server: Server,
  service: string,
  concurrency: number,
  processor: (job: QueueJob<JobData>) => Promise<void>,
): QueueWorker<JobData> {
  return new server.libraries.Worker<JobData>(queueName(service), processor, {
    connection: server.redis,
    prefix: PREFIX,
    concurrency,
    lockDuration: timing.lock,
    stalledInterval: timing.stalledCheck,
    maxStalledCount: MAX_STALLS,
    runRetryDelay: timing.stalledCheck,
  });
}
