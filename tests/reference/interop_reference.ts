// Our files against DuckDB and Polars, in both directions.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import { DuckDBInstance } from "@duckdb/node-api";
import * as fc from "fast-check";
import pl from "nodejs-polars";
import { readArrow, writeArrow } from "../../dataset/formats/arrow/mod.ts";
import { writeCsv, writeJsonLines } from "../../dataset/mod.ts";
import { readParquet, scanParquet, writeParquet } from "../../dataset/formats/parquet/mod.ts";
import { scratchDir } from "../io/_support.ts";
import { tables } from "../dataset/write/_tables.ts";

const db = await (await DuckDBInstance.create(":memory:")).connect();
await db.run("set autoinstall_known_extensions = false");
const rowsOf = async (sql) => (await db.runAndReadAll(sql)).getRowObjectsJS();
const vega = (name) =>
  fileURLToPath(new URL(`../../bench/node_modules/vega-datasets/data/${name}`, import.meta.url));

const SQL_TYPES = {
  number: "double",
  bigint: "bigint",
  boolean: "boolean",
  string: "varchar",
  date: "date",
  timestamp: "timestamp",
};

/** A query's values for `i` from 0, each type with nulls in it. */
const TYPED = {
  i8: "(i % 256 - 128)::tinyint",
  u16: "(i % 65536)::usmallint",
  i32: "(i * 7919 - 2147483648)::integer",
  u32: "(4294967295 - i)::uinteger",
  wild32: "(hash(i) % 4294967296)::uinteger",
  signed32: "((hash(i) % 4294967296)::bigint - 2147483648)::integer",
  wild64: "(hash(i)::hugeint - 9223372036854775808)::bigint",
  i64: "(-9223372036854775807 + i)::bigint",
  u64: "(9223372036854775807 - i)::ubigint",
  f32: "(i / 3)::float",
  f64: "sin(i) * 1e100",
  d4: "(i % 999 / 10 - 50)::decimal(4, 1)",
  d15: "(i * 1.001 - 99)::decimal(15, 3)",
  d30: "(i * -1.25)::decimal(30, 2)",
  flag: "i % 3 = 0",
  few: "['a', '', 'é😀'][i % 3 + 1]",
  unique_text: "md5(i::varchar)",
  choice: "['x', 'y'][i % 2 + 1]::enum('x', 'y')",
  day: "date '1960-01-01' + i::integer",
  micros: "timestamp '1969-12-01' + to_milliseconds(i * 99991)",
  millis: "(timestamp '2001-01-01' + to_milliseconds(i))::timestamp_ms",
  nanos: "(timestamp '2001-01-01' + to_milliseconds(i))::timestamp_ns",
  zoned: "timestamptz '2001-01-01 00:00:00+09' + to_seconds(i)",
  id: "md5(i::varchar)::uuid",
};

function typedRows(count) {
  const columns = Object.entries(TYPED)
    .map(([name, sql], k) => `case when (i + ${k}) % 11 > 0 then ${sql} end as ${name}`);
  return `select ${columns} from range(${count}) t(i)`;
}

Deno.test("we read every flat type that DuckDB writes, in each codec and page version", async () => {
  using scratch = scratchDir();
  const path = scratch.path("t.parquet");
  const expected = await rowsOf(typedRows(2500));
  for (const codec of ["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4_raw"]) {
    for (const version of ["v1", "v2"]) {
      const options = `compression ${codec}, parquet_version ${version}, row_group_size 2048`;
      await db.run(`copy (${typedRows(2500)}) to '${path}' (${options})`);
      const table = await readParquet(path);
      for (const name of Object.keys(TYPED)) {
        assert.deepEqual(
          table.column(name),
          expected.map((row) => row[name]),
          `${name}, ${options}`,
        );
      }
    }
  }
});

Deno.test("a Parquet type that we lack is the nearest thing, with a warning if not exact", async () => {
  using scratch = scratchDir();
  const path = scratch.path("t.parquet");
  const cases = [
    ["[1, null]", "[1,null]", /JSON text/],
    ["{a: 1.50, b: [date '2020-01-02']}", '{"a":1.50,"b":["2020-01-02"]}', /JSON text/],
    ["map([1], [2])", '{"1":2}', /JSON text/],
    ["{a: 1}::variant", '{"a":1}', /JSON text/],
    ["'a'::blob", "a"],
    ["'\\xFF'::blob", "\\xFF", /not UTF-8/],
    ["time '12:00:00.5'", "12:00:00.5"],
    ["interval 1 day", "P1D"],
    ["18446744073709551615::ubigint", "18446744073709551615", /read as text/],
    ["1234567890123456789.12::decimal(30, 2)", 1234567890123456800, /rounded/],
    ["12345678901234567890::decimal(38, 0)", "12345678901234567890", /read as text/],
    ["'infinity'::date", null, /read as null/],
    ["'infinity'::timestamp", null, /read as null/],
    ["'1969-12-31 23:59:59.999999999'::timestamp_ns", new Date(-1), /finer than a microsecond/],
  ];
  for (const [sql, value, warning = /^$/] of cases) {
    await db.run(`copy (select ${sql} as odd, 7 as fine) to '${path}'`);
    const warnings = [];
    const scan = scanParquet(path, { onWarning: (message) => warnings.push(message) });
    assert.deepEqual([(await scan.select("fine").collect()).column("fine"), warnings], [[7], []]);
    assert.deepEqual((await scan.collect()).column("odd"), [value], sql);
    assert.match(warnings.join(), warning, sql);
  }
});

Deno.test("DuckDB reads our Parquet, CSV and JSON Lines, and Polars our Arrow", async () => {
  using scratch = scratchDir();
  const path = scratch.path("t");
  await fc.assert(
    fc.asyncProperty(tables, async (table) => {
      const types = Object.entries(table.schema);
      const columns = (typeOf) =>
        `columns = {${types.map(([c, type]) => `${c}: '${typeOf(type)}'`)}}`;
      const assertHolds = async (from) => {
        // DuckDB's JavaScript side would drop a leading U+FEFF.
        const cells = types.map(([c, type]) => type === "string" ? `'.' || ${c} as ${c}` : c);
        const actual = (await rowsOf(`select ${cells} from ${from}`))
          .map((row) => Object.values(row).map((v) => typeof v === "string" ? v.slice(1) : v));
        assert.deepEqual(actual, table.toRows().map(Object.values), from);
      };
      await writeParquet(table, path);
      await assertHolds(`read_parquet('${path}')`);
      await writeJsonLines(table, path);
      await assertHolds(`read_ndjson('${path}', ${columns((type) => SQL_TYPES[type])})`);

      await writeCsv(table, path, { escapeFormulas: false });
      const dialect =
        `auto_detect = false, header = true, allow_quoted_nulls = false, escape = '"'`;
      const csv = `read_csv('${path}', ${dialect}, new_line = '\\n', ${columns(() => "varchar")})`;
      // Outside text, "" is null.
      const casts = types.map(([c, type]) =>
        type === "string" ? c : `nullif(${c}, '')::${SQL_TYPES[type]} as ${c}`
      );
      await assertHolds(`(select ${casts} from ${csv})`);

      await writeArrow(table, path);
      pl.readIPC(Buffer.from(await Deno.readFile(path))).writeParquet(`${path}.parquet`);
      await assertHolds(`'${path}.parquet'`);
    }),
    { seed: 8, numRuns: 150 },
  );
});

Deno.test("we read the Arrow and Parquet that Polars writes, plain and compressed", async () => {
  using scratch = scratchDir();
  const path = scratch.path("t.parquet");
  const query = `select * exclude (id) from (${typedRows(30_000)})`;
  await db.run(`copy (${query}) to '${path}'`);
  const expected = await rowsOf(query);
  const frame = pl.readParquet(path).withColumn(pl.col("few").cast(pl.Categorical));
  for (const compression of ["uncompressed", "lz4", "zstd"]) {
    const options = { compression };
    const read = [
      await readArrow(frame.writeIPC(options)),
      await readArrow(frame.writeIPCStream(options)),
      await readParquet(frame.writeParquet(options)),
    ];
    for (const [index, table] of read.entries()) {
      for (const name of Object.keys(expected[0])) {
        const label = `${name} of file ${index}, ${compression}`;
        assert.deepEqual(table.column(name), expected.map((row) => row[name]), label);
      }
    }
  }
});

Deno.test("all of flights-3m.parquet comes through our reader and writers", async () => {
  using scratch = scratchDir();
  const original = vega("flights-3m.parquet");
  // The hash depends on each row's values and on its place.
  const digest = (path) =>
    rowsOf(`select count(*), sum(hash(n, epoch_us(date), delay::bigint, distance::bigint, origin,
      destination)) from (select row_number() over () as n, * from '${path}')`);
  const expected = await digest(original);
  for (const [write, name] of [[writeParquet, "t.parquet"], [writeCsv, "t.csv"]]) {
    assert.deepEqual((await write(scanParquet(original), scratch.path(name))).rows, 3_000_000);
    assert.deepEqual(await digest(scratch.path(name)), expected, name);
  }
});

Deno.test("DuckDB finds its own types and values in a file that passed through, and every NaN", async () => {
  using scratch = scratchDir();
  const [theirs, ours] = [scratch.path("a.parquet"), scratch.path("b.parquet")];
  const more =
    "time '09:00' + to_seconds(row_number() over ()) as clock, interval 3 day as span, " +
    "'\\xFF'::blob as raw, if(flag, 'nan'::double, 1) as odd";
  await db.run(`copy (select *, ${more} from (${typedRows(3000)})) to '${theirs}'`);
  const typesOf = async (path) => (await rowsOf(`describe from '${path}'`)).map(Object.values);
  for (const compression of ["snappy", "zstd"]) {
    await writeParquet(scanParquet(theirs, { onWarning() {} }), ours, {
      compression,
      rowGroupSize: 700,
    });
    assert.deepEqual(await typesOf(ours), await typesOf(theirs));
    assert.deepEqual(await rowsOf(`from '${theirs}' except all from '${ours}'`), []);
    for (
      const where of [
        "odd > 5",
        "u32 > 4294967000",
        "d30 < -3000",
        "unique_text < '1'",
        "id > 'f0000000-0000-0000-0000-000000000000'",
      ]
    ) {
      const [actual, expected] = [ours, theirs].map((path) =>
        `select count(*) from '${path}' where ${where}`
      );
      assert.deepEqual(await rowsOf(actual), await rowsOf(expected), where);
    }
  }
});

Deno.test("our files are at most 10% larger than DuckDB's, whatever a column holds", async () => {
  using scratch = scratchDir();
  const [theirs, ours] = [scratch.path("a.parquet"), scratch.path("b.parquet")];
  const shapes = [
    "i",
    "i // 4",
    "i % 30000",
    "(hash(i) % 100)::integer",
    "hash(i) % 100000 / 100",
    "(hash(i) % 100000 / 100)::decimal(38, 9)",
    "if(hash(i) % 10 = 0, i % 1000, null)",
    "hash(i) % 500 = 0",
    "timestamp '2020-01-01' + to_seconds(i * 7)",
    "'city' || hash(i) % 200",
    "'user-' || i // 2",
    "'https://example.com/p/' || i % 40000",
    "md5(i::varchar)::uuid",
  ];
  for (const shape of shapes) {
    for (const compression of ["snappy", "zstd"]) {
      const query = `select ${shape} as x from range(240000) t(i)`;
      await db.run(`copy (${query}) to '${theirs}' (compression ${compression})`);
      await writeParquet(scanParquet(theirs), ours, { compression });
      const ratio = Deno.statSync(ours).size / Deno.statSync(theirs).size;
      assert.ok(ratio <= 1.1, `${shape} with ${compression}: ${ratio}`);
      assert.deepEqual(await rowsOf(`from '${theirs}' except all from '${ours}'`), []);
    }
  }
});

Deno.test("Polars finds its durations and zones in a file that passed through", async () => {
  using scratch = scratchDir();
  const [theirs, ours] = [scratch.path("a.parquet"), scratch.path("b.parquet")];
  await db.run(`copy (${typedRows(50)}) to '${ours}'`);
  const frame = pl.readParquet(ours).drop("id", "choice").withColumns(
    pl.col("micros").sub(pl.col("micros").min()).alias("wait"),
    pl.col("zoned").cast(pl.Datetime("us", "Asia/Tokyo")),
  );
  frame.writeParquet(theirs);
  await writeParquet(scanParquet(theirs, { onWarning() {} }), ours);
  assert.match(String(frame.select("wait", "zoned")), /duration.*Tokyo/);
  assert.ok(pl.readParquet(ours).frameEqual(frame, true));
  const described = (path) => String(pl.readParquet(path).select("wait", "zoned"));
  assert.equal(described(ours), described(theirs));
});
