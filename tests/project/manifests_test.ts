import assert from "node:assert/strict";
import bench from "../../bench/deno.json" with { type: "json" };
import { PINNED } from "../../cluster/_libraries.ts";
import { release } from "../../cluster/_protocol.ts";
import config from "../../deno.json" with { type: "json" };
import npm from "../../package.json" with { type: "json" };
import { SOURCES } from "../../scripts/entry_points.ts";

Deno.test("package.json says what deno.json says", () => {
  assert.deepEqual([npm.name, npm.version, npm.license], [
    config.name,
    config.version,
    config.license,
  ]);
  const built = Object.entries(SOURCES)
    .map(([entry, file]) => [entry, file.replace(/^\.\/(.*)\.ts$/, "./dist/$1.js")]);
  const defaults = Object.entries(npm.exports).map(([entry, to]) => [entry, to.default ?? to]);
  assert.deepEqual(Object.fromEntries(defaults), Object.fromEntries(built));
  for (const [entry, to] of Object.entries(npm.exports)) {
    const hasKernels = /^\.(\/(dataset|voxel|expr)\b.*)?$/.test(entry);
    assert.equal(to.workerd !== undefined, hasKernels, `${entry} and the workerd condition`);
  }
  for (const [name, range] of Object.entries(npm.dependencies)) {
    assert.equal(config.imports[name], `npm:${name}@${range}`);
    assert.equal(bench.imports[name], config.imports[name]);
  }
});

Deno.test("the cluster has the package's version, and pins the libraries that are tested", () => {
  assert.equal(release.version, config.version);
  for (const [name, version] of Object.entries(PINNED)) {
    assert.equal(config.imports[name], `npm:${name}@${version}`);
    assert.deepEqual(npm.peerDependenciesMeta[name], { optional: true });
  }
});

Deno.test("the root passes on every name of every module", async () => {
  const root = await import("../../mod.ts");
  const names = [];
  for (const [entry, file] of Object.entries(SOURCES)) {
    if (/^\.\/\w+$/.test(entry) && entry !== "./cli" && entry !== "./cluster") {
      names.push(...Object.keys(await import(`../../${file}`)));
    }
  }
  assert.deepEqual(Object.keys(root).sort(), names.sort());
});
