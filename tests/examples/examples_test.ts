import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** For each example, something that it prints, and then the permissions that it needs. */
const EXAMPLES = {
  "demo.ts": [/kept 37 rows[^]*Found 1301904 voxels/, "--allow-read"],
  "instance_ids.ts": [/First customer's id: 1/],
  "open_all_files.ts": [/none is left open/, "--allow-read", "--allow-write"],
  "per_voxel.ts": [/one thread: .* T2 84.82 ms\n.* T2 84.82 ms/],
  "pool.ts": [/4.5 is not a whole number\nTimeoutError/, "--allow-read=examples"],
  "registering_decorator.ts": [/reverse: ereht olleh/],
  "shipping_priority.ts": [
    / 12 \| +2300 \| +1995-02-20 .*\n.* 10 \| +950 \| +1995-03-01 .*\n-+\n$/,
  ],
  "sqlite_transaction.ts": [/Abandoned: current 70.*\nMarked complete: current 65/],
  "todo_client.ts": [/10,?000/, "--allow-net=127.0.0.1"],
  "todo_service.ts": [/^500 [^]*^200 /m, "--allow-net=127.0.0.1"],
};

for (const [name, [printed, ...permissions]] of Object.entries(EXAMPLES)) {
  Deno.test(`examples/${name} runs`, async () => {
    const args = ["run", ...permissions, `examples/${name}`];
    const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: ROOT })
      .output();
    assert.ok(success, new TextDecoder().decode(stderr));
    assert.match(new TextDecoder().decode(stdout), printed);
  });
}

Deno.test("no example is left out", () => {
  const elsewhere = ["edge", "pool_tasks.ts", "web"];
  const found = Array.from(Deno.readDirSync(`${ROOT}/examples`), ({ name }) => name);
  assert.deepEqual(found.sort(), [...Object.keys(EXAMPLES), ...elsewhere].sort());
});
