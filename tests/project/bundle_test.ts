// The examples in the docs, and the tests of installs, run on the bundle. This checks its outline.
import assert from "node:assert/strict";
import { posix } from "node:path";
import ts from "typescript";
import config from "../../deno.json" with { type: "json" };
import { SOURCES } from "../../scripts/entry_points.ts";
import { loadedFirstBy, ROOT } from "./_imports.ts";

const load = (file) => import(new URL(file, ROOT).href);

function importsOfChunk(file) {
  const { importedFiles } = ts.preProcessFile(
    Deno.readTextFileSync(new URL(file, ROOT)).replaceAll("import(", "("),
  );
  return importedFiles.map(({ fileName }) =>
    fileName.startsWith(".") ? posix.join("bundle", fileName) : fileName
  );
}

/** The packages and the embedded files that are loaded before a module runs, and the rest's count. */
function loadedBy(entry) {
  const loaded = new Set([posix.normalize(entry)]);
  const isHeavy = (file) => file.endsWith(".gen.ts") || !/\.[jt]s$/.test(file);
  for (const file of loaded) {
    if (isHeavy(file)) continue;
    for (const target of file.endsWith(".ts") ? loadedFirstBy(file) : importsOfChunk(file)) {
      loaded.add(target);
    }
  }
  return { heavy: [...loaded].filter(isHeavy).sort(), count: loaded.size };
}

Deno.test("each bundle exports what its source does, under the same names", async () => {
  assert.deepEqual(Object.keys(config.exports), Object.keys(SOURCES));
  const outline = (module) =>
    Object.entries(module).map(([key, value]) => [key, typeof value, value.name]);
  for (const [entry, file] of Object.entries(config.exports)) {
    assert.deepEqual(outline(await load(file)), outline(await load(SOURCES[entry])), entry);
  }
});

Deno.test("a class exists once, through whichever entry point it is imported", async () => {
  const root = await load(config.exports["."]);
  for (const file of Object.values(config.exports)) {
    for (const [name, value] of Object.entries(await load(file))) {
      if (name in root) assert.equal(value, root[name], name);
    }
  }
});

Deno.test("a bundle loads no package, binary or worker sooner than its source does", () => {
  for (const [entry, file] of Object.entries(config.exports)) {
    assert.deepEqual(loadedBy(file).heavy, loadedBy(SOURCES[entry]).heavy, entry);
  }
  const [bundled, source] = [config.exports, SOURCES].map((files) => loadedBy(files["./dataset"]));
  assert.ok(bundled.heavy.length > 0 && bundled.count * 4 < source.count);
});
