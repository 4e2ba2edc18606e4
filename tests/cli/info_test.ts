import assert from "node:assert/strict";
import * as arrow from "@uwdata/flechette";
import { describeBatches } from "../../cli/info/_describe.ts";
import { Dataset, readCsv } from "../../dataset/mod.ts";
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

async function* batchesOf(table, rows) {
  for (let start = 0; start < table.length; start += rows) yield table.slice(start, start + rows);
}

function assertNear(actual, expected, tolerance, label) {
  const isNear = typeof expected === "number" &&
    Math.abs(actual - expected) <= tolerance * Math.abs(expected);
  if (!isNear) assert.deepEqual(actual, expected, label);
}

Deno.test("a table in batches gets the description that it gets whole", async () => {
  const cells = {
    whole: (i) => i % 11 ? (i * i) % 701 - 300 : null,
    2024: (i) => 1e9 + (i % 97) / 8,
    zeros: (i) => i % 2 ? "-0.0" : "0.0",
    nan: (i) => i === 4000 ? "NaN" : i % 5,
    infinite: (i) => i === 9 ? "inf" : i % 5,
    big: (i) => 2n ** 60n + BigInt(i % 13),
    flag: (i) => i % 3 === 0,
    day: (i) => `2020-01-${10 + i % 19}`,
    time: (i) => `${i % 2 ? 9999 : 2020}-01-01 00:00:00.00000${i % 7}`,
    text: (i) => i % 9 ? `t${i % 500}` : null,
    stray: (i) => i === 5 ? "-" : i % 200,
    late: (i) => i > 4500 ? i % 7 : null,
    none: () => null,
  };
  const row = (_, i) => Object.values(cells).map((cell) => cell(i)).join();
  const text = [Object.keys(cells), ...Array.from({ length: 5000 }, row)].join("\n");
  const table = await readCsv(new Blob([text]), { header: true });
  const { rows, columns } = await describeBatches(batchesOf(table, 700), 1);
  assert.equal(rows, 5000);
  for (const [i, expected] of table.describe().toRows().entries()) {
    const { column } = expected;
    assert.deepEqual(columns[i].estimates, column === "big" ? ["quartiles"] : []);
    for (const [key, value] of Object.entries(expected)) {
      // As floats, these integers are all the same.
      if (column !== "big" || key !== "std") assertNear(columns[i][key], value, 1e-9, column + key);
    }
  }
});

Deno.test("past its room, a description estimates, and says what", async () => {
  const n = Float64Array.from({ length: 200_000 }, (_, i) => i >> 1);
  const table = new Dataset({ n, text: Array.from(n, (i) => `id${i}`) });
  const { columns: [numbers, texts] } = await describeBatches(batchesOf(table, 5000), 2 ** 15);
  assert.deepEqual([numbers.estimates, texts.estimates], [["distinct", "quartiles"], ["distinct"]]);
  for (const { distinct } of [numbers, texts]) assertNear(distinct, 100_000, 0.03);
  assertNear(numbers.median, 50_000, 0.03);
  assertNear(numbers.p75, 75_000, 0.03);
  assert.deepEqual([numbers.max, texts.max, numbers.count], ["99999", "id99999", 200_000]);
  assertNear(numbers.mean, 49_999.5, 1e-12);
});

Deno.test("info goes back for a late cell or key, in a file and in a pipe", async () => {
  using scratch = scratchDir();
  const input = `n,m\n${"1,2\n".repeat(300_000)}x,2\n`;
  await Deno.writeTextFile(scratch.path("t.csv"), input);
  const [file, pipe, json, empty] = await Promise.all([
    withal(["info", "t.csv", "t.csv"], { allow: ["-R=."], cwd: scratch.dir }),
    withal(["info", "-"], { input }),
    withal(["info", "-"], { input: `${'{"a":1}\n'.repeat(100_000)}{"b":true}\n` }),
    withal(["info", "-"], { input: "a,b\n" }),
  ]);
  const types = ({ out }) => cellsOf(out).slice(1).map((cells) => cells.slice(0, 3).join(" "));
  assert.deepEqual(types(file), ["n string 600002", "m number 600002"]);
  assert.deepEqual(types(pipe), ["n string 300001", "m number 300001"]);
  assert.deepEqual(types(json), ["a number 100000", "b boolean 1"]);
  assert.deepEqual(types(empty), ["a string 0", "b string 0"]);
  assert.match(json.out, /^standard input: JSON, 100001 rows/);
});

Deno.test("each command names a foreign file, whatever its name", async () => {
  using scratch = scratchDir();
  const dicom = new Uint8Array(600);
  dicom.set(new TextEncoder().encode("DICM\x02"), 128);
  const names = ["a.dcm", "a.nii", "a.json", "a.parquet", "a.arrow"];
  for (const name of names) await Deno.writeFile(scratch.path(name), dicom);
  const runs = [...names.map((name) => ["info", name]), ["filter", "a.dcm", "true"]];
  await Promise.all([...runs, ["voxel", "v", "v=a.dcm", "--stats"]].map(async (args) => {
    const { code, err } = await withal(args, { allow: ["-R=."], cwd: scratch.dir });
    assert.equal(code, 1);
    assert.match(err, /is a DICOM file/);
  }));
});
