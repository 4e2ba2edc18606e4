import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import config from "../../deno.json" with { type: "json" };

const ROOT = new URL("../../", import.meta.url);
const ENTRY_POINTS = Object.values(config.exports).map((file) => posix.normalize(file));

const ENGINE = ["expr", "column", "io", "asm", "parallel", "contextlib", "internal"];
const MAY_IMPORT = {
  internal: [],
  asm: [],
  functools: ["internal"],
  parallel: ["internal"],
  contextlib: ["functools", "internal"],
  retry: ["functools", "internal"],
  io: ["contextlib", "parallel", "internal"],
  column: ["asm", "internal"],
  expr: ["column", "asm", "internal"],
  dataset: ENGINE,
  voxel: ENGINE,
  cli: [],
};

function sourcesOf(room) {
  return readdirSync(new URL(room, ROOT), { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => `${room}/${file.replaceAll("\\", "/")}`);
}

function codeOf(file) {
  return readFileSync(new URL(file, ROOT), "utf8").replace(/\/\*\*[^]*?\*\//g, "");
}

function resolved(file, pattern) {
  return Array.from(
    codeOf(file).matchAll(pattern),
    ([, specifier]) =>
      specifier.startsWith(".") ? posix.join(posix.dirname(file), specifier) : specifier,
  );
}

const ANY_IMPORT = /(?:from |import |import\()"(\.[^"]+)"/g;
const LOADED_AT_ONCE = /^(?:import|export) (?!type )(?:[^;"]*from )?"([^"]+)"/gm;

Deno.test("each room imports only the rooms that it may", () => {
  let imports = 0;
  for (const [room, others] of Object.entries(MAY_IMPORT)) {
    for (const file of sourcesOf(room)) {
      for (const target of resolved(file, ANY_IMPORT)) {
        const isAllowed = [room, ...others].includes(target.split("/")[0]) ||
          room === "cli" && ENTRY_POINTS.includes(target);
        assert.ok(isAllowed, `${file} imports ${target}`);
        imports++;
      }
    }
  }
  assert.ok(imports > 100);
});

Deno.test("no module evaluates text as code", () => {
  for (const file of Object.keys(MAY_IMPORT).flatMap(sourcesOf)) {
    assert.doesNotMatch(codeOf(file), /\beval\(|\bFunction\(/, file);
  }
});

Deno.test("importing a module loads no package and no kernel worker, and a pure one no WASM", () => {
  for (const room of ["functools", "contextlib", "retry", "parallel", "expr", "dataset", "voxel"]) {
    const loaded = new Set([`${room}/mod.ts`]);
    for (const file of loaded) {
      assert.match(file, /\.ts$/, `${room} loads ${file}`);
      for (const target of resolved(file, LOADED_AT_ONCE)) loaded.add(target);
    }
    assert.ok(loaded.size > 3);
    const unwanted = room === "dataset" || room === "voxel" ? /(dataset|voxel)\/_worker/ : /^asm\//;
    assert.deepEqual([...loaded].filter((file) => unwanted.test(file)), [], room);
  }
});
