// Gathers a release's examples into one file. Run it once, with a checkout of that release:
//   deno run -A tests/compat/freeze_examples.ts CHECKOUT > tests/compat/VERSION/examples.txt
import { readdirSync, readFileSync } from "node:fs";

const [checkout] = Deno.args;
const FENCE = /^(?: *\* )?```ts\n([^]*?)^(?: *\* )?```$/gm;
const print = (name, code) => console.log("%s", `==> ${name} <==\n${code}`);

for (const file of readdirSync(checkout, { recursive: true }).sort()) {
  if (!/\.(ts|md)$/.test(file) || /^(bench|dist|node_modules|tests)\//.test(file)) continue;
  const text = readFileSync(`${checkout}/${file}`, "utf8");
  if (/^examples\/.*\.ts$/.test(file)) print(file, text);
  for (const { 1: code, index } of text.matchAll(FENCE)) {
    const line = text.slice(0, index).split("\n").length;
    const plain = file.endsWith(".md") ? code : code.replace(/^ *\* ?/gm, "");
    print(`snippets/${file}.${line}.ts`, plain);
  }
}
