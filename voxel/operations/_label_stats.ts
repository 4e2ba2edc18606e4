import { LABEL_FIELDS } from "../../asm/voxel_codes.ts";
import { BOOLEAN, checkValue } from "../../internal/check.ts";
import { checkJobOptions, poolFor } from "../../parallel/driver.ts";
import { unsharedBytes } from "../_arrays.ts";
import { checkFits, checkVolume, voxelsPerFrame } from "../_grid.ts";
import { runLoop } from "../_job.ts";
import { voxelVolume } from "../_space.ts";
import { fixedParts } from "../_tiles.ts";
import type { LabelBatch } from "../loops/_labels.ts";
import { addMoments, figuresOf, type Moments, noMoments } from "../loops/_moments.ts";
import type { Part } from "../loops/_part.ts";
import type { LabelStats, LabelStatsOptions } from "../regions.ts";
import { geometryOf, type Volume } from "../volume.ts";

const ACTION = "take statistics by label";
const NS_PER_VALUE = 1.5;

/** For each label, its moments at each time point that has it. */
type Totals = Map<number, Moments[]>;

function addBatch(totals: Totals, t: number, entries: Float64Array): void {
  for (let at = 0; at < entries.length; at += LABEL_FIELDS) {
    const label = entries[at]!, count = entries[at + 1]!, origin = entries[at + 2]!;
    const gaps = entries[at + 3]!, squaredGaps = entries[at + 4]!;
    if (!Number.isInteger(label)) {
      throw new RangeError(
        `Cannot ${ACTION}: the atlas holds ${Number(label.toPrecision(9))}, which is no whole ` +
          'number; give the atlas second, and resample it only with the interpolation "nearest"',
      );
    }
    if (!totals.has(label)) totals.set(label, []);
    addMoments(totals.get(label)![t] ??= noMoments(), {
      count,
      sum: origin * count + gaps,
      squares: count && Math.max(0, squaredGaps - gaps * gaps / count),
      min: entries[at + 5]!,
      max: entries[at + 6]!,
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
    for (const { frame, entries } of batches) addBatch(totals, first + frame, entries);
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
