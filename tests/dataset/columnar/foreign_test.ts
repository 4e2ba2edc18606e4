// Files that others wrote: vega-datasets' flights, and Arrow types that our writer never makes.
import assert from "node:assert/strict";
import * as arrow from "@uwdata/flechette";
import { readArrow, scanArrow } from "../../../dataset/formats/arrow/mod.ts";
import { scanParquet } from "../../../dataset/formats/parquet/mod.ts";
import { CountedBlob, ipc } from "./_files.ts";

const vega = (name) => new URL(`../../../node_modules/vega-datasets/data/${name}`, import.meta.url);

Deno.test("flights-200k.arrow holds what flights-200k.json holds", async () => {
  const expected = JSON.parse(await Deno.readTextFile(vega("flights-200k.json")));
  const flights = await readArrow(vega("flights-200k.arrow"));
  assert.deepEqual(flights.columns, ["delay", "distance", "time"]);
  for (const name of flights.columns) {
    assert.deepEqual(flights.column(name), expected.map((row) => Math.fround(row[name])));
  }
});

Deno.test("flights-3m.parquet has 3408 late flights from SFO", async () => {
  const scan = scanParquet(vega("flights-3m.parquet"));
  assert.equal(await scan.filter("delay > 60 and origin == 'SFO'").count(), 3408);
});

Deno.test("the head of a Parquet file reads one row group of the columns in use", async () => {
  const file = new CountedBlob([await Deno.readFile(vega("flights-3m.parquet"))]);
  assert.equal((await scanParquet(file).select("delay").head(3).collect()).length, 3);
  const read = file.bytesRead;
  assert.ok(read > 0 && read < file.size / 10, `${read} of ${file.size} bytes`);
});

Deno.test("Arrow's types are read exactly, in several record batches", async () => {
  const noon = new Date("2020-02-29T12:00:00Z");
  const day = new Date("1969-07-20");
  const columns = {
    i8: [arrow.int8(), [-128, null, 127]],
    u32: [arrow.uint32(), [2 ** 32 - 1, 0, 1]],
    u64: [arrow.uint64(), [2n ** 63n - 1n, null, 0n]],
    f16: [arrow.float16(), [1.5, null, -2]],
    f32: [arrow.float32(), [0.25, NaN, null]],
    decimal: [arrow.decimal(10, 2), [-12.5, null, 0.25]],
    bool: [arrow.bool(), [true, null, false]],
    days: [arrow.dateDay(), [day, null, day]],
    dayMs: [arrow.dateMillisecond(), [day, null, day]],
    seconds: [arrow.timestamp(arrow.TimeUnit.SECOND, "Asia/Tokyo"), [noon, null, day]],
    nanos: [arrow.timestamp(arrow.TimeUnit.NANOSECOND), [noon, null, day]],
    large: [arrow.largeUtf8(), ["é", null, ""]],
    coded: [arrow.dictionary(arrow.utf8()), ["a", null, "a"]],
    nothing: [arrow.nullType(), [null, null, null]],
  };
  for (const format of ["stream", "file"]) {
    const table = await readArrow(ipc(columns, { maxBatchRows: 2 }, format));
    for (const [name, [, cells]] of Object.entries(columns)) {
      assert.deepEqual(table.column(name), cells, name);
    }
  }
});

Deno.test("a column that is not read exactly gets one warning, and only when it is used", async () => {
  const bytes = ipc({
    id: [arrow.int32(), [1, 2]],
    tags: [arrow.list(arrow.int32()), [[1, null], null]],
    point: [arrow.struct({ x: arrow.float32(), s: arrow.utf8() }), [{ x: 0.1, s: '"' }, null]],
    pairs: [arrow.map(arrow.int8(), arrow.bool()), [[[1, true]], []]],
    huge: [arrow.uint64(), [1n, 2n ** 63n]],
    wait: [arrow.duration(arrow.TimeUnit.MILLISECOND), [5n, null]],
    raw: [arrow.binary(), [Uint8Array.of(255, 97), Uint8Array.of(97)]],
    clock: [arrow.timeMillisecond(), [34_200_250, null]],
  }, { maxBatchRows: 1 });
  const warnings = [];
  const scan = scanArrow(bytes, { onWarning: (message) => warnings.push(message) });
  assert.deepEqual((await scan.select("id", "clock").collect()).toRows(), [
    { id: 1, clock: "09:30:00.25" },
    { id: 2, clock: null },
  ]);
  assert.deepEqual(warnings, []);
  assert.deepEqual((await scan.collect()).toRows().map((row) => Object.values(row).slice(1, -1)), [
    ["[1,null]", '{"x":0.1,"s":"\\""}', '{"1":true}', "1", 5n, "\\xFFa"],
    [null, null, "{}", "9223372036854775808", null, "a"],
  ]);
  const named = warnings.map((message) => /^Column "(\w+)" of the bytes /.exec(message)[1]);
  assert.deepEqual(named, ["tags", "point", "pairs", "huge", "wait", "raw"]);
  assert.match(warnings[4], /durations.* milliseconds/);
  await assert.rejects(scan.filter("tags > 1").count(), /JSON text/);
});

Deno.test("an Arrow stream that ends inside a message is refused", async () => {
  const cells = Array.from({ length: 40 }, (_, i) => i + 1);
  const bytes = ipc({ n: [arrow.float64(), cells] }, { maxBatchRows: 20 });
  const accepted = [];
  for (let length = 0; length <= bytes.length; length++) {
    await readArrow(bytes.slice(0, length)).then(
      (table) => accepted.push(table.length),
      (error) => assert.match(error.message, /^Cannot read the bytes: it is/),
    );
  }
  // The format lets a stream end after any message, with or without its end mark.
  assert.deepEqual(accepted, [0, 20, 40, 40]);
});
