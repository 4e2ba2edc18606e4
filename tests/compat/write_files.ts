// Has a release write its sample files. Run it once, with a checkout of that release:
//   deno run -A --config CHECKOUT/deno.json tests/compat/write_files.ts tests/compat/VERSION/files
import { Dataset, readCsv, writeCsv, writeJsonLines } from "@withal/kit/dataset";
import { writeArrow } from "@withal/kit/dataset/arrow";
import { writeParquet } from "@withal/kit/dataset/parquet";
import { Volume, writeVolume } from "@withal/kit/voxel";
import * as values from "./_values.ts";

const [folder] = Deno.args;
const types = new Dataset(values.COLUMNS, { types: values.TYPES });
const tables = {
  types,
  empty: types.head(0),
  microseconds: await readCsv(new Blob([values.MICROSECONDS])),
  long: new Dataset(values.longColumns()),
};
const writers = {
  csv: writeCsv,
  tsv: writeCsv,
  jsonl: writeJsonLines,
  arrow: writeArrow,
  parquet: writeParquet,
};

for (const name of values.TABLE_FILES) {
  const parts = name.split(".");
  const write = writers[parts.find((part) => part in writers)];
  await write(tables[parts[0]], `${folder}/${name}`, parts.includes("bom") ? { bom: true } : {});
}

for (const name of values.VOLUME_FILES) {
  const parts = name.split(".");
  const data = values.VOXELS[parts[0]];
  const volume = parts.includes("series")
    ? new Volume(data, [2, 3, 2, 2], { ...values.GEOMETRY, repetitionTime: values.REPETITION_TIME })
    : new Volume(data, [2, 3, 4], values.GEOMETRY);
  await writeVolume(
    volume,
    `${folder}/${name}`,
    parts.includes("nifti2") ? { format: "nifti2" } : {},
  );
}
