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
    (await readParquet(await written(writeParquet, table), QUIET)).toRows(),
    table.toRows(),
  );
});

Deno.test("a duration and a named zone come back from Parquet, and still warn", async () => {
  const original = ipc({
    zoned: [arrow.timestamp(arrow.TimeUnit.MILLISECOND, "Asia/Tokyo"), [new Date(1000)]],
    wait: [arrow.duration(arrow.TimeUnit.SECOND), [5n]],
  });
  const warnings = [];
  const parquet = await written(writeParquet, scanArrow(original, QUIET));
  const table = await readParquet(parquet, { onWarning: (message) => warnings.push(message) });
  assert.deepEqual(contentsOf(await written(writeArrow, table)), contentsOf(original));
  assert.match(warnings.join(), /"wait" .* durations.* seconds/);
});

Deno.test("a timestamp that is computed from ones with no zone gains none", async () => {
  const table = (await typed()).select("wall", "millis", "nanos", "day");
  const zonesOf = async (result) => {
    const { fields } = arrow.tableFromIPC(await written(writeArrow, result)).schema;
    return fields.filter(({ name }) => name.length === 1).map(({ type }) => type.timezone);
  };
  const formulas = {
    a: "dateTrunc('hour', wall)",
    b: "coalesce(a, nanos)",
    c: "coalesce(wall, millis)",
    d: "toTimestamp(day)",
  };
  for (const each of [table, table.scan()]) {
    assert.deepEqual(await zonesOf(each.derive(formulas)), [null, null, "UTC", "UTC"]);
    const summary = await each.groupBy("day").aggregate({
      a: "max(wall)",
      b: "dateAdd('hour', 1, a)",
      c: "min(millis)",
    });
    assert.deepEqual(await zonesOf(summary), [null, null, "UTC"]);
  }
});

Deno.test("columns of one kind that are put together get a type that holds both", async () => {
  const table = await typed();
  const cases = [
    ["i8", "i32", arrow.int32()],
    ["u8", "i8", arrow.int16()],
    ["u32", "i8", arrow.float64()],
    ["d4", "d10", arrow.decimal(10, 2)],
    ["wall", "nanos", arrow.timestamp(arrow.TimeUnit.MICROSECOND)],
    ["wall", "millis", arrow.timestamp(arrow.TimeUnit.MICROSECOND, "UTC")],
  ];
  for (const [a, b, type] of cases) {
    const [first, second] = [a, b].map((name) => table.select(name).rename({ [name]: "x" }));
    const bytes = await written(writeArrow, first.concat(second));
    assert.deepEqual(contentsOf(bytes)[0][1], type, `${a} and ${b}`);
    assert.deepEqual((await readArrow(bytes)).column("x"), [
      ...table.column(a),
      ...table.column(b),
    ]);
  }
});

Deno.test("a repeated name gets a number and a warning", async () => {
  const column = (value) => arrow.columnFromArray([value], arrow.int32());
  const names = ["a", "a", "a_2", "a"];
  const schema = { fields: names.map((name) => arrow.field(name, arrow.int32())) };
  const stream = arrow.tableToIPC(new arrow.Table(schema, names.map((_, i) => column(i))), {});
  const parquet = await written(
    writeParquet,
    new Dataset({ a: [0], "#": [1], a_2: [2], "%": [3] }),
    { compression: "uncompressed" },
  );
  const isName = (byte, i) =>
    (byte === 35 || byte === 37) && parquet[i - 2] === 24 && parquet[i - 1] === 1;
  const renamed = parquet.map((byte, i) => isName(byte, i) ? 97 : byte);
  for (const [read, bytes] of [[readArrow, stream], [readParquet, renamed]]) {
    const warnings = [];
    const table = await read(bytes, { onWarning: (message) => warnings.push(message) });
    assert.deepEqual(table.toRows(), [{ a: 0, a_3: 1, a_2: 2, a_4: 3 }]);
    assert.match(warnings.join(), /"a_3" .* renamed.* "a".*"a_4"/);
  }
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

Deno.test("a Float32Array, and a value chosen from a FLOAT, are written as FLOAT", async () => {
  const table = new Dataset({ f: Float32Array.of(0.3) })
    .derive({
      most: "max(f)",
      either: "coalesce(f, 0)",
      wider: "coalesce(f, 0.1)",
      sum: "f + 0.1",
    });
  assert.deepEqual(await parquetTypes(table), {
    f: "FLOAT",
    most: "FLOAT",
    either: "FLOAT",
    wider: "DOUBLE",
    sum: "DOUBLE",
  });
  for (const [write, scan] of [[writeParquet, scanParquet], [writeArrow, scanArrow]]) {
    assert.equal(
      await scan(await written(write, table)).filter("f <= 0.3 and most <= 0.3").count(),
      1,
    );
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
