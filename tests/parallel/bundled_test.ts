// Tasks as a bundler leaves them. tsx, too, compiles with esbuild's keepNames.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { build, type BuildOptions, stop } from "esbuild";
import { runDeno } from "./_support.ts";

const POOL = fileURLToPath(import.meta.resolve("../../parallel/mod.ts"));
const PROGRAM = `
  import { Pool } from ${JSON.stringify(POOL)};
  const pool = new Pool({ size: 1 });
  const task = async (x) => {
    function double(y) { return 2 * y; }
    const triple = (y) => 3 * y;
    class Box {}
    return [double(x), triple(x), double.name, triple.name, Box.name].join();
  };
  pool.run(task, [1]).catch(String).then(console.log);`;

async function outputOf(options: BuildOptions): Promise<string> {
  const stdin = { contents: PROGRAM, resolveDir: "." };
  const { outputFiles } = await build({ stdin, bundle: true, ...options, write: false })
    .finally(stop);
  return await runDeno(["--ext=js", "-"], outputFiles[0]!.text);
}

/** Leaves the library out of the bundle, as tsx does. */
const apart: BuildOptions = {
  format: "esm",
  plugins: [{
    name: "apart",
    setup: (build) =>
      build.onResolve({ filter: /mod\.ts$/ }, () => (
        { path: import.meta.resolve("../../parallel/mod.ts"), external: true }
      )),
  }],
};

// The bundler's process may still be ending when a test does.
const test = (name: string, fn: () => Promise<void>) =>
  Deno.test({ name, fn, sanitizeOps: false, sanitizeResources: false });

test("a task with named inner functions works under --keep-names", async () => {
  for (const options of [{}, { minify: true }, apart]) {
    assert.equal(await outputOf({ keepNames: true, ...options }), "2,3,double,triple,Box");
  }
});

test("where a bundler's helper cannot be supplied, the error names the bundler", async () => {
  assert.match(
    await outputOf({ ...apart, keepNames: true, minify: true }),
    /^ReferenceError.*bundler.*--keep-names with --minify\); turn one of the two off/,
  );
  assert.match(await outputOf({ ...apart, target: "es2016" }), /"__async".*newer target/);
});
