// A scan on a cluster gives what the local scan gives, and its workers read only what they may.
import assert from "node:assert/strict";
import { relative } from "node:path";
import { pathToFileURL } from "node:url";
import { scanArrow, writeArrow } from "../../dataset/formats/arrow/mod.ts";
import { scanParquet, writeParquet } from "../../dataset/formats/parquet/mod.ts";
import * as dataset from "../../dataset/mod.ts";
import { apply } from "../../expr/mod.ts";
import { Pool } from "../../parallel/mod.ts";
import { serve } from "../io/_support.ts";
import { JOBS, Rig, test, until } from "./_support.ts";

const { CsvError, Dataset, readCsv, scanCsv, scanJson, writeCsv, writeJsonLines } = dataset;

function table(rows, seed) {
  let state = seed + 1;
  const column = (valueOf) =>
    Array.from({ length: rows }, (_, row) => valueOf(state = state * 48271 % 2147483647, row));
  return new Dataset({
    id: column((_, row) => seed * 1e6 + row),
    k: column((n) => `key ${n % (20 + seed)}`),
    x: column((n) => n % 11 === 0 ? null : n / 977),
    day: column((n) => new Date(n % 400 * 864e5)),
  });
}

const LABELS = new Dataset({ k: ["key 1", "key 2", "key 2", "absent"], label: [1, 2, 3, 4] });
const SUMMARY = { n: "count()", sum: "sum(x)", std: "std(x)", last: "max(day)", m: "median(x)" };
const QUERIES = {
  count: (scan, job) => scan.filter("x > 1e6").count(job),
  aggregate: (scan, job) => scan.aggregate(SUMMARY, job),
  groups: (scan, job) => scan.derive({ x: "sqrt(x)" }).groupBy("k").aggregate(SUMMARY, job),
  "top-k": (scan, job) => scan.sortBy("day", { descending: true }).head(10).collect(job),
  collect: (scan, job) => scan.filter("k == 'key 3'").collect(job),
  head: (scan, job) => scan.filter("x < 1e4").head(300).collect(job),
  join: (scan, job) => scan.join(LABELS, { on: "k" }).groupBy("label").aggregate(SUMMARY, job),
  "left join": (scan, job) =>
    scan.filter("x < 1e4").join(LABELS.scan(), { on: "k", how: "left" }).collect(job),
  nothing: (scan, job) => scan.filter("x < 0").collect(job),
};

const plain = (result) => result.toRows ? [{ ...result.schema }, result.toRows()] : result;

async function assertSame(scan, cluster, queries = QUERIES) {
  for (const [name, query] of Object.entries(queries)) {
    assert.deepEqual(plain(await query(scan, { cluster })), plain(await query(scan, {})), name);
  }
}

test("scans on two workers", async ({ step }) => {
  await using rig = await Rig.start();
  const root = rig.path("data");
  const at = (name) => `${root}/${name}`;
  const write = (name, text) => Deno.writeTextFileSync(at(name), text);
  for (const folder of ["csv/year=1", "csv/year=2", "odd"]) {
    Deno.mkdirSync(at(folder), { recursive: true });
  }
  const flags = ["--root", root];
  await Promise.all([rig.worker(flags), rig.worker(flags)]);
  const { cluster } = await rig.connect();

  await step("many CSV files, some gzipped and one of several chunks", async () => {
    for (let file = 0; file < 7; file++) {
      const name = `csv/year=${1 + file % 2}/${file}.csv${file % 3 === 1 ? ".gz" : ""}`;
      await writeCsv(table(file === 2 ? 60_000 : 500 * file, file), at(name));
    }
    const scan = scanCsv(at("csv"), { fileColumn: "file" });
    await assertSame(scan, cluster);
    await assertSame(scan.filter("year == 2"), cluster, { collect: QUERIES.collect });
    const seen = [];
    await scan.count({ cluster, onProgress: (progress) => seen.push(progress) });
    assert.ok(seen.length >= 7 && seen.at(-1).done === seen.at(-1).total);
    for await (const batch of scan.batches({ cluster })) {
      assert.equal(batch.column("id")[0], 2e6);
      break;
    }
  });

  await step("one file of each format, by its row groups where it has them", async () => {
    const large = table(280_000, 1);
    await Promise.all([
      writeParquet(large, at("t.parquet"), { rowGroupSize: 70_000 }),
      writeArrow(large, at("t.arrow")),
    ]);
    const { groups, collect } = QUERIES;
    await assertSame(scanParquet(at("t.parquet")), cluster);
    await assertSame(scanArrow(pathToFileURL(at("t.arrow"))), cluster, { groups, collect });
    await assertSame(scanArrow(relative(".", at("t.arrow"))), cluster, { groups });
    await writeJsonLines(table(30_000, 2), at("t.jsonl"));
    await assertSame(scanJson(at("t.jsonl")), cluster, { groups, collect });
    const seen = [];
    await scanParquet(at("t.parquet")).count({ cluster, onProgress: (each) => seen.push(each) });
    assert.ok(seen.length > 1);
  });

  await step("every writer writes the file that it would write without a cluster", async () => {
    write("spelt.csv", "id,x,day\n1,1.50,2024/01/02\n2,1e3,2024/01/13\n");
    write("spelt2.csv", "id,x,day\n3,2.00,2024/02/13\n");
    const scans = [
      scanCsv(at("csv")).filter("id % 3 == 0"),
      scanCsv(at("csv")).filter("x < 0"),
      scanCsv(at("spelt.csv")),
      scanCsv(at("spelt*.csv")),
      scanParquet(at("t.parquet")).filter("x < 1e5").join(LABELS, { on: "k", how: "left" }),
    ];
    const out = rig.path("out");
    for (const writer of [writeCsv, writeJsonLines, writeParquet, writeArrow]) {
      for (const scan of scans) {
        const written = async (job) => [await writer(scan, out, job), Deno.readFileSync(out)];
        assert.deepEqual(await written({ cluster }), await written({}), writer.name);
      }
      await assert.rejects(writer(scanCsv(out), rig.path("no"), { cluster }), /worker's root/);
    }
    const stream = await dataset.toCsvStream(scans[2], { cluster });
    assert.match(await new Response(stream).text(), /^id,x,day\n1,1\.50,.*\n2,1e3,.*\n$/);
  });

  await step("apply runs in the caller, on the rows that the workers keep", async () => {
    const length = (c) => apply((key) => key.length, c.k);
    const query = (scan, job) =>
      scan.filter("x < 1e5").derive({ length }).groupBy("length").aggregate(SUMMARY, job);
    await assertSame(scanCsv(at("csv")), cluster, { query });
  });

  await step("options, warnings and errors are those of a local scan", async () => {
    write("odd/a.csv", "zip;price;when\n00501;1,5;01/02/2024\n");
    write("odd/b.csv", "price;extra;zip\n2;x;7\n");
    async function read(job) {
      const guesses = [];
      const options = { types: { zip: "string" }, onGuess: (guess) => guesses.push(guess) };
      return [plain(await scanCsv(at("odd"), options).collect(job)), guesses];
    }
    const expected = await read({});
    assert.ok(expected[1].length > 2);
    assert.deepEqual(await read({ cluster }), expected);

    write("ragged.csv", `a,b\n${"1,2\n".repeat(400_000)}1,2,3\n`);
    const failure = (job) => scanCsv([at("ragged.csv")]).count(job).catch((error) => error);
    const [local, remote] = [await failure({}), await failure({ cluster })];
    assert.ok(remote instanceof CsvError);
    assert.deepEqual([remote.message, { ...remote }], [local.message, { ...local }]);
    assert.equal(await scanCsv(at("ragged.csv")).head(3).count({ cluster }), 3);
    await assert.rejects(scanCsv(at("csv")).filter("y > 1").count({ cluster }), /"y"/);
    await assert.rejects(scanCsv(at("absent.csv")).count({ cluster }), /absent\.csv/);
  });

  await step("a worker reads only under its root", async () => {
    Deno.mkdirSync(`${root}-other/inner`, { recursive: true });
    Deno.writeTextFileSync(`${root}-other/secret.csv`, "a\n1\n");
    Deno.symlinkSync(`${root}-other/secret.csv`, at("link.csv"));
    Deno.symlinkSync(`${root}-other/inner`, at("folder"));
    Deno.symlinkSync(at("odd/b.csv"), at("inside.csv"));
    for (
      const path of [
        `${root}-other/secret.csv`,
        `${root}-other/absent.csv`,
        `${root}-other`,
        pathToFileURL(`${root}-other/secret.csv`),
        [at("inside.csv"), at("../data-other/secret.csv")],
        at("link.csv"),
        at("folder/../secret.csv"),
      ]
    ) await assert.rejects(scanCsv(path).count({ cluster }), /outside the worker's root.*--root/);
    assert.equal(await scanCsv([at("inside.csv"), at("csv/../odd/b.csv")]).count({ cluster }), 2);
  });

  await step("what cannot go to a cluster is refused", async () => {
    await assert.rejects(scanCsv(new Blob(["a\n1\n"])).count({ cluster }), /cannot reach .*Blob/);
    await assert.rejects(LABELS.scan().count({ cluster }), /only files/);
    await assert.rejects(scanParquet(at("t.parquet"), { fetch }).count({ cluster }), /"fetch"/);
    await assert.rejects(
      scanCsv(at("csv")).count({ pool: cluster }),
      /Cluster; pass it as \{ cluster/,
    );
    await assert.rejects(readCsv(at("odd/a.csv"), { pool: cluster }), /pool is .* Cluster/);
    await using pool = new Pool({ size: 0 });
    await assert.rejects(scanCsv(at("csv")).count({ cluster: pool }), /cluster is .* Pool/);
    const byName = { url: "cluster:(scans)", name: "loadModule" };
    await assert.rejects(cluster.run(byName, ["node:path"]), /no such built-in task/);
  });

  await step("a scan can be cancelled", async () => {
    const controller = new AbortController();
    const job = { cluster, signal: controller.signal, onProgress: () => controller.abort() };
    await assert.rejects(scanCsv(at("csv")).count(job), { name: "AbortError" });
  });

  assert.deepEqual(rig.warnings, []);
  await rig.assertEmpty(flags);
});

test("a worker fetches only from the hosts that it lists, also after a redirect", async () => {
  await using rig = await Rig.start();
  await writeParquet(table(1000, 1), rig.path("t.parquet"));
  let visits = 0;
  await using other = serve(() => new Response(`a\n${++visits}\n`));
  await using listed = serve(({ url }) => {
    const { pathname } = new URL(url);
    const location = { "/away": other.url, "/moved": "/t.csv", "/loop": "/loop" }[pathname];
    if (location) return new Response(null, { status: 302, headers: { location } });
    return new Response(
      pathname === "/t.csv" ? "a\n1\n2\n" : Deno.readFileSync(rig.path("t.parquet")),
    );
  });
  await rig.worker(["--host", new URL(listed.url).host]);
  const { cluster } = await rig.connect();
  assert.equal(await scanCsv([`${listed.url}/t.csv`, `${listed.url}/moved`]).count({ cluster }), 4);
  await assertSame(scanParquet(`${listed.url}/t.parquet`), cluster, { groups: QUERIES.groups });
  for (const scan of [scanCsv, scanParquet]) {
    for (const url of [`${other.url}/t?key=hidden`, `${listed.url}/away?key=hidden`]) {
      const { message } = await scan(url).count({ cluster }).catch((error) => error);
      assert.match(message, /does not list that host.*--host 127\.0\.0\.1:\d+$/);
      assert.doesNotMatch(message, /hidden/);
    }
  }
  await assert.rejects(scanCsv(`${listed.url}/loop`).count({ cluster }), /over 20 redirects/);
  await assert.rejects(scanParquet(rig.path("t.parquet")).count({ cluster }), /--root/);
  assert.equal(visits, 0);
});

test("a result over the limit is computed by the caller, with a warning", async () => {
  await using rig = await Rig.start();
  await rig.worker(["--root", rig.dir], { changes: { limits: { messageBytes: 20_000 } } });
  const { cluster } = await rig.connect();
  const paths = [10, 9000, 20].map((rows) => rig.path(`${rows}.csv`));
  for (const [file, rows] of [10, 9000, 20].entries()) {
    await writeCsv(table(rows, file), paths[file]);
  }
  await assertSame(scanCsv(paths), cluster, { all: (scan, job) => scan.collect(job) });
  assert.match(rig.warnings.join(), /^This process reads .*9000\.csv itself/);
});

test("a scan outlives a worker that is killed as it reads, and counts no row twice", async () => {
  await using rig = await Rig.start();
  let requests = 0;
  const killed = Promise.withResolvers();
  await using server = serve(async () => {
    // The first four describe the files.
    if (++requests === 6) await killed.promise;
    return new Response("a\n1\n2\n3\n");
  });
  const flags = ["--host", new URL(server.url).host];
  const changes = { timing: { lock: 1500, stalledCheck: 200 } };
  const victim = await rig.worker(flags, { changes });
  const { cluster } = await rig.connect();
  const urls = [1, 2, 3, 4].map((file) => `${server.url}/${file}.csv`);
  const result = scanCsv(urls).aggregate({ sum: "sum(a)" }, { cluster });
  await until(() => requests === 6);
  killed.resolve(await victim.stop("SIGKILL"));
  await rig.worker(flags);
  assert.deepEqual((await result).toRows(), [{ sum: 24 }]);
  await rig.assertEmpty(flags);
});

test("scans are refused if no worker has a root, or if its version differs", async () => {
  await using rig = await Rig.start();
  Deno.writeTextFileSync(rig.path("t.csv"), "a\n1\n");
  await rig.worker(JOBS);
  const { cluster } = await rig.connect();
  const count = () => scanCsv(rig.path("t.csv")).count({ cluster });
  await assert.rejects(count(), /Cannot run scans: no worker .*--root DIR/);
  await rig.worker(["--root", rig.dir], { changes: { release: { version: "9.0.0" } } });
  await assert.rejects(count(), /the workers have 9\.0\.0/);
});
