// Seeded changes to valid files: each gives a table or a clear error, in little memory.
import assert from "node:assert/strict";
import * as arrow from "@uwdata/flechette";
import * as fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import { readArrow, writeArrow } from "../../../dataset/formats/arrow/mod.ts";
import { readParquet, scanParquet, writeParquet } from "../../../dataset/formats/parquet/mod.ts";
import { ipc, QUIET, TYPED, WRITES_ZSTD, written } from "./_files.ts";

const RUNS = Number(Deno.env.get("FUZZ_RUNS") ?? 150);
const MAX_GROWTH_BYTES = 256 * 2 ** 20;
const ROWS = 48;

const repeated = (cells) => Array.from({ length: ROWS }, (_, i) => cells[i * i % 7 % cells.length]);
const columns = Object.fromEntries(
  Object.entries(TYPED).map(([name, [type, cells]]) => [name, [type, repeated(cells)]]),
);
const table = await readArrow(ipc(columns), QUIET);
const few = table.select("i32", "text", "d30", "flag", "nanos");

function otherWriters() {
  const n = Array.from({ length: ROWS }, (_, i) => i * i);
  const element = (name, more) => ({ name, repetition_type: "OPTIONAL", ...more });
  const text = { type: "BYTE_ARRAY", converted_type: "UTF8" };
  const schema = [
    { name: "root", num_children: 5 },
    element("i32", { type: "INT32" }),
    element("text", text),
    element("lengths", text),
    element("split", { type: "DOUBLE" }),
    element("list", { converted_type: "LIST", num_children: 1 }),
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    element("element", { type: "INT32" }),
  ];
  const columnData = [
    { name: "i32", data: n, encoding: "DELTA_BINARY_PACKED" },
    { name: "text", data: n.map(String), encoding: "DELTA_BYTE_ARRAY" },
    { name: "lengths", data: n.map(String), encoding: "DELTA_LENGTH_BYTE_ARRAY" },
    { name: "split", data: n, encoding: "BYTE_STREAM_SPLIT" },
    { name: "list", data: repeated([[1, null], null, []]) },
  ];
  return new Uint8Array(parquetWriteBuffer({ columnData, schema, codec: "UNCOMPRESSED" }));
}

const nested = {
  coded: [arrow.dictionary(arrow.utf8()), repeated(["a", null, "b"])],
  list: [arrow.list(arrow.struct({ x: arrow.int8() })), repeated([[{ x: 1 }], null, []])],
  runs: [arrow.runEndEncoded(arrow.int32(), arrow.utf8()), repeated(["a", "a", "b"])],
  nothing: [arrow.nullType(), repeated([null])],
};

const filtered = (bytes) => scanParquet(bytes, QUIET).filter("i32 > 0").collect();
const FILES = {
  "Parquet of every type": [await written(writeParquet, table), readParquet],
  "plain Parquet": [await written(writeParquet, few, { compression: "uncompressed" }), readParquet],
  "filtered Parquet": [await written(writeParquet, few, { rowGroupSize: 24 }), filtered],
  ...WRITES_ZSTD && {
    "Parquet with Zstandard": [
      await written(writeParquet, few, { compression: "zstd" }),
      readParquet,
    ],
  },
  "Parquet in other encodings": [otherWriters(), readParquet],
  "an Arrow file": [await written(writeArrow, table.head(6)), readArrow],
  "an Arrow stream": [ipc(nested, { maxBatchRows: 24 }), readArrow],
};

Deno.test("an empty file, and a batch of billions of nulls, are refused by name", async () => {
  for (const read of [readParquet, readArrow]) {
    await assert.rejects(read(new Uint8Array(0)), /it is empty; /);
  }
  const bytes = ipc({ nothing: nested.nothing });
  const counts = new BigInt64Array(bytes.buffer, 0, bytes.length >> 3);
  counts.set(counts.map((count) => count === BigInt(ROWS) ? 2n ** 33n : count));
  await assert.rejects(readArrow(bytes), /over 2 billion rows/);
});

/** A byte, or several that make a huge varint or integer. */
const patch = fc.oneof(
  fc.uint8Array({ minLength: 1, maxLength: 1 }),
  fc.constantFrom([0], [1], [127], [255], [255, 255, 255, 127], [254, 255, 255, 255, 7]),
);

for (const [name, [original, read]] of Object.entries(FILES)) {
  Deno.test(`${name} that is damaged is read or refused`, async () => {
    assert.ok((await read(original, QUIET)).length > 0);
    const place = fc.noBias(fc.nat(original.length - 6));
    const changes = fc.array(fc.tuple(place, patch), { minLength: 1, maxLength: 3 });
    let refused = 0;
    await fc.assert(
      fc.asyncProperty(changes, async (patches) => {
        const bytes = original.slice();
        for (const [at, patch] of patches) bytes.set(patch, at);
        const before = Deno.memoryUsage().rss;
        await read(bytes, QUIET).then((result) => result.toRows(), ({ message, name }) => {
          // A column's name or type may have changed under the filter.
          if (name !== "ExprTypeError") assert.match(message, /^Cannot read the bytes: .*; \w/s);
          refused++;
        });
        assert.ok(Deno.memoryUsage().rss - before < MAX_GROWTH_BYTES);
      }),
      { seed: 16, numRuns: RUNS },
    );
    assert.ok(refused > RUNS / 5, `${refused} of ${RUNS}`);
  });
}
