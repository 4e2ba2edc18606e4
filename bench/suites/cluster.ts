// Worker processes and a Redis on this machine. It needs redis-server on the PATH.
import { existsSync } from "node:fs";
import { type Cluster, connectCluster } from "../../cluster/mod.ts";
import { scanParquet } from "../../dataset/formats/parquet/mod.ts";
import { scanCsv, type ScanOptions, writeCsv } from "../../dataset/mod.ts";
import { Pool } from "../../parallel/mod.ts";
import { type Contender, figure, race, type Suite, wanted } from "../_harness.ts";
import type * as Jobs from "./cluster/jobs.ts";
import { cpuMs, spawnWorker, startRedis } from "./cluster/processes.ts";
import { local } from "./streaming/process.ts";

const ROOT = local("bench/data/cluster");
const FILES = 24;

const range = (length: number) => Array.from({ length }, (_, index) => index);
const jobsOf = (cluster: Cluster) => cluster.tasks<typeof Jobs>("jobs");
const side = (name: string, threads: number, run: () => unknown): Contender => (
  { name, role: "ours", threads, run }
);

/** The flights, cut into files of equal length. */
async function flightFiles(ending: string): Promise<string[]> {
  const paths = range(FILES).map((file) => `${ROOT}/${file}.${ending}`);
  if (paths.every((path) => existsSync(path))) return paths;
  const all = await scanParquet(local("node_modules/vega-datasets/data/flights-3m.parquet"))
    .collect();
  const rows = all.length / FILES;
  for (const [i, path] of paths.entries()) {
    await writeCsv(all.slice(i * rows, (i + 1) * rows), path);
  }
  return paths;
}

async function* scans(cluster: Cluster) {
  await using pool = new Pool({ size: 2 });
  for (const ending of ["csv", "csv.gz"]) {
    const work = `Mean delay by origin, 3 M rows in ${FILES} .${ending} files`;
    if (!wanted(work)) continue;
    const groups = scanCsv(await flightFiles(ending)).groupBy("origin");
    const run = async (options: ScanOptions) =>
      (await groups.aggregate({ delay: "mean(delay)" }, options)).toRows();
    yield await race({
      work,
      contenders: [
        side("two worker processes", 2, () => run({ cluster })),
        side("a local pool", 2, () => run({ pool })),
      ],
      targets: [{ ours: "two worker processes", against: "a local pool", ratio: 0.8 }],
    });
  }
}

/** What limits a large cluster is the processor time of its one Redis and its one caller. */
async function* costs(cluster: Cluster, redisPid: number) {
  const { echo } = jobsOf(cluster);
  const megabyte = new Uint8Array(1e6);
  const loads = [
    { what: "an empty job", items: range(5000), unit: "µs", scale: 1000 },
    { what: "a job of 1 MB each way", items: range(200).map(() => megabyte), unit: "ms", scale: 1 },
  ];
  for (const { what, items, unit, scale } of loads) {
    const works = [`Redis's processor time for ${what}`, `The caller's processor time for ${what}`];
    if (!wanted(...works)) continue;
    const run = async () => {
      for await (const _ of cluster.imap(echo, items as unknown[], { chunkSize: 1 }));
    };
    await run();
    const pids = [redisPid, Deno.pid];
    const before = pids.map(cpuMs);
    await run();
    const spent = pids.map((pid, i) => (cpuMs(pid) - before[i]!) * scale / items.length);
    for (const [i, work] of works.entries()) yield figure(work, +spent[i]!.toPrecision(2), unit);
  }
  const work = "One call after another, there and back";
  if (!wanted(work)) return;
  const start = performance.now();
  for (const item of range(1000)) await cluster.run(echo, [item]);
  yield figure(work, +((performance.now() - start) / 1000).toPrecision(2), "ms");
}

export const title = "A cluster on one machine";

const suite: Suite = async function* () {
  await using stack = new AsyncDisposableStack();
  Deno.mkdirSync(ROOT, { recursive: true });
  const redis = await startRedis(stack);
  async function clusterOf(workers: number): Promise<Cluster> {
    const url = `${redis.url}/${workers}`;
    for (const _ of range(workers)) stack.use(await spawnWorker(url, ROOT));
    return stack.use(await connectCluster(url));
  }
  const [one, two] = [await clusterOf(1), await clusterOf(2)];
  const churn = (cluster: Cluster) => () => cluster.map(jobsOf(cluster).churn, range(48));
  yield await race({
    work: "Map 48 tasks that only compute",
    contenders: [
      side("two worker processes", 2, churn(two)),
      side("one worker process", 1, churn(one)),
    ],
    targets: [{ ours: "two worker processes", against: "one worker process", ratio: 1.7 }],
  });
  yield* scans(two);
  yield* costs(two, redis.pid);
};

export default suite;
