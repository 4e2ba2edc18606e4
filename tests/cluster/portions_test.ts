import assert from "node:assert/strict";
import { writeParquet } from "../../dataset/formats/parquet/mod.ts";
import { describeFile, readPortion } from "../../dataset/formats/remote/portion.ts";
import { Dataset } from "../../dataset/mod.ts";
import { passThrough } from "../../dataset/plan/_pipeline.ts";
import { Pool } from "../../parallel/mod.ts";
import { scratchDir } from "../io/_support.ts";

Deno.test("the portions of a file hold each row once, whether or not a pool reads them", async () => {
  using scratch = scratchDir();
  const id = Float64Array.from({ length: 1_800_000 }, (_, row) => row);
  const source = scratch.path("t.parquet");
  await writeParquet(new Dataset({ id }), source, { rowGroupSize: 100_000 });
  const file = { format: "parquet", source, options: {}, callbacks: [] };
  const { fields } = await describeFile(file);
  const request = { columns: [0], filters: [], limit: Infinity, pipeline: passThrough(1) };
  await using pool = new Pool({ size: 1 });
  for (const count of [2, 3, 4]) {
    let rows = 0;
    for (let index = 0; index < count; index++) {
      // The caller reads a portion itself, with its pool, when the result is too large to send.
      const job = index % 2 ? { pool } : {};
      const { partials } = await readPortion({ file, fields, request, index, count }, job);
      for (const batch of partials) {
        assert.equal(batch.columns[0].values[0], rows);
        rows += batch.rows;
      }
    }
    assert.equal(rows, id.length);
  }
});
