// A cluster's calls behave as a pool's do. These need redis-server, so .ci/run runs them.
import assert from "node:assert/strict";
import { limits } from "../../cluster/_codec.ts";
import { Pool, registerError, sharedArray, tasks } from "../../parallel/mod.ts";
import { smooth, Volume, writeVolume } from "../../voxel/mod.ts";
import * as local from "./_jobs.ts";
import { JOBS, linesOf, Rig, test, until } from "./_support.ts";

const range = (length) => Array.from({ length }, (_, index) => index);

test("calls on two workers", async ({ step }) => {
  await using rig = await Rig.start();
  await Promise.all([rig.worker(), rig.worker()]);
  const { cluster, jobs } = await rig.connect();

  await step("run, map, starmap and imap", async () => {
    assert.equal(await cluster.run(jobs.add, [1, 2]), 3);
    assert.deepEqual(
      await cluster.map(jobs.square, range(20_000)),
      range(20_000).map(local.square),
    );
    assert.deepEqual(await cluster.map(jobs.square, []), []);
    assert.deepEqual(await cluster.starmap(jobs.add, [[1, 2], ["a", "b"]]), [3, "ab"]);
    const unordered = await Array.fromAsync(cluster.imap(jobs.echo, range(50), { ordered: false }));
    assert.deepEqual(unordered.sort((a, b) => a - b), range(50));
  });

  await step("imap reads an endless input only a little ahead, and closes it", async () => {
    let [read, isClosed] = [0, false];
    function* endless() {
      try {
        while (true) yield read++;
      } finally {
        isClosed = true;
      }
    }
    for await (const value of cluster.imap(jobs.echo, endless(), { readAhead: 4 })) {
      if (value === 10) break;
    }
    assert.ok(isClosed && read <= 15, `${read}`);
  });

  await step("values arrive as structuredClone would give them", async () => {
    const value = {
      floats: new Float32Array([NaN, -0, 0.1]),
      wide: new BigInt64Array([-1n]),
      rest: [NaN, undefined, 2n ** 70n, new Date(5), /a/g, new Map([[1, new Set(["é😀"])]])],
    };
    value.self = value;
    const back = await cluster.run(jobs.echo, [value]);
    assert.deepEqual(back, structuredClone(value));
    assert.deepEqual(new Float32Array(back.floats.buffer), value.floats);
    assert.deepEqual(await cluster.run(jobs.shared), new Int32Array([1, 2]));
  });

  await step("errors keep their class, fields, cause, stack and item", async () => {
    registerError(local.QuotaError);
    const error = await cluster.map(jobs.failOn, range(100)).catch((error) => error);
    assert.ok(error instanceof local.QuotaError && error.cause instanceof RangeError);
    assert.deepEqual([error.message, error.left, error.itemIndex], ["unlucky", 0, 13]);
    assert.match(error.stack, /_jobs\.ts[^]*at item 13 of the input/);
    const before = [];
    await assert.rejects(async () => {
      for await (const value of cluster.imap(jobs.failOn, range(100))) before.push(value);
    }, local.QuotaError);
    assert.deepEqual(before, range(13));
    await assert.rejects(cluster.run(jobs.sqaure), /"sqaure".* exports no function.*square/);
    await assert.rejects(cluster.run(jobs.constructor), /exports no function/);
    await assert.rejects(cluster.run(jobs.uncloneable), { name: "DataCloneError" });
  });

  await step("progress comes in order, and before the result", async () => {
    const seen = [];
    const onProgress = ({ done, total }) => seen.push([done, total]);
    await cluster.run(jobs.count, [3], { onProgress });
    assert.deepEqual(seen.splice(0), [[1, 3], [2, 3], [3, 3]]);
    await cluster.run(jobs.count, [200_000], { onProgress });
    assert.deepEqual(seen.splice(0).at(-1), [200_000, 200_000]);
    await cluster.map(jobs.count, [2, 2, 2], { onProgress });
    assert.ok(seen.every(([done], i) => i === 0 || done > seen[i - 1][0]));
    assert.deepEqual(seen.at(-1), [3, 3]);
  });

  await step("a timeout stops a busy loop, and the worker carries on", async () => {
    await assert.rejects(cluster.run(jobs.spin, [], { timeout: 50 }), { name: "TimeoutError" });
    assert.deepEqual(await cluster.map(jobs.square, [1, 2, 3]), [1, 4, 9]);
  });

  await step("cancelling stops the running jobs, and the waiting ones never start", async () => {
    const [gate, controller] = [rig.path("cancel"), new AbortController()];
    const call = cluster.map(jobs.gated, Array(10).fill(gate), { signal: controller.signal });
    await until(() => linesOf(`${gate}.started`).length === 2);
    controller.abort(new Error("enough"));
    await assert.rejects(call, /enough/);
    await until(async () => (await rig.leftovers()).length === 0);
    assert.equal(linesOf(`${gate}.started`).length, 2);
    assert.equal(linesOf(`${gate}.cancelled`).length, 2);
    await assert.rejects(cluster.run(jobs.pid, [], { signal: controller.signal }), /enough/);
  });

  await step("a cancel at any moment settles its call", async () => {
    await Promise.all(
      range(100).map(async (ms) => {
        const call = cluster.run(jobs.gated, [rig.path("race")], {
          signal: AbortSignal.timeout(ms),
        });
        await assert.rejects(call, { name: "TimeoutError" });
      }),
    );
    await until(async () => (await rig.leftovers()).length === 0);
  });

  await step("a caller that is blocked loses no result, and few jobs wait in Redis", async () => {
    const calls = range(3000).map((x) => cluster.run(jobs.square, [x]));
    await calls[100];
    const keys = new Deno.Command("redis-cli", { args: ["-p", `${rig.port}`, "dbsize"] });
    assert.ok(Number(new TextDecoder().decode(keys.outputSync().stdout)) < 100);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
    assert.deepEqual(await Promise.all(calls), range(3000).map(local.square));
  });

  await step("volumes go by whole subjects", async () => {
    const paths = range(3).map((subject) => rig.path(`${subject}.nii.gz`));
    for (const [subject, path] of paths.entries()) {
      const data = Float32Array.from(range(512), (i) => i * (subject + 2) % 17);
      await writeVolume(new Volume(data, [8, 8, 8]), path);
    }
    const expected = await Promise.all(paths.map(local.smoothSubject));
    assert.deepEqual(await cluster.map(jobs.smoothSubject, paths), expected);
  });

  await step("code, shared memory and what would arrive changed are refused", async () => {
    await assert.rejects(cluster.run(() => 1), /a function on a cluster.*--module/);
    await assert.rejects(cluster.run(tasks("node:path").join), /tasks\(url\) on a cluster/);
    assert.throws(() => cluster.tasks("data:text/javascript,1"), /not the name of a module/);
    await assert.rejects(cluster.run(jobs.echo, [1], { transfer: [] }), /"transfer"/);
    await assert.rejects(cluster.run(jobs.echo, [1], { timout: 1 }), /no option "timout"/);
    const items = [1, 2, { out: sharedArray(Uint8Array, 1) }, 4];
    await assert.rejects(cluster.map(jobs.echo, items, { chunkSize: 4 }), {
      name: "DataCloneError",
      message: /SharedArrayBuffer/,
      itemIndex: 2,
    });
    await assert.rejects(cluster.run(jobs.echo, [[new Blob(["a"])]]), /a Blob cannot be copied/);
    for (const value of [new Headers({ a: "1" }), new URLSearchParams("a=1")]) {
      await assert.rejects(cluster.run(jobs.echo, [value]), /cannot be copied; send text/);
    }
    await assert.rejects(cluster.run(jobs.echo, [() => {}]), { name: "DataCloneError" });
    const volume = new Volume(new Float32Array(8), [2, 2, 2]);
    await assert.rejects(smooth(volume, { sigma: 1, pool: cluster }), /pool is .* Cluster/);
    await assert.rejects(smooth(volume, { sigma: 1, cluster }), /no option "cluster"/);
    await using pool = new Pool({ size: 1 });
    await assert.rejects(pool.run(jobs.pid), /cluster:jobs|"cluster"/);
  });

  await step("64 MiB is the limit each way", async () => {
    const over = 64 * 2 ** 20 + 1;
    await assert.rejects(cluster.run(jobs.echo, [new Uint8Array(over)]), /arguments.* of 64 MiB/);
    await assert.rejects(cluster.run(jobs.zeros, [over]), /result.* of 64 MiB/);
  });

  await step("no result is in the event stream, and closing waits for the calls", async () => {
    const call = cluster.run(jobs.echo, ["a secret result"]);
    await call;
    const [events] = await rig.command("keys", "*:events");
    assert.doesNotMatch((await rig.command("xrange", events, "-", "+")).join(), /secret/);
    const last = cluster.map(jobs.square, range(10));
    await cluster.close();
    assert.equal((await last).length, 10);
    await assert.rejects(cluster.run(jobs.pid), /the cluster is closed/);
  });

  assert.deepEqual(rig.warnings, []);
  await rig.assertEmpty();
  for (const { output } of rig.workers) assert.equal(output.trim().split("\n").length, 2, output);
});

test("a chunk that is over the limit goes in parts", async () => {
  await using rig = await Rig.start();
  const before = limits.messageBytes;
  using _ = { [Symbol.dispose]: () => limits.messageBytes = before };
  limits.messageBytes = 10_000;
  await rig.worker(JOBS, { changes: { limits } });
  const { cluster, jobs } = await rig.connect();
  const sizes = range(16).map((index) => 4000 + index);
  const arrays = await cluster.map(jobs.zeros, sizes, { chunkSize: 16 });
  assert.deepEqual(await cluster.map(jobs.lengthOf, arrays, { chunkSize: 16 }), sizes);
  await assert.rejects(cluster.map(jobs.zeros, [1, 1, 20_000], { chunkSize: 3 }), { itemIndex: 2 });
});

test("the caller is told that it waits, and a map spreads over workers that join", async () => {
  await using rig = await Rig.start();
  const { cluster, jobs } = await rig.connect();
  const gate = rig.path("gate");
  const call = cluster.map(jobs.gated, Array(8).fill(gate), { timeout: 600_000 });
  await until(() => rig.warnings.length > 0);
  await Promise.all([rig.worker([...JOBS, "--workers", "3"]), rig.worker()]);
  await until(() => linesOf(`${gate}.started`).length === 4);
  Deno.writeTextFileSync(gate, "");
  assert.equal(new Set(await call).size, 2);
  assert.equal(rig.warnings.length, 1);
  assert.match(rig.warnings[0], /^Waiting for a worker.*withal worker REDIS_URL --module jobs=/);
  await rig.assertEmpty();
});

test("terminate rejects every call, and takes its jobs out of Redis", async () => {
  await using rig = await Rig.start();
  const { cluster, jobs } = await rig.connect();
  const calls = [cluster.map(jobs.echo, range(9)), ...range(99).map(() => cluster.run(jobs.pid))]
    .map((call) => assert.rejects(call, { name: "AbortError" }));
  await until(async () => (await rig.leftovers()).length > 9);
  await cluster.terminate();
  await Promise.all(calls);
  assert.deepEqual(await rig.command("keys", "*"), []);
});

test("a job goes to a worker that lists its module, and is refused if none does", async () => {
  await using rig = await Rig.start();
  const [first] = await Promise.all([rig.worker(), rig.worker(["--module", "path=node:path"])]);
  const { cluster, jobs } = await rig.connect();
  assert.deepEqual(await cluster.map(jobs.pid, range(20)), Array(20).fill(first.pid));
  assert.equal(await cluster.run(cluster.tasks("path").basename, ["a/b"]), "b");
  await assert.rejects(
    cluster.map(cluster.tasks("other").pid, range(5)),
    /module "other": no worker lists it, only "jobs", "path"; .*--module other=FILE/,
  );
  await cluster.close();
  await until(async () => (await rig.leftovers()).length === 0);
  for (const worker of rig.workers) await worker.stop("SIGTERM");
  assert.deepEqual(await rig.command("keys", "*"), []);
});

test("a worker of another version takes no job", async () => {
  await using rig = await Rig.start();
  await rig.worker(JOBS, { changes: { release: { version: "0.0.1" } } });
  const { cluster, jobs } = await rig.connect();
  await assert.rejects(cluster.run(jobs.pid), /version \d.* and the workers have 0\.0\.1; use the/);
  const same = await rig.worker();
  assert.deepEqual(await cluster.map(jobs.pid, range(20)), Array(20).fill(same.pid));
});
