import { BOOLEAN, checkValue } from "../../internal/check.ts";
import { checkJobOptions, poolFor } from "../../parallel/driver.ts";
import { unsharedBytes } from "../_arrays.ts";
import { checkFits, checkVolume, voxelsPerFrame } from "../_grid.ts";
import { runLoop } from "../_job.ts";
import { voxelVolume } from "../_space.ts";
import { fixedParts } from "../_tiles.ts";
import { LABEL_FIELDS, type LabelBatch } from "../loops/_labels.ts";
import { addMoments, figuresOf, type Moments, noMoments } from "../loops/_moments.ts";
import type { Part } from "../loops/_part.ts";
import type { LabelStats, LabelStatsOptions } from "../regions.ts";
import { geometryOf, type Volume } from "../volume.ts";

const ACTION = "take statistics by label";
const NS_PER_VALUE = 3;

/** For each label, its moments at each time point that has it. */
type Totals = Map<number, Moments[]>;

function addBatch(totals: Totals, t: number, rows: Float64Array): void {
  for (let at = 0; at < rows.length; at += LABEL_FIELDS) {
    const label = rows[at]!;
    if (!label) continue;
    if (!Number.isInteger(label)) {
      throw new RangeError(
        `Cannot ${ACTION}: the atlas holds ${Number(label.toPrecision(9))}, which is not a whole ` +
          'number; check which volume is the atlas, and resample it with the interpolation "nearest"',
      );
    }
    if (!totals.has(label)) totals.set(label, []);
    addMoments(totals.get(label)![t] ??= noMoments(), {
      count: rows[at + 1]!,
      sum: rows[at + 2]!,
      squares: rows[at + 3]!,
      min: rows[at + 4]!,
      max: rows[at + 5]!,
    });
  }
}

export async function labelStats(
  volume: Volume,
  atlas: Volume,
  options: LabelStatsOptions,
): Promise<LabelStats[]> {
  checkVolume(ACTION, "the volume", volume);
  checkVolume(ACTION, "the atlas", atlas);
  checkJobOptions(ACTION, options, ["ignoreAffines"]);
  const { ignoreAffines = false } = options;
  checkValue(ACTION, "ignoreAffines", ignoreAffines, BOOLEAN);
  checkFits(ACTION, ["the volume", volume], ["the atlas", atlas], ignoreAffines);
  const arrays = [volume.data, atlas.data];
  const pool = poolFor(options.pool, {
    nanoseconds: volume.data.length * NS_PER_VALUE,
    copiedBytes: unsharedBytes(arrays),
  });
  const totals: Totals = new Map();
  const parts = fixedParts(arrays, voxelsPerFrame(volume));
  const onResult = (batches: LabelBatch[], { frame: first = 0 }: Part) => {
    for (const { frame, rows } of batches) addBatch(totals, first + frame, rows);
  };
  await runLoop({ loop: "sumLabels", spec: undefined, parts, onResult }, pool, options);

  const size = voxelVolume(geometryOf(volume));
  return [...totals].sort(([a], [b]) => a - b).flatMap(([label, series]) =>
    series.map((moments, t) => ({
      label,
      ...volume.shape.length === 4 && { t },
      count: moments.count,
      volume: moments.count * size,
      ...figuresOf(moments),
    }))
  );
}
