// The source runs on other runtimes than Deno too. tests/runtimes shows that; this keeps it so.
import assert from "node:assert/strict";
import config from "../../deno.json" with { type: "json" };
import { codeOf, importsOf, sourcesOf } from "./_imports.ts";

const FILES = config.publish.include
  .filter((path) => path.endsWith("/") && path !== "docs/" && path !== "bundle/")
  .flatMap((folder) => sourcesOf(folder.slice(0, -1)))
  .concat(sourcesOf("asm").filter((file) => !file.includes("/kernels/")))
  .filter((file) => !file.endsWith(".gen.ts"));

const SEAMS = [
  "internal/system.ts",
  "parallel/transport/",
  "contextlib/_capture.ts",
  "parallel/errors.ts",
  "retry/_interrupter.ts",
];
/** These never run in a browser. */
const SERVER_ROOMS = ["cli/", "cluster/"];

const outside = (places) => FILES.filter((file) => !places.some((at) => file.startsWith(at)));

function usesOf(files, pattern) {
  assert.ok(files.length > 100);
  return files.flatMap((file) =>
    (codeOf(file).match(pattern) ?? []).map((use) => `${file}: ${use}`)
  );
}

Deno.test("only the seams use Deno's own functions", () => {
  const uses = usesOf(outside(SEAMS), /(?<!["\w])Deno\??\.\w+/g);
  assert.deepEqual(uses, [], `Use system() of internal/system.ts for ${uses.join(", ")}`);
});

Deno.test("no module that a browser may load imports one of Node's", () => {
  const uses = outside([...SERVER_ROOMS, "internal/builtin.ts"]).flatMap((file) =>
    importsOf(file).filter(({ kind, target }) => kind !== "type" && target.startsWith("node:"))
      .map(({ target }) => `${file}: ${target}`)
  );
  assert.deepEqual(uses, [], `Use builtin() of internal/builtin.ts for ${uses.join(", ")}`);
});

Deno.test("only the loader compiles WebAssembly", () => {
  const pattern = /new WebAssembly\.Module|WebAssembly\.(compile|instantiate)/g;
  assert.deepEqual(usesOf(outside(["asm/modules.ts"]), pattern), []);
});

Deno.test("no module uses what Node 22 lacks", () => {
  const pattern =
    /\b(new Float16Array|[gs]etFloat16|Math\.(f16round|sumPrecise)|Promise\.try|RegExp\.escape|Error\.isError|Iterator\.concat|Temporal\.|new (Async)?DisposableStack|getOrInsert|Uint8Array\.from(Hex|Base64))|\.to(Hex|Base64)\(/g;
  const uses = usesOf(FILES, pattern);
  assert.deepEqual(uses, [], `Node 22 has none of these: ${uses.join(", ")}`);
});
