// Skipping row groups by statistics, and rows by dictionaries, never changes an answer.
import assert from "node:assert/strict";
import * as arrow from "@uwdata/flechette";
import * as fc from "fast-check";
import { parquetMetadata, parquetSchema } from "hyparquet";
import { parquetWriteBuffer } from "hyparquet-writer";
import { readArrow } from "../../../dataset/formats/arrow/mod.ts";
import { columnsOf } from "../../../dataset/formats/parquet/_schema.ts";
import { boundsOf } from "../../../dataset/formats/parquet/_statistics.ts";
import { readParquet, scanParquet, writeParquet } from "../../../dataset/formats/parquet/mod.ts";
import { Dataset } from "../../../dataset/mod.ts";
import { CountedBlob, ipc, written } from "./_files.ts";

const RUNS = Number(Deno.env.get("FUZZ_RUNS") ?? 25);
const LONG = "x".repeat(70);
const TEXTS = ["", "a", "b", "é", "😀", "\uffff", LONG, `${LONG}a`, `${LONG}é`, "é".repeat(40)];
const DAYS = ["1969-12-31", "1970-01-01", "2020-02-29"];
const TIMES = ["1969-12-31T23:59:59.999Z", "1970-01-01T00:00:00Z", "2020-02-29T00:00:00.001Z"];
const quoted = (texts) => texts.map((text) => `'${text}'`);
const dated = (texts) => texts.map((text) => new Date(text));

/** For each column: its type in Arrow, its values, and constants that lie on and between them. */
const COLUMNS = {
  f: [arrow.float64(), [NaN, -Infinity, -0, 0, 0.1, 2], ["nan", "-inf", 0, 0.1, 1, 2]],
  g: [arrow.float32(), [NaN, 0.1, 0.3], [0.1, 0.2, 0.3]],
  u: [arrow.uint32(), [0, 5, 2 ** 31, 2 ** 32 - 1], [-1, 0, 5, 2 ** 31, 2 ** 32 - 1]],
  b: [arrow.int64(), [-1n, 0n, 2n ** 53n + 1n], [-1, -0.5, 0, 0.5, 2 ** 53, 2n ** 53n + 1n]],
  m: [arrow.decimal(10, 2), [-0.07, 0.29, 1.1], [-0.07, 0, 0.29, 1.1]],
  w: [arrow.decimal(30, 2), [-1.25, 0.5, 300], [-1.25, 0, 0.5, 300]],
  s: [arrow.utf8(), TEXTS, quoted(TEXTS)],
  k: [arrow.bool(), [true, false], [true, false]],
  d: [arrow.dateDay(), dated(DAYS), quoted([...DAYS, ...TIMES])],
  t: [arrow.timestamp(arrow.TimeUnit.MILLISECOND), dated(TIMES), quoted([...DAYS, ...TIMES])],
};

/** Runs of a value make narrow bounds, and dictionaries. */
const cellsOf = (values) =>
  fc.array(fc.constantFrom(null, ...values), { minLength: 8, maxLength: 8 })
    .map((cells) => cells.flatMap((cell) => Array(5).fill(cell)));
const cells = fc.record(
  Object.fromEntries(Object.entries(COLUMNS).map(([name, [, values]]) => [name, cellsOf(values)])),
);

const tests = Object.entries(COLUMNS).flatMap(([name, [, , constants]]) => {
  const constant = fc.constantFrom(...constants);
  const sign = fc.constantFrom("==", "!=", ...name === "k" ? [] : ["<", "<=", ">", ">="]);
  const listed = fc.constantFrom(...constants.filter((each) => !/nan|inf/.test(each)));
  return [
    fc.tuple(sign, constant).map(([sign, value]) => `${name} ${sign} ${value}`),
    fc.tuple(fc.constantFrom("in", "not in"), listed, listed).map(([op, ...list]) =>
      `${name} ${op} [${list}]`
    ),
    fc.constantFrom(`${name} is null`, `${name} is not null`),
  ];
});
const { condition } = fc.letrec((tie) => ({
  condition: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(...tests, fc.constantFrom("f < g", "b <= f", "u == m", "d < t", "startswith(s, 'x')")),
    tie("condition").map((a) => `not (${a})`),
    fc.tuple(tie("condition"), fc.constantFrom("and", "or"), tie("condition"))
      .map(([a, op, b]) => `(${a}) ${op} (${b})`),
  ),
}));

async function ourFile(columns, rowGroupSize) {
  const typed = Object.entries(columns).map(([name, cells]) => [name, [COLUMNS[name][0], cells]]);
  return await written(writeParquet, await readArrow(ipc(Object.fromEntries(typed))), {
    rowGroupSize,
  });
}

/** The same table from another writer, which cuts bounds and treats NaN in its own way. */
function otherFile(ours, columns, rowGroupSize) {
  const { schema } = parquetMetadata(ours.buffer);
  const columnData = schema.slice(1).map(({ name }) => ({ name, data: columns[name] }));
  return new Uint8Array(parquetWriteBuffer({ columnData, schema, rowGroupSize }));
}

Deno.test("a scan keeps the rows that a dataset keeps", async () => {
  const conditions = fc.array(condition, { minLength: 6, maxLength: 6 });
  await fc.assert(
    fc.asyncProperty(cells, fc.constantFrom(5, 10, 40), conditions, async (columns, size, all) => {
      const ours = await ourFile(columns, size);
      for (const file of [ours, otherFile(ours, columns, size)]) {
        const table = await readParquet(file);
        for (const where of all) {
          const scanned = await scanParquet(file).filter(where).collect();
          assert.deepEqual(scanned.toRows(), table.filter(where).toRows(), where);
        }
      }
    }),
    { seed: 16, numRuns: RUNS },
  );
});

Deno.test("row groups that cannot match are not read", async () => {
  const n = Array.from({ length: 4000 }, (_, i) => i);
  const table = new Dataset({
    n,
    id: n.map(BigInt),
    s: n.map((i) => `k${String(i).padStart(4, "0")}`),
    t: n.map((i) => new Date(i * 1000 + 1)),
    rare: n.map((i) => i < 3990 ? null : i),
  });
  const bytes = await written(writeParquet, table, { rowGroupSize: 400 });
  const bytesRead = async (where, count) => {
    const file = new CountedBlob([bytes]);
    assert.equal((await scanParquet(file).filter(where).collect()).length, count, where);
    return file.bytesRead;
  };
  const footer = await bytesRead("n < 0", 0);
  const conditions = ["n >= 3990", "id > 3989.5", "s >= 'k3990'", "t > '1970-01-01T01:06:30'"];
  for (const where of [...conditions, "rare is not null", "id < 9 or id in [12]"]) {
    const share = (await bytesRead(where, 10) - footer) / (bytes.length - footer);
    assert.ok(share > 0 && share < 0.15, `${where}: ${share}`);
  }
});

Deno.test("a chunk with a NaN has no bounds, and long bounds still enclose their text", async () => {
  const table = new Dataset({
    f: [1, NaN, 1, 2],
    s: [`${LONG}b`, `${LONG}c`, "a", "é".repeat(40)],
  });
  const { row_groups } = parquetMetadata(
    (await written(writeParquet, table, { rowGroupSize: 2 })).buffer,
  );
  const bounds = row_groups.flatMap(({ columns }) => columns)
    .map(({ meta_data: { statistics } }) => [statistics.min_value, statistics.max_value]);
  const none = [undefined, undefined];
  assert.deepEqual(bounds, [none, ["x".repeat(64), `${"x".repeat(63)}y`], [1, 2], none]);
});

Deno.test("bounds in an old writer's signed order are not used for text or unsigned types", () => {
  const boundsIn = (element, created_by, statistics) => {
    const schema = [{ name: "root", num_children: 1 }, { name: "c", ...element }];
    const group = { num_rows: 2n, columns: [{ meta_data: { statistics } }] };
    const { min, max } = boundsOf({ created_by }, group, columnsOf(parquetSchema({ schema }))[0]);
    return [min, max];
  };
  const [OLD, NEW] = ["parquet-mr version 1.8.1", "parquet-mr version 1.12.0"];
  const [a, b] = [Uint8Array.of(97), Uint8Array.of(98)];
  const [text, unsigned] = [{ type: "BYTE_ARRAY", converted_type: "UTF8" }, {
    type: "INT32",
    converted_type: "UINT_32",
  }];
  const none = [undefined, undefined];
  assert.deepEqual(boundsIn(text, NEW, { min: a, max: b }), none);
  assert.deepEqual(boundsIn(text, OLD, { min_value: a, max_value: b }), none);
  assert.deepEqual(boundsIn(unsigned, NEW, { min: 1, max: 2 }), none);
  assert.deepEqual(boundsIn({ type: "INT32" }, OLD, { min: 1, max: 2 }), [1, 2]);
  assert.deepEqual(boundsIn({ type: "DOUBLE" }, NEW, { min_value: 1, max_value: NaN }), none);
  // A bound that may have been cut stands above every text that it starts.
  assert.ok(boundsIn(text, NEW, { min_value: a, max_value: b })[1] > "b\xff");
});
