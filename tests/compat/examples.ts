// The examples of 0.1.0, from its README, docs, JSDoc and examples/, type-check and run today.
// They are kept as a file, so that a clone needs no history. Never change that file.
// .ci/run runs this; the type check is too slow for the plain tests.
import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { scratchDir } from "../io/_support.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const [, ...parts] = Deno.readTextFileSync(new URL("0.1.0/examples.txt", import.meta.url))
  .split(/^==> (.*) <==\n/m);
const NAMES = parts.filter((_, index) => index % 2 === 0);

/** Writes each example to a file of its own. */
function unpack() {
  const scratch = scratchDir();
  for (const [index, name] of NAMES.entries()) {
    Deno.mkdirSync(dirname(scratch.path(name)), { recursive: true });
    Deno.writeTextFileSync(scratch.path(name), `${parts[2 * index + 1]}\nexport {};\n`);
  }
  Deno.symlinkSync(join(ROOT, "node_modules"), scratch.path("node_modules"));
  return scratch;
}

async function deno(command, args, cwd) {
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: [command, "--config", join(ROOT, "deno.json"), ...args],
    cwd,
  }).output();
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  assert.ok(success, out + err);
  return out;
}

Deno.test("the examples of 0.1.0 type-check", async () => {
  using scratch = unpack();
  await deno("check", ["--quiet", ...NAMES], scratch.dir);
});

Deno.test("the snippets of 0.1.0 run, and their assertions hold", async () => {
  using scratch = unpack();
  const tests = NAMES.filter((name) => name.startsWith("snippets/"))
    .map((name) => `Deno.test("${name}", async () => void await import("./${name}"));`);
  await Deno.writeTextFile(scratch.path("all.ts"), tests.join("\n"));
  const out = await deno("test", ["-A", "--no-check", "all.ts"], scratch.dir);
  assert.match(out, /\b231 passed/);
});

const PROGRAMS = {
  "demo.ts": /kept 37 rows[^]*Found 1301904 voxels/,
  "instance_ids.ts": /First customer's id: 1/,
  "open_all_files.ts": /none is left open/,
  "per_voxel.ts": /one thread: .* T2 84.82 ms\n.* T2 84.82 ms/,
  "pool.ts": /4.5 is not a whole number\nTimeoutError/,
  "registering_decorator.ts": /reverse: ereht olleh/,
  "sqlite_transaction.ts": /Abandoned: current 70.*\nMarked complete: current 65/,
  "todo_client.ts": /10,?000/,
  "todo_service.ts": /^500 [^]*^200 /m,
};
for (const [name, printed] of Object.entries(PROGRAMS)) {
  Deno.test(`examples/${name} of 0.1.0 runs`, async () => {
    using scratch = unpack();
    const allow = ["--allow-read", "--allow-write", "--allow-net=127.0.0.1"];
    assert.match(await deno("run", [...allow, `examples/${name}`], scratch.dir), printed);
  });
}
