import assert from "node:assert/strict";
import { openInput } from "../../cli/_input.ts";
import { poolFor } from "../../cli/_pool.ts";
import { enterAsync, tempDir } from "../../contextlib/mod.ts";
import { Pool } from "../../parallel/mod.ts";

Deno.test("a command takes workers for a large or an unknown input, or when it is told to", async () => {
  await using folder = await enterAsync(tempDir());
  const fileOf = async (name, bytes) => {
    await Deno.writeTextFile(`${folder.value}/${name}`, "a,b\n1,2\n");
    await Deno.truncate(`${folder.value}/${name}`, bytes);
    return await openInput(`${folder.value}/${name}`);
  };
  const [small, large] = [await fileOf("small.csv", 1e7), await fileOf("large.csv", 1e8)];
  const [packed, many] = [await fileOf("small.csv.gz", 1e7), await openInput(folder.value)];
  const cores = new Pool().size;
  const cases = [
    [undefined, [small], "rows", 0],
    [undefined, [large], "summary", 0],
    [undefined, [large], "rows", cores],
    [undefined, [large, large, large], "summary", cores],
    [undefined, [packed], "rows", cores],
    [undefined, [many], "summary", cores],
    [3, [small], "summary", 3],
    [0, [large], "rows", 0],
  ];
  for (const [workers, inputs, gives, size] of cases) {
    await using pool = poolFor(workers, inputs, gives);
    assert.equal(pool.size, size, `${workers} ${inputs.map(({ name }) => name)} ${gives}`);
  }
});
