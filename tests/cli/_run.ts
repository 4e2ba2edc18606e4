import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";

const COMMAND = Deno.env.get("BUNDLED") ? "../../bundle/cli.js" : "../../cli/mod.ts";
export const ENTRY = fileURLToPath(new URL(COMMAND, import.meta.url));

/** Starts the command with no permission but those given. */
export function start(args: string[], allow: string[] = [], cwd?: string) {
  return new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "--no-prompt", ...allow, ENTRY, ...args],
    cwd,
    env: { NO_COLOR: "1" },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

export async function withal(
  args: string[],
  { allow = [] as string[], input = "" as BlobPart, cwd = undefined as string | undefined } = {},
) {
  const child = start(args, allow, cwd);
  // The command may end before it has read everything.
  const feeding = new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
  const { code, stdout, stderr } = await child.output();
  await feeding;
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  return { code, bytes: stdout, out: decoder.decode(stdout), err: decoder.decode(stderr) };
}

export async function assertPrints(running, expected) {
  const { code, out, err } = await running;
  assert.deepEqual({ code, out, err }, { code: 0, out: expected, err: "" });
}

export async function assertFails(running, expectedCode, message) {
  const { code, out, err } = await running;
  assert.match(err, message);
  assert.match(err, /^withal: /);
  assert.doesNotMatch(err, /\n\s+at /);
  assert.deepEqual({ code, out }, { code: expectedCode, out: "" });
}
