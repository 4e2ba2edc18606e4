// The public files in ../shared/corpus/parquet and arrow, against DuckDB and their own listings.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { DuckDBInstance } from "@duckdb/node-api";
import { readArrow } from "../../dataset/formats/arrow/mod.ts";
import { readParquet } from "../../dataset/formats/parquet/mod.ts";
import { toCsvStream } from "../../dataset/mod.ts";

const pathOf = (name) => fileURLToPath(new URL(`../../../shared/corpus/${name}`, import.meta.url));
const db = await (await DuckDBInstance.create(":memory:")).connect();
await db.run("set autoinstall_known_extensions = false");
const QUIET = { onWarning() {} };

/** DuckDB cannot read the first, and misreads the second. */
const OWN_TESTS = ["hadoop_lz4_compressed.parquet", "int96_from_spark.parquet"];

for (const { name } of Deno.readDirSync(pathOf("parquet"))) {
  if (!name.endsWith(".parquet") || OWN_TESTS.includes(name)) continue;
  Deno.test(`${name} has DuckDB's values`, async () => {
    const path = pathOf(`parquet/${name}`);
    const table = await readParquet(path, QUIET);
    const columns = (await db.runAndReadAll(`describe from '${path}'`)).getRowsJS();
    assert.deepEqual(table.columns, columns.map(([column]) => column));
    for (const [column, type] of columns) {
      const isNested = /^(STRUCT|MAP)|\]$/.test(type);
      const convert = isNested ? "to_json" : type === "BLOB" ? "decode" : "";
      const expected = await db.runAndReadAll(`select ${convert}("${column}") from '${path}'`);
      const parse = (cell) => isNested ? JSON.parse(cell) : cell;
      const cells = expected.getRowsJS().map(([cell]) => parse(cell));
      assert.deepEqual(table.column(column).map(parse), cells, column);
    }
  });
}

Deno.test("Hadoop's framing of LZ4 gives what bare LZ4 gives", async () => {
  const [framed, bare] = await Promise.all(
    ["hadoop_lz4", "lz4_raw"].map((name) =>
      readParquet(pathOf(`parquet/${name}_compressed.parquet`))
    ),
  );
  assert.deepEqual(framed.toRows(), bare.toRows());
});

Deno.test("Spark's INT96 timestamps are exact, and the one beyond a Date has a warning", async () => {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  const table = await readParquet(pathOf("parquet/int96_from_spark.parquet"), { onWarning });
  assert.deepEqual((await new Response(await toCsvStream(table.head(4))).text()).split("\n"), [
    "a",
    "2024-01-01T20:34:56.123456Z",
    "2024-01-01T01:00:00Z",
    "9999-12-31T03:00:00Z",
    "2024-12-30T23:00:00Z",
    "",
  ]);
  assert.deepEqual(table.column("a").slice(4), [null, null]);
  assert.match(warnings.join(), /Column "a" .* a Date cannot hold/);
});

Deno.test("Arrow with Zstandard has the values of its listing", async () => {
  const listing = gunzipSync(await Deno.readFile(pathOf("arrow/generated_zstd.json.gz")));
  const { batches } = JSON.parse(listing.toString());
  const table = await readArrow(pathOf("arrow/generated_zstd.arrow_file"));
  for (const [index, convert] of [BigInt, String].entries()) {
    const expected = batches.map(({ columns }) => columns[index])
      .flatMap(({ DATA, VALIDITY }) => DATA.map((cell, i) => VALIDITY[i] ? convert(cell) : null));
    assert.deepEqual(table.column(table.columns[index]), expected);
  }
});

Deno.test("big-endian Arrow is refused by name", async () => {
  await assert.rejects(
    readArrow(pathOf("arrow/bigendian_generated_null.arrow_file")),
    /big-endian/,
  );
});

Deno.test("a changed byte in a page with a checksum is refused", async () => {
  const bytes = await Deno.readFile(
    pathOf("parquet/datapage_v1-snappy-compressed-checksum.parquet"),
  );
  await assert.rejects(readParquet(bytes.with(200, bytes[200] ^ 1)), /does not match its checksum/);
});
