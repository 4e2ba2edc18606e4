// A column that passes through keeps the type that it had in its file.
import assert from "node:assert/strict";
import * as arrow from "@uwdata/flechette";
import { parquetMetadata } from "hyparquet";
import { parquetWriteBuffer } from "hyparquet-writer";
import { readArrow, scanArrow, writeArrow } from "../../../dataset/formats/arrow/mod.ts";
import { readParquet, scanParquet, writeParquet } from "../../../dataset/formats/parquet/mod.ts";
import { Dataset, toCsvStream } from "../../../dataset/mod.ts";
import { ipc, QUIET, TYPED, written } from "./_files.ts";

const EXACT = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true };

function contentsOf(bytes) {
  const table = arrow.tableFromIPC(bytes, EXACT);
  return table.schema.fields.map(({ name, type }) => [name, type, [...table.getChild(name)]]);
}

/** The annotation of each column that is written, or else its physical type. */
async function parquetTypes(table) {
  const { schema } = parquetMetadata((await written(writeParquet, table)).buffer);
  return Object.fromEntries(schema.slice(1).map((c) => [c.name, c.converted_type ?? c.type]));
}

const typed = () => readArrow(ipc(TYPED), QUIET);

Deno.test("types and values are the same after Arrow, Parquet and Arrow again", async () => {
  const original = ipc(TYPED);
  const parquet = await written(writeParquet, scanArrow(original, QUIET));
  for (
    const table of [await typed(), scanParquet(parquet, QUIET), await readParquet(parquet, QUIET)]
  ) {
    assert.deepEqual(contentsOf(await written(writeArrow, table)), contentsOf(original));
  }
});

Deno.test("what only Arrow has stays in Arrow, and is the nearest thing in Parquet", async () => {
  const original = ipc({
    zoned: [arrow.timestamp(arrow.TimeUnit.SECOND, "Asia/Tokyo"), [new Date(1000)]],
    wait: [arrow.duration(arrow.TimeUnit.SECOND), [5n]],
    span: [arrow.interval(arrow.IntervalUnit.MONTH_DAY_NANO), [[-1, 2, -3]]],
  });
  const table = await readArrow(original, QUIET);
  assert.deepEqual(contentsOf(await written(writeArrow, table)), contentsOf(original));
  assert.deepEqual(await parquetTypes(table), {
    zoned: "TIMESTAMP_MILLIS",
    wait: "INT64",
    span: "UTF8",
  });
  assert.deepEqual(
    (await readParquet(await written(writeParquet, table))).toRows(),
    table.toRows(),
  );
});

Deno.test("a type rides through verbs that keep the values, and no others", async () => {
  const table = (await typed()).select("i32", "f32", "d10");
  const kept = { i32: "INT32", f32: "FLOAT", d10: "DECIMAL" };
  const same = [
    table.filter("i32 > 0").sortBy("d10").head(1),
    table.rename({ i32: "n" }).rename({ n: "i32" }),
    table.concat(table),
    table.distinct(),
    table.select("i32").join(table, { on: "i32", how: "full" }),
    table.scan().filter("i32 > 0").head(1),
    table.groupBy("i32", "f32", "d10").aggregate({ n: "count()" }).select("i32", "f32", "d10"),
  ];
  for (const each of same) assert.deepEqual(await parquetTypes(each), kept);
  const derived = table.derive({ i32: "i32 / 2", d10: "d10 / 3" });
  assert.deepEqual(await parquetTypes(derived), { ...kept, i32: "DOUBLE", d10: "DOUBLE" });
  const joined = table.join(new Dataset({ i32: [0.5] }), { on: "i32", how: "full" });
  assert.deepEqual(await parquetTypes(joined), { ...kept, i32: "DOUBLE" });
  const mixed = table.concat(new Dataset({ i32: [0.5], f32: [0.1], d10: [1 / 3] }));
  assert.deepEqual(Object.values(await parquetTypes(mixed)), Array(3).fill("DOUBLE"));
});

Deno.test("a FLOAT compares with a constant as one", async () => {
  const parquet = await written(writeParquet, await typed());
  for (const scan of [scanParquet(parquet), scanArrow(ipc(TYPED))]) {
    assert.equal(await scan.filter("f32 <= 0.3 and f32 >= 0.3").count(), 1);
  }
});

Deno.test("nanoseconds are cut towards the past, with one warning", async () => {
  const schema = [{ name: "root", num_children: 1 }, {
    name: "t",
    type: "INT64",
    repetition_type: "REQUIRED",
    logical_type: { type: "TIMESTAMP", unit: "NANOS", isAdjustedToUTC: true },
  }];
  const data = BigInt64Array.of(-1n, 1999n);
  const parquet = parquetWriteBuffer({
    columnData: [{ name: "t", data }],
    schema,
    rowGroupSize: 1,
  });
  const type = arrow.timestamp(arrow.TimeUnit.NANOSECOND);
  const batch = new arrow.Batch({
    length: 2,
    nullCount: 0,
    type,
    validity: new Uint8Array(0),
    values: data,
  });
  const ticks = arrow.tableToIPC(arrow.tableFromColumns({ t: new arrow.Column([batch]) }), {});
  for (const [read, bytes] of [[readParquet, new Uint8Array(parquet)], [readArrow, ticks]]) {
    const warnings = [];
    const table = await read(bytes, { onWarning: (message) => warnings.push(message) });
    const text = await new Response(await toCsvStream(table)).text();
    assert.equal(text, "t\n1969-12-31T23:59:59.999999Z\n1970-01-01T00:00:00.000001Z\n");
    assert.deepEqual(warnings, [
      'Column "t" of the bytes has digits finer than a microsecond, which are cut off',
    ]);
  }
});

Deno.test("pandas' periods and durations do not pass for plain integers", async () => {
  const columns = [["p", "period[M]"], ["d", "timedelta64[ns]"], ["n", "int64"]];
  const value = JSON.stringify({
    columns: columns.map(([name, numpy_type]) => ({ name, numpy_type })),
  });
  const bytes = parquetWriteBuffer({
    columnData: columns.map(([name]) => ({ name, data: [600n], type: "INT64" })),
    kvMetadata: [{ key: "pandas", value }],
  });
  const warnings = [];
  await readParquet(new Uint8Array(bytes), { onWarning: (message) => warnings.push(message) });
  assert.equal(warnings.length, 2);
  assert.match(warnings.join(), /"p" .*period\[M\].*"d" .*timedelta64\[ns\]/);
});
