/**
 * Runs tasks and table scans on many machines, through BullMQ and Redis. Each machine runs
 * `withal worker`, and a {@linkcode Cluster} takes the place of a `Pool`.
 *
 * ```ts
 * import { connectCluster } from "@withal/kit/cluster";
 *
 * async function squares(redisUrl: string) {
 *   await using cluster = await connectCluster(redisUrl);
 *   const jobs = cluster.tasks<{ square(x: number): number }>("jobs");
 *   return await cluster.map(jobs.square, [1, 2, 3]);
 * }
 * ```
 *
 * @module
 */
export { Cluster, type ClusterOptions, connectCluster } from "./cluster.ts";
export { type ClusterWorker, type ClusterWorkerOptions, startWorker } from "./worker.ts";
