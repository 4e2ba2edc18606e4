// Builds the static site, and serves it to this machine.
//   deno task web [--port=N] [--out=FOLDER]
// With --out, the site is written there and not served.
import { copyFile, mkdir, readFile } from "node:fs/promises";
import { extname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { closeOnSignal, tempDir, withAsyncContext } from "@withal/kit/contextlib";
import { writeVolume } from "@withal/kit/voxel";
import { phantom } from "./phantom.ts";
import { SAMPLES } from "./samples.ts";

const HERE = fileURLToPath(new URL(".", import.meta.url));
const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
};
/** With these, the browser lets workers share memory. Without them the page uses one thread. */
const ISOLATED = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

async function build(site: string): Promise<void> {
  await mkdir(join(site, "samples"), { recursive: true });
  const flags = ["--quiet", "--minify", "--platform=browser", "--code-splitting"];
  const args = ["bundle", ...flags, `--outdir=${site}`, "main.ts"];
  const bundling = new Deno.Command(Deno.execPath(), { args, cwd: HERE }).spawn();
  for (const file of ["index.html", "style.css"]) await copyFile(HERE + file, join(site, file));
  for (const { file } of SAMPLES) {
    const to = join(site, "samples", file);
    if (file.endsWith(".nii.gz")) {
      await writeVolume(await phantom(), to, { type: "int16", round: true });
    } else await copyFile(new URL(`../data/${file}`, import.meta.resolve("vega-datasets")), to);
  }
  if (!(await bundling.status).success) throw new Error("Cannot bundle the page");
}

function serve(site: string, port: number): Promise<void> {
  const onListen = ({ port }: Deno.NetAddr) => console.log(`Open http://127.0.0.1:${port}/`);
  return Deno.serve({ hostname: "127.0.0.1", port, onListen }, async ({ url }) => {
    const path = new URL(url).pathname.replace(/\/$/, "/index.html");
    const body = await readFile(join(site, path)).catch(() => undefined);
    if (!body) return new Response("Not found", { status: 404 });
    const type = TYPES[extname(path)] ?? "application/octet-stream";
    return new Response(new Uint8Array(body), { headers: { ...ISOLATED, "content-type": type } });
  }).finished;
}

const { out, port } = parseArgs({
  options: { out: { type: "string" }, port: { type: "string", default: "8000" } },
}).values;
if (out) await build(resolve(out));
else {
  await withAsyncContext(closeOnSignal(tempDir()), async (site) => {
    await build(site);
    await serve(site, Number(port));
  });
}
