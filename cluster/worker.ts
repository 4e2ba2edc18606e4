import { pathToFileURL } from "node:url";
import { checkOptions, COUNT, FUNCTION, type Rules } from "../internal/check.ts";
import type { LocalScheduler } from "../parallel/local_scheduler.ts";
import { BUILT_IN_URL } from "./_built_in.ts";
import type { QueueWorker } from "./_libraries.ts";
import {
  cancelChannel,
  checkModuleName,
  type JobData,
  MAX_STALLS,
  PREFIX,
  queueName,
  release,
  timing,
  workerChannel,
  type WorkerInfo,
} from "./_protocol.ts";
import { localThreads, runLocally, Runner, type Service } from "./_runner.ts";
import { Server, within } from "./_server.ts";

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
const RULES: Rules = {
  modules: {
    type: "object",
    wanted: 'an object such as { jobs: "./jobs.ts" }',
    accepts: (modules: object | null) =>
      !!modules && !Array.isArray(modules) &&
      Object.values(modules).every((file) => typeof file === "string" || file instanceof URL),
  },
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
  const { size = navigator.hardwareConcurrency, onWarning = console.warn } = options;
  const threads = localThreads(size);
  try {
    const services = await servicesOf(options, threads);
    return await Server.open(url, (server) => serve(server, services, threads, size, onWarning));
  } catch (error) {
    threads.stop();
    throw error;
  }
}

async function servicesOf(
  { modules = {} }: ClusterWorkerOptions,
  threads: LocalScheduler,
): Promise<Map<string, Service>> {
  const services = new Map<string, Service>();
  for (const [module, file] of Object.entries(modules)) {
    checkModuleName(ACTION, module);
    // A scheme of one letter is a Windows drive.
    const url = /^[a-z][a-z\d+.-]+:/i.test(`${file}`) ? `${file}` : pathToFileURL(`${file}`).href;
    const task = { url: BUILT_IN_URL, name: "loadModule" };
    const load = { task, items: [url], spread: false, timeout: 0, budget: 0 };
    const { failure } = await runLocally(threads, load).outcome;
    if (failure) {
      const reason = (failure.error as Error)?.message ?? failure.error;
      throw new Error(`Cannot load the module "${module}": ${reason}`, { cause: failure.error });
    }
    services.set(module, (name, calls) => ({ ...calls, task: { url, name } }));
  }
  if (services.size > 0) return services;
  throw new TypeError(`Cannot ${ACTION}: it has nothing to run; give it modules, a root or hosts`);
}

async function serve(
  server: Server,
  services: Map<string, Service>,
  threads: LocalScheduler,
  size: number,
  warn: (message: string) => void,
): Promise<ClusterWorker> {
  const runner = new Runner(server, threads);
  const { version } = release;
  const id = crypto.randomUUID();
  const info: WorkerInfo = { id, version, threads: size, services: [...services.keys()] };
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
  const consumers = Array.from(services, ([name, service]) => {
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
    threads.stop();
    await server.close(services.keys(), () => runner.sweep(0));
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
  processor: (job: Parameters<Runner["process"]>[0]) => Promise<void>,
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
