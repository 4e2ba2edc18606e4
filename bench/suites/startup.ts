// What a module adds to a whole cached `deno run`, and the size of the embedded kernels.
import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import config from "../../deno.json" with { type: "json" };
import { figure, median, type Suite, wanted } from "../_harness.ts";

const PAIRS = 21;

const local = (path: string): URL => new URL(`../../${path}`, import.meta.url);

const FILTER = `import { Dataset } from "${local(config.exports["./dataset"])}";
  const small = new Dataset({ A: [-137, 22, -3], B: [10, 11, 121] }).filter("A + B < 20");
  if (small.toRows().length !== 1) Deno.exit(1);`;

function timeRun(script: string): number {
  const command = new Deno.Command(Deno.execPath(), { args: ["run", "--no-config", script] });
  const start = performance.now();
  const { success, stderr } = command.outputSync();
  if (!success) throw new Error(`Cannot time ${script}: ${new TextDecoder().decode(stderr)}`);
  return performance.now() - start;
}

function addedTime(folder: string, name: string, code: string): number {
  const [bare, script] = [`${folder}/bare.ts`, `${folder}/${name}.ts`];
  Deno.writeTextFileSync(bare, "export {};");
  Deno.writeTextFileSync(script, code);
  // The first runs fill the caches of transpiled and of compiled code.
  return median(Array.from({ length: PAIRS + 2 }, () => timeRun(script) - timeRun(bare)).slice(2));
}

export const title = "Start-up";

const suite: Suite = async function* () {
  const folder = await Deno.makeTempDir();
  try {
    const work = "Importing dataset and filtering a small table adds";
    if (wanted(work)) yield figure(work, addedTime(folder, "filter", FILTER), "ms", 25);
    const limits = {
      retry: 10,
      contextlib: 10,
      functools: undefined,
      parallel: undefined,
      voxel: undefined,
    };
    for (const [room, limit] of Object.entries(limits)) {
      const code = `import "${local(config.exports[`./${room}` as "."])}";`;
      const work = `Importing ${room} adds`;
      if (wanted(work)) yield figure(work, addedTime(folder, room, code), "ms", limit);
    }
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
  let bytes = 0;
  for (const { name } of Deno.readDirSync(fileURLToPath(local("asm")))) {
    if (!name.endsWith(".gen.ts")) continue;
    bytes += Buffer.byteLength((await import(local(`asm/${name}`).href)).binary, "base64");
  }
  yield figure("All embedded WASM", bytes / 1000, "KB", 200);
};

export default suite;
