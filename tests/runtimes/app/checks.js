// What every runtime must do, as a user's program. `host` says what this one is known to have:
// { threads, sharedMemory, tasksUrl, onlySnappy }.
import { memoize, Pool, retry, sharedArray, tasks, withAsyncContext } from "@withal/kit";
import { Dataset, readCsv, readJson, readLines, scanCsv, writeCsv } from "@withal/kit/dataset";
import { readArrow, writeArrow } from "@withal/kit/dataset/arrow";
import { readParquet, scanParquet, writeParquet } from "@withal/kit/dataset/parquet";
import { apply, col } from "@withal/kit/expr";
import * as voxel from "@withal/kit/voxel";
import { thresholds } from "./node_modules/@withal/kit/dist/parallel/driver.js";
import { rejects, same, sameValues } from "./assert.js";
import { parquetFiles } from "./inputs.js";

// Any job goes to the pool, however fast the machine is.
thresholds.poolNanoseconds = thresholds.startNanoseconds = thresholds.nanosecondsPerCopiedByte = 0;
globalThis.isCallingThread = true;

const ROWS = 600_000;
const CITIES = ["Zürich", "東京", "San Francisco"];
const range = (length) => Array.from({ length }, (_, index) => index);
const encode = (text) => new TextEncoder().encode(text);
const bytesOf = async (body) => new Uint8Array(await new Response(body).arrayBuffer());
const through = (bytes, transform) => bytesOf(new Blob([bytes]).stream().pipeThrough(transform));
const gzip = (text) => through(encode(text), new CompressionStream("gzip"));
const rowOf = (i) => ({ delay: i % 100, city: CITIES[i % 7 % 3], id: `id-é${i % 70_000}` });
const rows = memoize(() => range(ROWS).map(rowOf));
const csv = memoize(() =>
  encode(`delay,city,id\n${rows().map((row) => `${Object.values(row)}\n`).join("")}`)
);
const isLate = ({ delay, city }) => delay > 60 && city === "東京";
const LATE = "delay > 60 and city == '東京'";

async function written(write) {
  const chunks = [];
  await write(new WritableStream({ write: (chunk) => void chunks.push(chunk) }));
  return await bytesOf(new Blob(chunks));
}

/** Runs a job with a pool, and checks that its parts went to other threads wherever they can. */
async function withPool(host, job) {
  const pool = new Pool({ size: 2 });
  const run = pool.run.bind(pool);
  let parts = 0;
  pool.run = (task, ...rest) => (parts += typeof task === "object", run(task, ...rest));
  try {
    const result = await job(pool);
    same({ shared: parts > 0 }, { shared: host.threads && host.sharedMemory });
    same(await run(() => !globalThis.isCallingThread), host.threads);
    return result;
  } finally {
    await pool.close();
  }
}

function brain() {
  const data = sharedArray(Float32Array, range(96 ** 3).map((i) => i * 7919 % 251));
  return new voxel.Volume(data, [96, 96, 96]);
}

export const CHECKS = {
  async "a CSV scan filters and groups"(host) {
    const late = rows().filter(isLate);
    const scan = scanCsv(csv()).filter(LATE);
    same(await withPool(host, (pool) => scan.count({ pool })), late.length);
    const ids = await withPool(host, (pool) => scan.select("id").collect({ pool }));
    sameValues(ids.column("id"), late.map(({ id }) => id));
    const grouped = scanCsv(csv()).groupBy("city");
    const sums = await withPool(host, (pool) => grouped.aggregate({ n: "sum(delay)" }, { pool }));
    const sumOf = (city) => rows().reduce((n, row) => n + (row.city === city) * row.delay, 0);
    same(sums.toRows(), CITIES.map((city) => ({ city, n: sumOf(city) })));
  },

  async "a dataset is scanned and written"(host) {
    const table = await readCsv(csv());
    const scan = table.scan().filter("upper(id) == 'ID-É7'");
    const count = await withPool(host, (pool) => scan.count({ pool }));
    same(count, rows().filter(({ id }) => id === "id-é7").length);
    same(table.head(2).toRows(), rows().slice(0, 2));
    const bytes = await withPool(host, (pool) => written((to) => writeCsv(table, to, { pool })));
    sameValues(bytes, csv());
  },

  async "JSON is read, joined, ranked and given to a function"(host) {
    const codes = await readJson(encode(JSON.stringify(CITIES.map((city, n) => ({ city, n })))));
    const scan = scanCsv(csv()).join(codes, { on: "city" })
      .derive({ twice: apply((n) => 2 * n, col("n")) }).groupBy("city");
    const most = await withPool(host, (pool) => scan.aggregate({ top: "max(twice)" }, { pool }));
    const ranked = most.derive({ rank: "rank(-top)" }).sortBy("rank").select("city", "top");
    same(ranked.toRows(), CITIES.map((city, n) => ({ city, top: 2 * n })).reverse());
  },

  async "a bad row is reported from a worker"(host) {
    const bad = new Blob([csv(), "late,Zürich,x\n"]);
    const count = (pool) => scanCsv(bad).filter("delay > 0").count({ pool });
    await withPool(host, (pool) => rejects(count(pool), /"delay" at line 600002/));
  },

  async "Parquet and Arrow are written and read"(host) {
    const table = await readCsv(csv());
    const arrow = await written((to) => writeArrow(table, to));
    same((await readArrow(arrow)).slice(-3).toRows(), rows().slice(-3));
    const parquet = await written((to) => writeParquet(table, to));
    const scan = scanParquet(parquet).filter(LATE).select("id");
    const late = await withPool(host, (pool) => scan.collect({ pool }));
    sameValues(late.column("id"), rows().filter(isLate).map(({ id }) => id));
  },

  async "Parquet is read with each codec"(host) {
    const pool = new Pool({ size: 2 });
    for (const [codec, file] of Object.entries(parquetFiles)) {
      const reading = readParquet(Uint8Array.from(file), { pool });
      if (host.onlySnappy && codec !== "SNAPPY") await rejects(reading, /flag nodejs_compat/);
      else sameValues((await reading).column("n"), range(300));
    }
    await pool.close();
  },

  async "gzip of several members is read whole, wherever it is cut into chunks"() {
    const members = await Promise.all(["a\n1\n", "", "2\n", "3\n"].map(gzip));
    const file = await bytesOf(new Blob(members));
    for (const cut of range(file.length)) {
      const stream = new ReadableStream({
        start(controller) {
          for (const part of [file.slice(0, cut), file.slice(cut)]) controller.enqueue(part);
          controller.close();
        },
      });
      same([cut, (await readCsv(stream)).column("a")], [cut, [1, 2, 3]]);
    }
    same((await readCsv(new Blob([file, new Uint8Array(512)]))).column("a"), [1, 2, 3]);
    const long = await gzip("x\n".repeat(2 ** 18));
    same((await Array.fromAsync(readLines(new Blob([long, long])))).length, 2 ** 19);
  },

  async "damaged gzip is refused"() {
    const member = await gzip("a\n1\n");
    const wrongSum = member.map((byte, at) => at === member.length - 8 ? byte ^ 1 : byte);
    const cutShort = [member.slice(0, -1), new Blob([member, member.slice(0, 12)])];
    for (const file of [wrongSum, ...cutShort]) await rejects(readCsv(file), /damaged or cut/);
  },

  async "voxels are computed, smoothed and mapped"(host) {
    const v = brain();
    const formula = "where(v > 100, v / 2, 0)";
    const { data } = await withPool(host, (pool) => voxel.compute(formula, { v }, { pool }));
    sameValues(data, v.data.map((x) => x > 100 ? x / 2 : 0));
    const smoothed = await withPool(host, (pool) => voxel.smooth(v, { sigma: 2, pool }));
    sameValues(smoothed.data, (await voxel.smooth(v, { sigma: 2 })).data);
    for (const task of [(x) => 2 * x, ...host.tasksUrl ? [tasks(host.tasksUrl).double] : []]) {
      const mapped = await withPool(host, (pool) => voxel.mapVoxels(v, task, { pool }));
      sameValues(mapped.data, v.data.map((x) => 2 * x));
    }
  },

  async "a volume is written as gzip, read back and previewed"() {
    const [v, pool] = [brain(), new Pool({ size: 2 })];
    const packed = await written((to) => voxel.writeVolume(v, to, { gzip: true, pool }));
    const plain = await written((to) => voxel.writeVolume(v, to));
    sameValues(await through(packed, new DecompressionStream("gzip")), plain);
    const back = await voxel.readVolume(packed, { pool });
    sameValues(back.data, v.data);
    sameValues(await written((to) => voxel.writeVolume(back, to)), plain);
    same((await voxel.previewPng(back)).slice(1, 4), encode("PNG"));
    await pool.close();
  },

  async "a pool runs tasks"(host) {
    const pool = new Pool({ size: 2 });
    sameValues(await pool.map((x) => x * x, range(5000)), range(5000).map((x) => x * x));
    const onWorkers = await pool.broadcast(() => !globalThis.isCallingThread);
    same([onWorkers, pool.size], host.threads ? [[true, true], 2] : [[false], 0]);
    const counter = pool.stream(function* () {
      yield* [1, 2, 3];
    });
    same(await Array.fromAsync(counter), [1, 2, 3]);
    const shared = sharedArray(Int32Array, [3, 1, 2]);
    await pool.run((array) => void array.sort(), [shared]);
    same(shared, [1, 2, 3]);
    if (host.tasksUrl) same(await pool.run(tasks(host.tasksUrl).add, [1, 2]), 3);
    const error = await rejects(pool.map((x) => x.y.z, [{ y: 1 }, {}]), /^TypeError/);
    same([error instanceof TypeError, error.itemIndex], [true, 1]);
    await pool.close();
  },

  async "a pool outlives timeouts, aborts and crashes"(host) {
    const pool = new Pool({ size: 1 });
    const hang = function () {
      this.progress(1);
      return new Promise(() => {});
    };
    await rejects(pool.run(hang, [], { timeout: 20 }), /^TimeoutError/);
    const controller = new AbortController();
    const onProgress = () => controller.abort(new Error("Enough"));
    await rejects(pool.run(hang, [], { signal: controller.signal, onProgress }), /Enough/);
    if (host.threads) {
      const spin = () => {
        for (;;);
      };
      await rejects(pool.run(spin, [], { timeout: 20 }), /^TimeoutError/);
      await rejects(pool.run(() => new Promise(() => setTimeout(() => null.x))), /^TypeError/);
      const exit = () => new Promise(() => (globalThis.process?.exit ?? globalThis.close)());
      await rejects(pool.run(exit), /ended its worker/);
    }
    same(await pool.run((x) => x + 1, [1]), 2);
    const endless = rejects(pool.run(hang), /^AbortError/);
    await pool.terminate();
    await endless;
  },

  async "scopes and retries work"() {
    const pool = new Pool({ size: 0 });
    await withAsyncContext(pool, () => {});
    await rejects(pool.run(() => {}), /pool is closed/);
    same(await retry(({ attempt }) => attempt, { retryOnResult: (n) => n < 2 }), 2);
    same(new Dataset({ a: [1, 2] }).filter("a > 1").toRows(), [{ a: 2 }]);
  },
};

/** Gives "ok" or the error of each check. */
export async function runChecks(host, checks = CHECKS) {
  const results = {};
  for (const [name, check] of Object.entries(checks)) {
    results[name] = await check(host).then(() => "ok", (error) => `${error}\n${error?.stack}`);
  }
  return results;
}
