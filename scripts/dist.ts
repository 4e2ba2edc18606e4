// Builds dist/, which is what npm installs. Usage: deno task dist
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { stop, transform } from "esbuild";
import { SPELLING } from "../asm/modules.ts";
import config from "../deno.json" with { type: "json" };
import npm from "../package.json" with { type: "json" };
import { SOURCES } from "./entry_points.ts";

const ROOT = fileURLToPath(new URL("../", import.meta.url));
const DIST = join(ROOT, "dist");

const read = (file: string) => readFileSync(join(DIST, file), "utf8");

function write(file: string, content: string | Uint8Array): void {
  mkdirSync(dirname(join(DIST, file)), { recursive: true });
  writeFileSync(join(DIST, file), content);
}

/** JavaScript and declarations, as Deno makes them. A file for each module suits bundlers best. */
function unpack(): void {
  rmSync(DIST, { recursive: true, force: true });
  mkdirSync(DIST);
  const unbundled = join(ROOT, "deno.pack.json");
  const include = config.publish.include.filter((path) => path !== "bundle/");
  writeFileSync(unbundled, JSON.stringify({ ...config, exports: SOURCES, publish: { include } }));
  try {
    const flags = ["--quiet", "--allow-dirty", "--no-source-maps", "--config", unbundled];
    const pack = ["pack", ...flags, "-o", "dist/kit.tgz"];
    execFileSync(Deno.execPath(), pack, { cwd: ROOT, stdio: "inherit" });
  } finally {
    rmSync(unbundled);
  }
  execFileSync("tar", ["-xzf", "kit.tgz", "--strip-components", "1"], { cwd: DIST });
  for (const name of ["kit.tgz", "package.json", "docs"]) {
    rmSync(join(DIST, name), { recursive: true });
  }
}

/** Node 22 has no `using`, and some browsers not even its symbols. esbuild makes up these ones. */
async function lowerUsing(file: string): Promise<void> {
  const source = read(file);
  const statements = source.replace(/\/\*\*[^]*?\*\//g, "");
  if (!/\busing \w+ (=|of)|Symbol\.(asyncD|d)ispose/.test(statements)) return;
  const { code } = await transform(source, {
    supported: { using: false },
    define: { "Symbol.dispose": "$dispose", "Symbol.asyncDispose": "$asyncDispose" },
  });
  const symbols = ["dispose", "asyncDispose"].filter((name) => code.includes(`$${name}`))
    .map((name) => `const $${name} = Symbol.${name} ?? Symbol.for("Symbol.${name}");\n`);
  write(file, symbols.join("") + code);
}

/** The command's module, for bin/withal.js to import: it starts though it is not the main one. */
async function writeCommand(): Promise<void> {
  const { code } = await transform(read("cli/mod.js"), { define: { "import.meta.main": "true" } });
  write("cli/bin.js", code);
}

/** Each binary of kernels, by the name of its module in asm/. */
async function readBinaries(): Promise<Map<string, Buffer>> {
  const binaries = new Map<string, Buffer>();
  for (const file of readdirSync(join(DIST, "asm")).filter((file) => file.endsWith(".gen.js"))) {
    const { binary } = await import(pathToFileURL(join(DIST, "asm", file)).href);
    binaries.set(file.replace(".gen.js", ""), Buffer.from(binary, "base64"));
  }
  return binaries;
}

function spell(byte: number): string {
  const { base, zero, shift } = SPELLING;
  const value = (byte + shift) % 256;
  const [high, low] = [Math.floor(value / base), value % base];
  return String.fromCharCode(...high ? [zero + base + high - 1] : [], zero + low);
}

/** For web apps, whose size after gzip counts. */
function respell(binaries: Map<string, Buffer>): void {
  for (const [name, bytes] of binaries) {
    const text = JSON.stringify(Array.from(bytes, spell).join(""));
    write(`asm/${name}.gen.js`, `export const binary = ${text};\n`);
  }
}

/** workerd compiles WASM only from files, so its entry points import each binary as one. */
function writeWorkerdEntries(binaries: Map<string, Buffer>): void {
  const lines = ['import { provideModule } from "../asm/modules.js";'];
  for (const [name, bytes] of binaries) {
    write(`workerd/${name}.wasm`, bytes);
    lines.push(
      `import { binary as ${name}Binary } from "../asm/${name}.gen.js";`,
      `import ${name}Module from "./${name}.wasm";`,
      `provideModule(${name}Binary, ${name}Module);`,
    );
  }
  write("workerd/binaries.js", `${lines.join("\n")}\n`);
  for (const entry of Object.values(npm.exports)) {
    if (typeof entry === "string") continue;
    const target = posix.relative("dist/workerd", entry.default);
    const code = `import "./binaries.js";\nexport * from "${target}";\n`;
    write(posix.relative("dist", entry.workerd), code);
  }
}

unpack();
const files = readdirSync(DIST, { recursive: true, encoding: "utf8" });
await Promise.all(files.filter((file) => /(?<!\.gen)\.js$/.test(file)).map(lowerUsing));
await writeCommand();
const binaries = await readBinaries();
respell(binaries);
writeWorkerdEntries(binaries);
await stop();
