import assert from "node:assert/strict";
import { writeParquet } from "../../dataset/formats/parquet/mod.ts";
import { Dataset } from "../../dataset/mod.ts";
import { Volume, writeVolume } from "../../voxel/mod.ts";
import { serveRanges } from "../io/_ranges.ts";
import { scratchDir, serve } from "../io/_support.ts";
import { recipe, ROOT, runProgram, sectionOf } from "./_recipes.ts";

Deno.test("the README's first example prints what the README shows", async () => {
  using scratch = scratchDir();
  const [code, printed] = sectionOf("README.md", "withal").blocks;
  assert.equal(await runProgram(scratch.dir, code, ["--allow-read"], { cwd: ROOT }), printed);
});

Deno.test("recipe: a report from a folder of CSV files", async () => {
  using scratch = scratchDir();
  const write = (name, text) => Deno.writeTextFileSync(scratch.path(name), text);
  Deno.mkdirSync(scratch.path("sales"));
  write("sales/a.csv", "day,shop,quantity,price\n2024-01-05,1,2,10\n2024-01-09,2,1,5\n");
  write("sales/b.csv", "shop,day,price,quantity\n1,2024-02-01,10,3\n3,2024-02-29,2.5,4\n");
  write("shops.csv", "shop,region\n1,north\n2,south\n3,south\n");
  const { blocks: [code], flags } = recipe("A report from a folder of CSV files");
  assert.match(
    await runProgram(scratch.dir, code, flags),
    /north \| south[^]*2024-02-01 \| +30 \| +10/,
  );
  assert.equal(
    Deno.readTextFileSync(scratch.path("report.csv")),
    "month,region,revenue,growth\n2024-01-01,north,20,\n2024-01-01,south,5,\n" +
      "2024-02-01,north,30,0.5\n2024-02-01,south,10,1\n",
  );
});

Deno.test("recipe: a Parquet file behind an edge function", async () => {
  using scratch = scratchDir();
  const flights = new Dataset({
    origin: ["JFK", "SFO", "JFK", "JFK", "JFK"],
    destination: ["A", "B", "C", "D", "E"],
    delay: [5, 99, 7, -1, 6],
  });
  await writeParquet(flights, scratch.path("flights.parquet"));
  const bytes = Deno.readFileSync(scratch.path("flights.parquet"));
  await using server = serveRanges(() => ({ bytes }));
  const { blocks: [code], flags } = recipe("A Parquet file behind an edge function");
  Deno.writeTextFileSync(scratch.path("edge.ts"), code.replace("https://example.com", server.url));
  const client = `import edge from "./edge.ts";
    for (const origin of ["JFK", "' or true or '"]) {
      const response = await edge.fetch(new Request("http://127.0.0.1/?origin=" + origin));
      console.log(await response.text());
    }`;
  assert.equal(
    await runProgram(scratch.dir, client, flags),
    '{"destination":"C","delay":7}\n{"destination":"E","delay":6}\n' +
      '{"destination":"A","delay":5}\n\n\n',
  );
});

Deno.test("recipe: ROI time series into a table", async () => {
  using scratch = scratchDir();
  const bold = new Volume(Float32Array.of(1, 3, 10, 20, 5, 7, 30, 50), [4, 1, 1, 2], {
    voxelSize: [2, 2, 2],
  });
  await writeVolume(bold, scratch.path("bold.nii.gz"));
  const atlas = new Volume(Uint8Array.of(4, 4, 4, 4, 9, 9, 9, 9), [8, 1, 1]);
  await writeVolume(atlas, scratch.path("atlas.nii.gz"));
  const { blocks: [code], flags } = recipe("ROI time series into a table");
  await runProgram(scratch.dir, code, flags);
  assert.equal(Deno.readTextFileSync(scratch.path("series.csv")), "t,4,9\n0,2,15\n1,6,40\n");
});

Deno.test("recipe: a flaky API under a rate limit", async () => {
  using scratch = scratchDir();
  const failed = new Set();
  await using server = serve(({ url }) => {
    const id = Number(url.split("/").at(-1));
    if (id % 2 === 1 || failed.has(id)) return Response.json({ id, name: `user ${id}` });
    failed.add(id);
    return new Response("busy", { status: 503, headers: { "retry-after": "0" } });
  });
  const { blocks: [code], flags } = recipe("A flaky API under a rate limit");
  await runProgram(scratch.dir, code.replace("https://example.com", server.url), flags);
  const rows = [1, 2, 3, 4, 5, 6].map((id) => `${id},user ${id}\n`).join("");
  assert.equal(Deno.readTextFileSync(scratch.path("users.csv")), `id,name\n${rows}`);
  assert.equal(failed.size, 3);
});
