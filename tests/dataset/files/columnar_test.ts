import * as arrow from "@uwdata/flechette";
import assert from "node:assert/strict";
import { scanArrow, writeArrow } from "../../../dataset/formats/arrow/mod.ts";
import { scanParquet, writeParquet } from "../../../dataset/formats/parquet/mod.ts";
import { Dataset, toCsvStream, toJsonLinesStream } from "../../../dataset/mod.ts";
import { Pool } from "../../../parallel/mod.ts";
import { valuesOf } from "../csv/_support.ts";
import { folderOf } from "./_support.ts";

const FORMATS = [["parquet", writeParquet, scanParquet], ["arrow", writeArrow, scanArrow]];

for (const [ending, write, scan] of FORMATS) {
  Deno.test(`a folder of ${ending} files is one table`, async () => {
    using folder = folderOf({ "_SUCCESS": "", [`k=3/p.${ending}`]: "damaged", "k=1/.crc": "x" });
    Deno.mkdirSync(`${folder.path}/k=2`);
    await write(new Dataset({ a: [1, 2], b: [true, null] }), `${folder.path}/k=1/p.${ending}`);
    await write(new Dataset({ c: [5n], b: ["x"], a: [30] }), `${folder.path}/k=2/p.${ending}`);
    const warnings = [];
    const all = scan(folder.path, { onWarning: (message) => warnings.push(message) });
    await using pool = new Pool({ size: 2 });
    for (const job of [{}, { pool }]) {
      assert.deepEqual(valuesOf(await all.filter("k < 3").collect(job)), {
        a: [1, 2, 30],
        b: ["true", null, "x"],
        c: [null, null, 5n],
        k: [1, 1, 2],
      });
      assert.equal(await all.filter("k < 3 and b == 'true'").count(job), 1);
      assert.equal(await all.filter("k < 3").filter("a > 1").filter("c is null").count(job), 1);
    }
    assert.match(warnings.join(), /"b" has the type .*"c" is not in/);
    await assert.rejects(all.count(), new RegExp(`k=3/p\\.${ending}`));
  });
}

Deno.test("a float32 is written to CSV and JSON with its own digits", async () => {
  const columns = { f: arrow.columnFromArray([0.3, null, 16777216], arrow.float32()) };
  const floats = scanArrow(arrow.tableToIPC(arrow.tableFromColumns(columns), { format: "file" }));
  assert.equal(await new Response(await toCsvStream(floats)).text(), "f\n0.3\n\n16777216\n");
  assert.equal(await new Response(await toJsonLinesStream(floats.head(1))).text(), '{"f":0.3}\n');
});
