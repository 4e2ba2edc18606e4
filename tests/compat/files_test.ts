// Files that 0.1.0 wrote open with the same values. Never change or regenerate them.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { readArrow } from "../../dataset/formats/arrow/mod.ts";
import { readParquet } from "../../dataset/formats/parquet/mod.ts";
import * as dataset from "../../dataset/mod.ts";
import { readVolume } from "../../voxel/mod.ts";
import * as values from "./_values.ts";

const pathOf = (name) => fileURLToPath(new URL(`0.1.0/files/${name}`, import.meta.url));
const { readCsv, readJson, toCsvStream } = dataset;
const READERS = {
  csv: readCsv,
  tsv: readCsv,
  jsonl: readJson,
  arrow: readArrow,
  parquet: readParquet,
};

function assertColumns(table, expected) {
  assert.deepEqual(table.columns, Object.keys(expected));
  for (const name of table.columns) assert.deepEqual(table.column(name), expected[name], name);
}

const CHECKS = {
  types(table) {
    assert.deepEqual({ ...table.schema }, values.TYPES);
    assertColumns(table, values.COLUMNS);
  },
  empty: (table) => assert.deepEqual([table.length, { ...table.schema }], [0, values.TYPES]),
  long: (table) => assertColumns(table, values.longColumns()),
  async microseconds(table) {
    assert.equal(table.schema.at, "timestamp");
    assert.equal(await new Response(await toCsvStream(table)).text(), values.MICROSECONDS);
  },
};

for (const name of values.TABLE_FILES) {
  const parts = name.split(".");
  const read = READERS[parts.find((part) => part in READERS)];
  Deno.test(`${name} of 0.1.0 opens with the same values`, { ignore: !read }, async () => {
    await CHECKS[parts[0]](await read(pathOf(name)));
  });
}

for (const name of values.VOLUME_FILES) {
  Deno.test(`${name} of 0.1.0 opens with the same values`, async () => {
    const [type, ...parts] = name.split(".");
    const isSeries = parts.includes("series");
    const volume = await readVolume(pathOf(name));
    assert.deepEqual([volume.type, volume.shape], [type, isSeries ? [2, 3, 2, 2] : [2, 3, 4]]);
    assert.deepEqual([...volume.data], [...values.VOXELS[type]]);
    if (parts.includes("npy")) return;
    const { affine, spatialUnit, repetitionTime } = volume;
    assert.deepEqual({ affine, spatialUnit }, values.GEOMETRY);
    assert.equal(repetitionTime, isSeries ? values.REPETITION_TIME : undefined);
  });
}
