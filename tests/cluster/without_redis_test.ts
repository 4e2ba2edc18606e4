// What can be checked of the cluster with no Redis. The other files here need redis-server.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { accessTo, admit } from "../../cluster/_access.ts";
import { decode, encode } from "../../cluster/_codec.ts";
import { startWorker } from "../../cluster/mod.ts";
import { withal } from "../cli/_run.ts";
import { scratchDir } from "../io/_support.ts";
import { importsOf, sourcesOf } from "../project/_imports.ts";

/** It is no valid address, so a check that let something pass would still connect to nothing. */
const NOWHERE = "redis://:hunter2@";

Deno.test("no import names BullMQ or ioredis, so only the cluster's users install them", () => {
  const targets = ["cluster", "cli"].flatMap(sourcesOf).flatMap((file) => importsOf(file));
  assert.ok(targets.length > 50);
  assert.deepEqual(targets.filter(({ target }) => /bullmq|ioredis/.test(target)), []);
});

Deno.test("arrays keep their values wherever in a buffer their message starts", () => {
  const arrays = [Uint8Array, Int16Array, Float32Array, Float64Array].map((Type) =>
    Type.of(1, 2, 3)
  );
  for (let offset = 0; offset <= 8; offset++) {
    for (let padding = 0; padding < 8; padding++) {
      const value = ["x".repeat(padding), ...arrays, BigInt64Array.of(-1n)];
      const bytes = Buffer.concat([Buffer.alloc(offset), encode(value)]).subarray(offset);
      assert.deepEqual(decode(bytes), value);
    }
  }
});

Deno.test("withal worker refuses bad usage, and repeats no password", async () => {
  const cases = [
    [[], /give one address/],
    [["hunter2"], /give one address/],
    [[NOWHERE, NOWHERE, "--root=."], /give one address/],
    [[NOWHERE], /nothing to run/],
    [[NOWHERE, "--module", "jobs.ts"], /NAME=FILE/],
    [["--module", NOWHERE, NOWHERE], /NAME=FILE/],
    [[NOWHERE, "--module=a=x.ts", "--module=a=y.ts"], /--module a twice/],
    [[NOWHERE, "--root=.", "--workers=0"], /from 1/],
  ];
  for (const [args, message] of cases) {
    const { code, err } = await withal(["worker", ...args]);
    assert.deepEqual([code, message.test(err), err.includes("hunter2")], [2, true, false], err);
  }
  assert.match((await withal(["worker", "--help"])).out, /--module NAME=FILE[^]*--root DIR/);
});

Deno.test("the launcher for an old Node says how to start a worker, and repeats no password", async () => {
  const launcher = import.meta.resolve("../../bin/on_deno.js");
  const args = ["run", "-A", "--no-config", launcher, "worker", NOWHERE, "--root=."];
  const { code, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
  const message = new TextDecoder().decode(stderr);
  assert.match(message, /use Node 22\.3 or later, or run deno run -NERW .* worker/);
  assert.deepEqual([code, message.includes("hunter2")], [1, false]);
});

Deno.test("startWorker refuses bad options", async () => {
  using scratch = scratchDir();
  await assert.rejects(startWorker(NOWHERE, {}), /nothing to run/);
  await assert.rejects(startWorker(NOWHERE, { root: "." }), /no option "root"/);
  await assert.rejects(startWorker(NOWHERE, { roots: [scratch.path("no")] }), /not a folder/);
  await assert.rejects(startWorker(NOWHERE, { modules: { "a:b": "x" } }), /not the name/);
  for (const host of ["", "http://a.test", "*.test", "a.test/path", "a.test:99999", "u:p@a.test"]) {
    await assert.rejects(startWorker(NOWHERE, { hosts: [host] }), /write HOST or HOST:PORT/);
  }
});

Deno.test("a listed host admits only its own name, and its own port if it has one", () => {
  const access = accessTo([], ["Any.test", "one.test:443", "[::1]:81"]);
  for (const url of ["http://any.test:5/a", "https://u:p@ONE.test/a", "http://[::1]:81/"]) {
    assert.equal(admit(url, access), url);
  }
  for (const url of ["one.test", "any.test.other.test", "any.test@other.test", "x.any.test"]) {
    assert.throws(() => admit(`http://${url}/`, access), /does not list that host/);
  }
  for (const path of ["file:///a.csv", "a.csv", "/a.csv", "data:,a"]) {
    assert.throws(() => admit(path, access), /outside the worker's root/);
  }
});
