// Addresses, passwords, TLS and the settings of Redis.
import assert from "node:assert/strict";
import { connectCluster } from "../../cluster/mod.ts";
import { freePort, JOBS, pathOf, Rig, test } from "./_support.ts";

const everything = (error) => Deno.inspect(error, { depth: 9, showHidden: true });

test("a password works, and is in no message", async () => {
  await using rig = await Rig.start("--requirepass", "hunter2 @/%");
  const at = (password, port = rig.port) => `redis://:${password}@127.0.0.1:${port}`;
  const url = `${at(encodeURIComponent("hunter2 @/%"))}/3`;
  const { cluster, jobs } = await rig.connect({}, url);
  const call = cluster.run(jobs.add, [1, 2]);
  const worker = await rig.worker(JOBS, { url, allow: ["-NER"] });
  assert.equal(await call, 3);
  const messages = [];
  for (
    const [wrong, reason] of [
      [at("hunter2"), /WRONGPASS.*check the user and password/],
      [rig.url, /NOAUTH.*check the user and password/],
      [at("hunter2", freePort()), /ECONNREFUSED.*Redis is running/],
      [url.replace(/3$/, "99"), /DB index is out of range/],
      [at("hunter2 @/%"), /address is not valid/],
      [`${rig.url}?password=hunter2`, /address is not valid/],
    ]
  ) {
    const error = await connectCluster(wrong).catch((error) => error);
    assert.match(error.message, reason);
    const refused = rig.deno("../../cli/mod.ts", ["worker", wrong, ...JOBS]);
    assert.equal(await refused.ended, 1);
    assert.match(refused.output, reason);
    messages.push(everything(error), refused.output);
  }
  messages.push(everything(cluster));
  await rig.redis.stop("SIGKILL");
  await worker.prints(/connection was lost/);
  assert.doesNotMatch([...messages, worker.output, ...rig.warnings].join(), /hunter2/);
});

test("two databases of one server are two clusters", async () => {
  await using rig = await Rig.start();
  await rig.worker(["--module", "path=node:path"]);
  const { cluster, jobs } = await rig.connect({}, `${rig.url}/1`);
  const call = cluster.run(jobs.pid);
  const worker = await rig.worker(JOBS, { url: `${rig.url}/1` });
  assert.equal(await call, worker.pid);
});

test("a Redis that may evict keys is refused", async () => {
  await using rig = await Rig.start("--maxmemory-policy", "allkeys-lru");
  await assert.rejects(connectCluster(rig.url), /is allkeys-lru.*--maxmemory-policy noeviction/);
});

test("rediss:// works, and checks the certificate", async () => {
  await using rig = new Rig();
  const [ca, caKey, cert, key] = ["ca.pem", "ca.key", "pem", "key"].map((name) => rig.path(name));
  const make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes".split(" ");
  await rig.spawn("openssl", [...make, "-subj", "/CN=ca", "-out", ca, "-keyout", caKey]).ended;
  await rig.spawn("openssl", [
    ...[...make, "-subj", "/CN=redis", "-out", cert, "-keyout", key, "-CA", ca, "-CAkey", caKey],
    ...["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:false"],
  ]).ended;
  const port = freePort();
  await rig.startRedis(
    ...["--tls-port", `${port}`, "--tls-auth-clients", "no"],
    ...["--tls-cert-file", cert, "--tls-key-file", key],
  );
  const [url, env] = [`rediss://127.0.0.1:${port}`, { DENO_CERT: ca }];
  await rig.worker(JOBS, { url, env });
  await rig.deno("_caller.ts", [url, cert], env).prints(/^1 results/);
  await rig.deno("_caller.ts", [url, cert]).prints(/Cannot connect to rediss:.*DENO_CERT/);
});

test("a module that does not load stops the worker as it starts", async () => {
  await using rig = await Rig.start();
  const args = ["worker", rig.url, "--module", `jobs=${pathOf("absent.ts")}`];
  const worker = rig.deno("../../cli/mod.ts", args);
  assert.equal(await worker.ended, 1);
  assert.match(worker.output, /Cannot load the module "jobs".*absent\.ts/);
});
