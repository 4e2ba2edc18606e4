// Runs the packed tarball on Node, Bun, Chromium and workerd. .ci/run runs this.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { checkCommand, run, runtime } from "../install/_support.ts";
import { ISOLATED, launchChromium, serveFolder } from "./_chromium.ts";
import { bundle, installedProject, report } from "./_project.ts";

const SERVERS = [["node", "22.23.3"], ["node", "26.10.0"], ["bun", "1.4.4"]];
const [VITE, WORKERD] = ["vite@8.4.2", "workerd@1.20261117.1"];
/**
 * A little over today's sizes, so that no worker or reader slips in. A bundler can drop no method
 * of a class, so the app has every verb of Dataset and every function of the language.
 */
const MAX_FILTER_APP_BYTES = { esbuild: 100_000, Vite: 90_000 };

const cwd = await installedProject();
// The bundler and the browser keep processes of their own between tests.
const test = (name, fn) => Deno.test({ name, fn, sanitizeOps: false, sanitizeResources: false });

for (const [name, version] of SERVERS) {
  const path = await runtime(name, version);
  test(`${name} ${version}`, async (t) => {
    await report(t, JSON.parse(await run(path, ["server.js"], { cwd })));
    await t.step("a signal closes scopes, and leaves no temporary file", () => {
      const folder = Deno.makeTempDirSync({ dir: cwd });
      const { status, stdout } = spawnSync(path, ["interrupted.js", `${folder}/out`], { cwd });
      assert.deepEqual([status, String(stdout), readdirSync(folder)], [143, "closed\n", []]);
    });
    await t.step({
      name: "a pool that may not start workers says why, and runs its tasks itself",
      ignore: name !== "node",
      fn() {
        const code = `import { Pool } from "@withal/kit/parallel";
          console.log(await new Pool().map((x) => x + 1, [1, 2]));`;
        const args = ["--permission", "--allow-fs-read=*", "--input-type=module", "-e", code];
        const { stdout, stderr } = spawnSync(path, args, { cwd, encoding: "utf8" });
        assert.equal(stdout, "[ 2, 3 ]\n");
        assert.match(stderr, /on the calling thread.*(--allow-worker|restricted)/);
      },
    });
    await t.step("the command, with no Deno on the PATH", async () => {
      const env = { PATH: `${dirname(path)}:/usr/bin:/bin`, NODE: path };
      const command = "node_modules/.bin/withal";
      await checkCommand(cwd, (_, args) => run(path, [command, ...args], { cwd, env }));
      const sh = (line) =>
        run("bash", ["-c", line.replace("withal", `$NODE ${command}`)], { cwd, env });
      assert.equal(await sh("gzip -1 <in.csv | withal filter - 'delay < 5' --count"), "2000000");
      assert.equal(await sh("withal filter <(head -4 in.csv) 'delay < 5' --count"), "1");
      const cutOff = "withal filter in.csv 'delay < 5' 2>&1 | head -2; echo ${PIPESTATUS[0]}";
      assert.equal(await sh(cutOff), "delay,origin\n3,SFO\n0");
      assert.equal(await sh("withal filter in.csv 'delay < 5' | (sleep 1; wc -l)"), "2000001");
      const query = "withal query in.csv --group-by origin --agg 'top=max(delay)'";
      assert.equal(await sh(query), "origin,top\nSFO,75\nJFK,90");
      assert.match(await sh("withal info no.csv 2>&1; echo $?"), /no such file.*\n1$/);
    });
  });
}

const htmlOf = (script) => `<!doctype html><script type="module" src="${script}"></script>`;

/** Each builds an entry point with no configuration, and gives the folder of the site. */
const BUNDLERS = {
  async esbuild(entry) {
    const site = join(cwd, `esbuild-${entry}`);
    await bundle(cwd, entry, { outfile: `${site}/app.js` });
    writeFileSync(`${site}/index.html`, htmlOf("app.js"));
    return site;
  },
  async Vite(entry) {
    const site = join(cwd, `vite-${entry}`);
    writeFileSync(`${cwd}/index.html`, htmlOf(`./${entry}`));
    await run("npx", ["-y", VITE, "build", "--outDir", site], { cwd });
    return site;
  },
};

const policy = (scripts) => ({
  ...ISOLATED,
  "content-security-policy": `default-src 'self'; script-src 'self' 'wasm-unsafe-eval' ${scripts}`,
});
const PAGES = [
  ["isolated", "esbuild", ISOLATED, { threads: true, sharedMemory: true }],
  ["not isolated", "esbuild", {}, { threads: true, sharedMemory: false }],
  ["with a policy that allows blob:", "Vite", policy("blob:"), {
    threads: true,
    sharedMemory: true,
  }],
  ["with a policy that allows no worker", "Vite", policy(""), {
    threads: false,
    sharedMemory: true,
  }],
];
const sites = {};

for (const [name, bundler, headers, host] of PAGES) {
  test(`Chromium, ${name}, built by ${bundler}`, async (t) => {
    const site = sites[bundler] ??= await BUNDLERS[bundler]("page.js");
    copyFileSync(`${cwd}/tasks.js`, `${site}/tasks.js`);
    await using server = serveFolder(site, headers);
    await using browser = await launchChromium();
    const page = await browser.newPage();
    const warnings = [];
    page.on("console", (message) => message.type() === "warning" && warnings.push(message.text()));
    await page.goto(server.url);
    assert.equal(await page.evaluate(() => globalThis.crossOriginIsolated), host.sharedMemory);
    const tasksUrl = `${server.url}tasks.js`;
    await report(t, await page.evaluate((host) => runChecks(host), { ...host, tasksUrl }));
    const why = /on the calling thread.*Content-Security-Policy/;
    assert.equal(warnings.some((text) => why.test(text)), !host.threads);
  });
}

for (const [bundler, buildSite] of Object.entries(BUNDLERS)) {
  test(`an app that only filters a dataset ships no worker, built by ${bundler}`, async () => {
    const site = await buildSite("filter.js");
    await using server = serveFolder(site);
    await using browser = await launchChromium();
    const page = await browser.newPage();
    await page.goto(server.url);
    assert.deepEqual(await page.evaluate(() => globalThis.result), [{ a: 2 }, { a: 3 }]);
    const files = server.requested.map((path) => readFileSync(join(site, path)));
    const bytes = files.reduce((sum, file) => sum + gzipSync(file, { level: 9 }).length, 0);
    console.log(`${bytes} bytes, gzipped`);
    assert.ok(bytes < MAX_FILTER_APP_BYTES[bundler]);
    assert.ok(!files.some((file) => file.includes("data:text/javascript;base64,")), "a worker");
  });
}

for (const flags of [["nodejs_compat"], []]) {
  test(`workerd, ${flags[0] ?? "with no Node modules"}`, async (t) => {
    const outdir = join(cwd, "worker");
    mkdirSync(outdir, { recursive: true });
    // As Wrangler does: the "workerd" condition, and each .wasm file as a module.
    const asWrangler = { conditions: ["workerd"], loader: { ".wasm": "copy" }, format: "esm" };
    await bundle(cwd, "workerd.js", { ...asWrangler, outdir });
    const binaries = readdirSync(outdir).filter((name) => name.endsWith(".wasm"))
      .map((name) => `(name = "${name}", wasm = embed "${name}")`);
    writeFileSync(
      `${outdir}/config.capnp`,
      `using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (services = [(name = "main", worker = (
        modules = [(name = "workerd.js", esModule = embed "workerd.js"), ${binaries}],
        compatibilityDate = "2025-10-01",
        compatibilityFlags = ${JSON.stringify(flags)},
      ))]);`,
    );
    const printed = await run("npx", ["-y", WORKERD, "test", "config.capnp"], { cwd: outdir });
    await report(t, JSON.parse(printed));
  });
}
