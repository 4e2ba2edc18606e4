import assert from "node:assert/strict";
import * as arrow from "@uwdata/flechette";
import { Volume, writeVolume } from "../../voxel/mod.ts";
import { scratchDir } from "../io/_support.ts";
import { withal } from "./_run.ts";

const cellsOf = (out) =>
  out.split("\n").filter((line) => line.startsWith("|"))
    .map((line) => line.split("|").slice(1, -1).map((cell) => cell.trim()));

Deno.test("info shows each column's type and summary, and the guesses", async () => {
  const input = "Prices\n\nitem;price\ntea;1,5\njam;2,5\ntea;\n";
  const { code, out, err } = await withal(["info", "-"], { input });
  assert.deepEqual([code, err], [0, ""]);
  assert.match(out, /^standard input: CSV, 3 rows, 2 columns\n/);
  assert.deepEqual(cellsOf(out), [
    [
      "column",
      "type",
      "count",
      "nulls",
      "distinct",
      "mean",
      "std",
      "min",
      "max",
      "p25",
      "median",
      "p75",
    ],
    ["item", "string", "3", "0", "2", "null", "null", "jam", "tea", "null", "null", "null"],
    ["price", "number", "2", "1", "2", "2", "0.707107", "1.5", "2.5", "1.75", "2", "2.25"],
  ]);
  assert.match(out, /^warning: Skipped 2 lines.*--skip-rows/m);
  assert.match(out, /^guess: The delimiter is ";"/m);
});

Deno.test("info shows every column of a wide table", async () => {
  const names = Array.from({ length: 60 }, (_, i) => `c${i}`);
  const { out } = await withal(["info", "-"], { input: `${names}\n${[...names.keys()]}\n` });
  assert.deepEqual(cellsOf(out).slice(1).map(([name]) => name), names);
});

Deno.test("info describes a nested column as text, with a warning", async () => {
  const table = arrow.tableFromArrays({ tags: [[1], [2, 3]], id: [1, 2] });
  const input = arrow.tableToIPC(table, { format: "file" });
  const { code, out, err } = await withal(["info", "-"], { input });
  assert.equal(code, 0);
  assert.match(out, /^standard input: Arrow, 2 rows, 2 columns\n/);
  assert.deepEqual(cellsOf(out).slice(1).map(([name]) => name), ["tags", "id"]);
  assert.match(out + err, /"tags" of .* JSON text/);
  const refused = await withal(["info", "-", "--delimiter", ";"], { input });
  assert.deepEqual([refused.code, /it is not CSV/.test(refused.err)], [2, true]);
});

Deno.test("info describes a volume, by its name or by its bytes", async () => {
  using scratch = scratchDir();
  const volume = new Volume(new Float32Array(24), [2, 3, 4]);
  const [packed, plain] = [scratch.path("v.nii.gz"), scratch.path("v.nii")];
  for (const path of [packed, plain]) await writeVolume(volume, path);
  const named = await withal(["info", packed], { allow: [`--allow-read=${packed}`] });
  assert.match(named.out, /^shape +2 x 3 x 4\n/);
  assert.equal((await withal(["info", "-"], { input: await Deno.readFile(plain) })).out, named.out);
});
