// The cluster from an installed package. Whoever does not use it installs neither of its libraries.
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { PINNED } from "../../cluster/_libraries.ts";
import { Rig, test } from "../cluster/_support.ts";
import { startRegistry } from "./_registry.ts";
import { ROOT, run, runtime, snapshot } from "./_support.ts";

const CALLER = `import { connectCluster } from "@withal/kit/cluster";
import { scanCsv } from "@withal/kit/dataset";
const cluster = await connectCluster(process.argv[2]);
const doubled = await cluster.map(cluster.tasks("jobs").double, [1n, 2n]);
const sums = await scanCsv("t.csv").aggregate({ sum: "sum(a)" }, { cluster });
console.log([...doubled, ...sums.column("sum")].join());
await cluster.close();`;

function project(rig) {
  const files = {
    "caller.js": CALLER,
    "jobs.js": "export const double = (x) => 2n * x;",
    "t.csv": "a\n3\n4\n",
  };
  const cwd = rig.path("project");
  Deno.mkdirSync(cwd);
  for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(`${cwd}/${name}`, text);
  const worker = ["worker", rig.url, "--module", `jobs=${cwd}/jobs.js`, "--root", cwd];
  return { cwd, worker };
}

test("the cluster from JSR", async () => {
  await using rig = await Rig.start();
  await Deno.mkdir(rig.path("store"));
  await using registry = startRegistry(rig.path("store"));
  const publish = ["publish", "--token", "loopback", "--no-provenance", "--allow-dirty"];
  await run(Deno.execPath(), publish, { cwd: ROOT, env: { JSR_URL: registry.url } });
  const { cwd, worker } = project(rig);
  const env = { JSR_URL: registry.url, DENO_DIR: rig.path("cache") };
  const deno = (...args) => run(Deno.execPath(), args, { cwd, env });
  await deno("add", "jsr:@withal/kit");
  await deno("install");
  await deno("run", "-R", "jsr:@withal/kit/cli", "info", "t.csv");
  const cached = readdirSync(rig.path("cache/npm"), { recursive: true });
  assert.ok(cached.length > 0);
  assert.deepEqual(cached.filter((path) => /bullmq|ioredis/.test(path)), []);

  const command = ["run", "--no-config", "-NER", "jsr:@withal/kit/cli", ...worker];
  await rig.spawn(Deno.execPath(), command, env).prints(/is ready/);
  assert.equal(await deno("run", "-NER", "caller.js", rig.url), "2,4,7");
});

test("the cluster from npm, with a worker on Node and callers on Node and Deno", async () => {
  await using rig = await Rig.start();
  const node = await runtime("node", "26.10.0");
  const clone = await snapshot(rig.path("clone"));
  const tarball = (await run("npm", ["pack", "--silent"], { cwd: clone })).split("\n").at(-1);
  const { cwd, worker } = project(rig);
  await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
  await run("npm", ["install", `${clone}/${tarball}`], { cwd });
  assert.ok(!Object.keys(PINNED).some((name) => existsSync(`${cwd}/node_modules/${name}`)));

  const { message } = await run(node, ["caller.js", rig.url], { cwd }).catch((error) => error);
  const [, fix] = /did not load; run npm (install --save-exact bullmq@\d.*)/.exec(message);
  await run("npm", [...fix.split(" "), "--ignore-scripts"], { cwd });
  const child = await rig.spawn(node, [`${cwd}/node_modules/.bin/withal`, ...worker])
    .prints(/is ready/);
  assert.equal(await run(node, ["caller.js", rig.url], { cwd }), "2,4,7");
  assert.equal(await run(Deno.execPath(), ["run", "-NER", "caller.js", rig.url], { cwd }), "2,4,7");
  assert.equal(await child.stop("SIGTERM"), 0);
});
