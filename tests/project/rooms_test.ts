import assert from "node:assert/strict";
import { posix } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { SOURCES } from "../../scripts/entry_points.ts";
import { codeOf, cyclesIn, importsOf, loadedFirstBy, ROOT, sourcesOf } from "./_imports.ts";

const ENTRY_POINTS = Object.values(SOURCES).map((file) => posix.normalize(file));

const ENGINE = [
  "expr",
  "column",
  "io",
  "asm",
  "parallel",
  "retry",
  "contextlib",
  "functools",
  "internal",
];
const MAY_IMPORT = {
  internal: [],
  functools: ["internal"],
  contextlib: ["functools", "internal"],
  retry: ["functools", "internal"],
  parallel: ["internal"],
  asm: [],
  io: ["asm", "contextlib", "parallel", "internal"],
  column: ["asm", "internal"],
  expr: ["column", "asm", "internal"],
  dataset: ENGINE,
  voxel: ENGINE,
  cluster: ["parallel", "dataset", "io", "internal"],
  cli: [],
};
const NOT_ROOMS = [
  "bench",
  "bin",
  "bundle",
  "dist",
  "docs",
  "examples",
  "node_modules",
  "scripts",
  "tests",
];

const roomOf = (file) => file.split("/")[0];
const FILES = Object.keys(MAY_IMPORT).flatMap(sourcesOf);
const CROSSINGS = FILES.flatMap((file) =>
  importsOf(file).map(({ target }) => ({ file, target }))
    .filter(({ target }) => /\.(ts|js|json)$/.test(target) && roomOf(target) !== roomOf(file))
    .filter(({ target }) => !(target.replace(/^(@[^/]+\/)?([^/]+).*/, "$1$2") in config.imports))
);
const listed = (crossings) => crossings.map(({ file, target }) => `${file} imports ${target}`);

Deno.test("every folder of source is a room", () => {
  const strays = [...Deno.readDirSync(ROOT)]
    .filter(({ name, isDirectory }) => isDirectory && !name.startsWith("."))
    .map(({ name }) => name)
    .filter((name) => !(name in MAY_IMPORT) && !NOT_ROOMS.includes(name))
    .filter((name) => sourcesOf(name).length > 0);
  assert.deepEqual(strays, []);
});

Deno.test("each room imports only the rooms that it may", () => {
  const isAllowed = ({ file, target }) =>
    roomOf(file) === "cli"
      ? [...ENTRY_POINTS, "internal/system.ts"].includes(target)
      : MAY_IMPORT[roomOf(file)].includes(roomOf(target));
  assert.ok(CROSSINGS.length > 100);
  assert.deepEqual(listed(CROSSINGS.filter((crossing) => !isAllowed(crossing))), []);
});

Deno.test("no room imports another's private file", () => {
  assert.deepEqual(listed(CROSSINGS.filter(({ target }) => target.includes("/_"))), []);
});

Deno.test("no values are imported in a cycle", () => {
  assert.deepEqual(cyclesIn(new Map(FILES.map((file) => [file, loadedFirstBy(file)]))), []);
});

Deno.test("these checks see every form of import, and a cycle", () => {
  const code = `import "./a.ts";
import { b, type B } from "../x/_b.ts";
export * from "@withal/kit/expr";
import type { C } from "./c.ts";
export {\n  type D,\n  type E,\n} from "./d.ts";
const f: typeof import("./f.ts") = await import(\n  "./g.ts"\n);`;
  assert.deepEqual(importsOf("r/m.ts", code).map(({ kind, target }) => `${kind} ${target}`), [
    "value r/a.ts",
    "value x/_b.ts",
    "value expr/mod.ts",
    "type r/c.ts",
    "type r/d.ts",
    "dynamic r/f.ts",
    "dynamic r/g.ts",
  ]);
  const graph = new Map(Object.entries({ a: ["b", "d"], b: ["c", "d"], c: ["b"] }));
  assert.deepEqual(cyclesIn(graph), ["b -> c -> b"]);
});

Deno.test("no module evaluates text as code", () => {
  assert.deepEqual(FILES.filter((file) => /\beval\(|\bFunction\(/.test(codeOf(file))), []);
});

Deno.test("importing a module loads no package and no kernel worker, and a pure one no WASM", () => {
  for (const room of ["functools", "contextlib", "retry", "parallel", "expr", "dataset", "voxel"]) {
    const loaded = new Set([`${room}/mod.ts`]);
    for (const file of loaded) {
      assert.match(file, /\.ts$/, `${room} loads ${file}`);
      for (const target of loadedFirstBy(file)) loaded.add(target);
    }
    assert.ok(loaded.size > 3);
    const unwanted = room === "dataset" || room === "voxel"
      ? /(dataset|voxel)\/.*_worker\b/
      : /^asm\//;
    assert.deepEqual([...loaded].filter((file) => unwanted.test(file)), [], room);
  }
});

Deno.test("importing dataset loads nothing that only a scan or a file needs", () => {
  const loaded = new Set(["dataset/mod.ts"]);
  for (const file of loaded) for (const target of loadedFirstBy(file)) loaded.add(target);
  const forLater = /^(parallel|io|dataset\/plan|dataset\/formats\/(memory|write))\/(?!mod\.ts)/;
  assert.deepEqual([...loaded].filter((file) => forLater.test(file)), []);
});
