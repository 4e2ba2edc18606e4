// Deno spends its start-up on the number of modules, not on their size. So those that are always
// loaded together are joined into one file. What is imported on first use stays in files apart.
import { posix, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { type PreRenderedChunk, rollup } from "@rollup/wasm-node";
import { stop, transform } from "esbuild";
import config from "../deno.json" with { type: "json" };
import { SOURCES } from "./entry_points.ts";

const ROOT = fileURLToPath(new URL("../", import.meta.url));
/** Workers import these by their URL, so they need all their exports under their own names. */
const TASK_MODULES = ["cluster/_built_in.ts"];

const fromRoot = (file: string): string => relative(ROOT, file).replaceAll(sep, "/");

/** A file is named after its last module, which is the one that the others are there for. */
function nameOf(module: string): string {
  return `_${fromRoot(module).replace(/\.ts$/, "").replace(/\/_?/g, ".")}`;
}

async function toJavaScript(source: string): Promise<string> {
  return (await transform(source, { loader: "ts" })).code;
}

/** Names are kept for stack traces, and so is a file with a comment that users' bundlers heed. */
async function compact(code: string): Promise<string> {
  if (code.includes("webpackIgnore")) return code;
  return (await transform(code, { minifyWhitespace: true })).code;
}

/** The text of each file of `bundle/`, by its name. */
export async function bundleEntries(): Promise<Map<string, string>> {
  const sources = new Map(
    Object.entries(config.exports).map((
      [entry, file],
    ) => [posix.basename(file, ".js"), SOURCES[entry]!]),
  );
  const inputs = [...sources, ...TASK_MODULES.map((file) => [nameOf(resolve(ROOT, file)), file])];
  const build = await rollup({
    input: Object.fromEntries(inputs.map(([name, file]) => [name, resolve(ROOT, file!)])),
    // Only these stay outside. Other TypeScript would fail JSR's check of the public types.
    external: (id, _, isResolved) =>
      isResolved ? id.endsWith(".gen.ts") : !id.startsWith(".") && !id.startsWith(ROOT),
    // Every branch stays, so the bundle does just what the source does.
    treeshake: false,
    plugins: [{ name: "esbuild", transform: toJavaScript, renderChunk: compact }],
    onwarn(warning) {
      throw new Error(`Cannot bundle the entry points: ${warning.message}`);
    },
  });
  const { output } = await build.generate({
    chunkFileNames: ({ facadeModuleId, moduleIds }: PreRenderedChunk) =>
      `${nameOf(facadeModuleId ?? moduleIds.at(-1)!)}.js`,
    paths: (id) => id.startsWith(ROOT) ? `../${fromRoot(id)}` : id,
    hoistTransitiveImports: false,
    minifyInternalExports: false,
    generatedCode: "es2015",
  });
  await stop();
  return new Map(output.map((chunk) => {
    const source = sources.get(posix.basename(chunk.fileName, ".js"));
    const types = source ? `// @ts-self-types="${posix.join("..", source)}"\n` : "";
    return [chunk.fileName, types + (chunk as { code: string }).code];
  }));
}
