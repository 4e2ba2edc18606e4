// A user's project outside the checkout, with the package installed from its tarball.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { brotliCompressSync, gzipSync, zstdCompressSync } from "node:zlib";
import { build } from "esbuild";
import { parquetWriteBuffer } from "hyparquet-writer";
import { project, ROOT, run } from "../install/_support.ts";

function parquetFiles() {
  const columnData = [{ name: "n", data: Int32Array.from({ length: 300 }, (_, n) => n) }];
  const compressors = { GZIP: gzipSync, BROTLI: brotliCompressSync, ZSTD: zstdCompressSync };
  return Object.fromEntries(["SNAPPY", ...Object.keys(compressors)].map((codec) => {
    const file = parquetWriteBuffer({ columnData, codec, compressors, rowGroupSize: 100 });
    return [codec, [...new Uint8Array(file)]];
  }));
}

/** The folder is removed when the tests end. */
export async function installedProject() {
  const temp = await Deno.makeTempDir();
  globalThis.addEventListener("unload", () => Deno.removeSync(temp, { recursive: true }));
  await run(Deno.execPath(), ["task", "dist"], { cwd: ROOT });
  const pack = ["pack", "--silent", "--ignore-scripts", "--pack-destination", temp];
  const tarball = (await run("npm", pack, { cwd: ROOT })).split("\n").at(-1);
  const cwd = await project(`${temp}/project`);
  cpSync(`${ROOT}/tests/runtimes/app`, cwd, { recursive: true });
  const inputs = `export const parquetFiles = ${JSON.stringify(parquetFiles())};`;
  await Deno.writeTextFile(`${cwd}/inputs.js`, inputs);
  await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
  await run("npm", ["install", "--no-audit", "--prefer-offline", `${temp}/${tarball}`], { cwd });
  return cwd;
}

/** Bundles as `esbuild ENTRY --bundle --minify` does, which must not even warn. */
export async function bundle(cwd, entry, options) {
  const common = { absWorkingDir: cwd, entryPoints: [entry], bundle: true, minify: true };
  const result = await build({ ...common, ...options });
  assert.deepEqual(result.warnings, []);
  return result;
}

/** Makes a step of each result of app/checks.js. */
export async function report(test, results) {
  assert.ok(Object.keys(results).length > 10);
  for (const [name, result] of Object.entries(results)) {
    await test.step(name, () => assert.ok(result === "ok", result));
  }
}
