import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Dataset } from "../../dataset/mod.ts";
import { thresholds } from "../../parallel/driver.ts";
import { Pool } from "../../parallel/mod.ts";
import { anyRows, check, datasetOf, identity, NAMES, sampleRows, sortRows } from "./_model.ts";

Object.assign(thresholds, { poolNanoseconds: 0, startNanoseconds: 0, nanosecondsPerCopiedByte: 0 });

const someKeys = fc.shuffledSubarray(NAMES, { minLength: 1, maxLength: 3 });

function headsOf(rows, keys, count) {
  const seen = new Map();
  return rows.filter((row) => {
    const key = JSON.stringify(keys.map((name) => identity(row[name])));
    return seen.set(key, (seen.get(key) ?? 0) + 1).get(key) <= count;
  });
}

Deno.test("the head of a sort is the start of the whole order, of all rows or of each group", async () => {
  const rows = (await sampleRows(6000, 5)).map((row, id) => ({ ...row, id }));
  const ds = datasetOf(rows).derive({ few: "where(id % 1500 == 7, short, null)" });
  for (const row of rows) row.few = row.id % 1500 === 7 ? row.short : null;
  const keys = fc.shuffledSubarray([...NAMES, "few"], { minLength: 1, maxLength: 3 });
  const flags = fc.array(fc.boolean(), { minLength: 3, maxLength: 3 });
  const counts = fc.constantFrom(0, 1, 2, 10, 300, 1000);
  const ids = (list) => list.map((row) => row.id);
  await check(
    fc.asyncProperty(keys, flags, counts, async (names, directions, count) => {
      const descending = directions.slice(0, names.length);
      const sorted = sortRows(rows, names, descending);
      for (const table of [ds, ds.scan()]) {
        const sort = () => table.sortBy(...names, { descending });
        const read = async (result) => (await result.collect?.() ?? result).column("id");
        assert.deepEqual(await read(sort().select("id").head(count)), ids(sorted.slice(0, count)));
        assert.deepEqual(
          await read(sort().groupBy("word").head(count)),
          ids(headsOf(sorted, ["word"], count)),
        );
      }
    }),
    40,
  );
});

Deno.test("distinct and a group's head keep the first rows, in order", async () => {
  await check(
    fc.asyncProperty(anyRows, someKeys, fc.nat(3), async (some, keys, count) => {
      const rows = [...some, ...some.slice(2, 6)];
      const ds = datasetOf(rows);
      for (const table of [ds, ds.scan()]) {
        const read = async (result) => (await result.collect?.() ?? result).toRows();
        assert.deepEqual(await read(table.distinct(...keys)), headsOf(rows, keys, 1));
        assert.deepEqual(await read(table.distinct()), headsOf(rows, NAMES, 1));
        assert.deepEqual(
          await read(table.groupBy(...keys).head(count)),
          headsOf(rows, keys, count),
        );
      }
    }),
    50,
  );
});

Deno.test("a scan of many batches sorts and picks rows as a dataset does, on any pool", async () => {
  const length = 2_200_000;
  const ds = new Dataset({
    id: Int32Array.from({ length }, (_, i) => i),
    key: Int32Array.from({ length }, (_, i) => Math.floor(i / 1000) + i % 7),
    x: Float64Array.from({ length }, (_, i) => i * 7919 % 100_003 / 4),
  }).derive({ name: "toText(key % 50)" });
  const queries = [
    (table) => table.sortBy("x", "name", { descending: true }).head(50),
    (table) => table.sortBy("name").filter("key > 2100").head(5),
    (table) => table.filter("x < 3").sortBy("name", "x"),
    (table) => table.distinct("key", "name"),
    (table) => table.sortBy("x", { descending: true }).groupBy("key").head(2).drop("key"),
    (table) => table.sortBy("name").distinct("key").head(900),
    (table) => table.sortBy("x").distinct("key", "x").filter("x < 1").distinct("name"),
    (table) => table.groupBy("key").head(2).drop("key"),
  ];
  for (const size of [0, 2]) {
    await using pool = new Pool({ size });
    for (const query of queries) {
      assert.deepEqual((await query(ds.scan()).collect({ pool })).toRows(), query(ds).toRows());
    }
  }
});
