import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { SOURCES } from "../../scripts/entry_points.ts";

export const ROOT = new URL("../../", import.meta.url);

export function sourcesOf(folder) {
  if (!existsSync(new URL(folder, ROOT))) return [];
  return readdirSync(new URL(folder, ROOT), { recursive: true })
    .filter((file) => /\.[jt]s$/.test(file))
    .map((file) => `${folder}/${file.replaceAll("\\", "/")}`);
}

export function codeOf(file) {
  return readFileSync(new URL(file, ROOT), "utf8").replace(/^ *(\/\*\*[^]*?\*\/|\/\/.*)/gm, "");
}

const STATIC = /^(?:import|export) (?:([^;"=()]*) from )?"([^"]+)"/gm;
const DYNAMIC =
  /\b(?:import|import\.meta\.resolve)\(\s*"([^"]+)"|\bnew URL\(\s*"(\.[^"]+\.[jt]s)"/g;

function namesOnlyTypes(clause = "") {
  return /^type |^\{(\s*type [^,}]+,?)+\s*\}$/.test(clause);
}

function resolve(file, specifier) {
  if (specifier.startsWith(".")) return posix.join(posix.dirname(file), specifier);
  const entryPoint = SOURCES[specifier.replace(config.name, ".")];
  return entryPoint ? posix.normalize(entryPoint) : specifier;
}

/** Each import's target, from the root, and its kind: "value", "type" or "dynamic". */
export function importsOf(file, code = codeOf(file)) {
  return [
    ...code.matchAll(STATIC).map(([, clause, specifier]) => (
      { target: resolve(file, specifier), kind: namesOnlyTypes(clause) ? "type" : "value" }
    )),
    ...code.matchAll(DYNAMIC).map(([, specifier, url]) => (
      { target: resolve(file, specifier ?? url), kind: "dynamic" }
    )),
  ];
}

/** The files that are loaded before this one runs. */
export function loadedFirstBy(file) {
  return importsOf(file).filter(({ kind }) => kind === "value").map(({ target }) => target);
}

/** One cycle for each edge that closes one, as "a -> b -> a". */
export function cyclesIn(graph) {
  const [cycles, finished] = [[], new Set()];
  function visit(file, path) {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(" -> "));
    else if (!finished.has(file)) {
      for (const target of graph.get(file) ?? []) visit(target, [...path, file]);
      finished.add(file);
    }
  }
  for (const file of graph.keys()) visit(file, []);
  return cycles;
}
