// Takes programs out of the manual's pages, and runs them as a reader would.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The code blocks under a heading, and the flags of the command that is given there. */
export function sectionOf(page, heading) {
  const section = Deno.readTextFileSync(`${ROOT}/${page}`).split(/^#+ /m)
    .find((text) => text.startsWith(`${heading}\n`));
  assert.ok(section, heading);
  return {
    blocks: Array.from(section.matchAll(/^```.*\n([^]*?)^```/gm), ([, code]) => code),
    flags: /`deno \w+ (.*?) main\.ts/.exec(section)?.[1].split(" ") ?? [],
  };
}

export const recipe = (heading) => sectionOf("docs/recipes.md", heading);

/** Runs `code` as main.ts in `dir`, and gives what it printed. */
export async function runProgram(dir, code, flags, { args = [], cwd = dir } = {}) {
  Deno.writeTextFileSync(`${dir}/main.ts`, code);
  const project = ["--config", `${ROOT}/deno.json`, "--no-lock", "--node-modules-dir=manual"];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "--no-prompt", ...project, ...flags, `${dir}/main.ts`, ...args],
    cwd,
  }).output();
  assert.deepEqual([success, new TextDecoder().decode(stderr)], [true, ""]);
  return new TextDecoder().decode(stdout);
}
