import { detectFormat, readCsv, readJson } from "@withal/kit/dataset";
import { readArrow } from "@withal/kit/dataset/arrow";
import { readParquet } from "@withal/kit/dataset/parquet";
import type { JobOptions, Pool } from "@withal/kit/parallel";
import { readVolume } from "@withal/kit/voxel";
import { tableView } from "./table_view.ts";
import type { Preset, View } from "./view.ts";
import { volumeView } from "./volume_view.ts";

const TABLE_READERS = { parquet: readParquet, arrow: readArrow, json: readJson };

/** Reads a file of any kind. Its first bytes say which, whatever its name is. */
export async function openFile(
  file: Blob,
  preset: Preset,
  job: JobOptions & { pool: Pool },
  onWarning: (message: string) => void,
): Promise<View> {
  const format = await detectFormat(file);
  if (format === "nifti" || format === "mgh" || format === "npy") {
    return volumeView(await readVolume(file, { ...job, onWarning }), preset, job.pool);
  }
  const table = format === undefined
    ? await readCsv(file, { ...job, onGuess: (guess) => guess.warning && onWarning(guess.message) })
    : await TABLE_READERS[format](file, { ...job, onWarning });
  return tableView(table, preset);
}
