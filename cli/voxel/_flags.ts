// The flags of `withal voxel`, and how their values are written.
import {
  describeFlags,
  type Flags,
  type FlagValues,
  HELP_FLAG,
  parseNumber,
} from "../_arguments.ts";
import { UsageError } from "../_errors.ts";

const step = (value: string, help: string) => ({ value, repeat: true, help }) as const;

export const STEP_FLAGS = {
  then: step("FORMULA", "compute a formula, in which `it` is the result so far"),
  as: step("NAME", "name the result so far, for a later formula or flag"),
  fwhm: step("MM", "smooth with a Gaussian this wide at half height"),
  sigma: step("MM", "smooth with a Gaussian of this standard deviation"),
  "mean-filter": step("SIZE", "take the mean around each voxel"),
  "median-filter": step("SIZE", "take the median around each voxel"),
  erode: step("SIZE", "take the minimum around each voxel"),
  dilate: step("SIZE", "take the maximum around each voxel"),
  "dilate-mean": step("SIZE", "fill zeros with the mean of the non-zero voxels around"),
  "dilate-modal": step("SIZE", "fill zeros with the commonest non-zero value around"),
  "dilate-all": step("SIZE", "repeat --dilate-mean until no zero can be filled"),
  "fill-holes": { help: "make a mask of the non-zero voxels and what they enclose" },
  clusters: step("THRESHOLD", "number the clusters above it, and print their table"),
  reorient: step("AXES", "flip and swap the axes to run as in RAS or LAS"),
  crop: step("RANGES", "keep the indexes in x=10:50,z=5: (the end is left out)"),
  resample: step("MM", "resample to this voxel size"),
  "resample-like": step("FILE", "resample onto the grid of another volume"),
  time: step("LIST", "keep the time points in 0 or 5: or 0,10:20,-1"),
  bandpass: step("HIGH,LOW", "filter over time; two sigmas in time points, 0 for none"),
  reduce: step("HOW", "reduce over time: mean, std, min, max, sum, median, or a percentile as p95"),
} as const satisfies Flags;

const SETTING_FLAGS = {
  edges: { value: "RULE", help: "smooth with reflect (the default) or renormalize" },
  nan: { value: "RULE", help: "in smoothing, spread NaN (the default) or omit it" },
  interpolation: { value: "HOW", help: "resample with nearest, linear (the default) or cubic" },
  connectivity: { value: "N", help: "6, 18 or 26 (default: 26 for clusters, 6 for holes)" },
  "min-count": { value: "N", help: "leave out clusters of fewer voxels" },
} as const satisfies Flags;

const FILE_FLAGS = {
  join: { help: "join the FILEs along time, in the order given" },
  output: { short: "o", value: "FILE", help: "write .nii, .hdr or .npy, with .gz or not, or -" },
  type: { value: "TYPE", help: "store as uint8, int16, float32, float64 and so on" },
  round: { help: "round the values to fit --type" },
  "ignore-affines": { help: "pair voxels by index although the affines disagree" },
  "max-bytes": { value: "N", help: "refuse a larger volume (default: hold up to 8 GiB)" },
  workers: {
    value: "N",
    help: "threads to use (default: every core for a large job; 0: this one)",
  },
  ...HELP_FLAG,
} as const satisfies Flags;

const STATS_FLAGS = {
  stats: { help: "print the result's statistics, as without -o and --png" },
  stat: {
    value: "LIST",
    help: "print bare numbers: count, nan, volume, sum, mean, std, min, max, median, p95, center",
  },
  json: { help: "print the statistics or the table as JSON" },
  mask: { value: "FILE", help: "take the statistics within a mask" },
  nonzero: { help: "take the statistics of the non-zero voxels" },
  percentiles: { value: "LIST", help: "the percentiles to print (default 2,50,98)" },
  "by-time": { help: "print a CSV row for each time point" },
  labels: { value: "FILE", help: "print a CSV row for each label of an atlas" },
} as const satisfies Flags;

export const PICTURE_FLAGS = {
  png: { value: "FILE", help: "draw three slices of the result" },
  at: { value: "X,Y,Z[,T]", help: "cut through this voxel, or a place such as -38,-22,56mm" },
  window: { value: "BLACK,WHITE", help: "the values at the ends of the greys" },
  overlay: { value: "FILE", help: "draw a map or mask in colour over the result" },
  background: { value: "FILE", help: "draw the result in colour over this image" },
  threshold: { value: "N", help: "colour only the magnitudes above this" },
  "overlay-max": { value: "N", help: "the magnitude at which the colour bar ends" },
} as const satisfies Flags;

export const FLAGS = {
  ...STEP_FLAGS,
  ...SETTING_FLAGS,
  ...FILE_FLAGS,
  ...STATS_FLAGS,
  ...PICTURE_FLAGS,
} as const satisfies Flags;

export type VoxelFlags = FlagValues<typeof FLAGS>;

export function help(): string {
  return `Usage: withal voxel FORMULA NAME=FILE... [STEPS] [FLAGS]
       withal voxel FILE... [NAME=FILE...] [STEPS] [FLAGS]

Computes FORMULA at every voxel of the named volumes, or starts from FILE, which
is then called v. A volume is a NIfTI, MGH or .npy file, a URL, or - for stdin.
Where a flag takes a volume, a NAME will do too.

Steps follow in the order given, and may be repeated. MM may be three, as in 2,2,4.
SIZE is the width of a box in voxels, 3 or 3,3,1, or the radius of a sphere, 5mm.
${describeFlags(STEP_FLAGS)}

Settings for the steps:
${describeFlags(SETTING_FLAGS)}

Statistics:
${describeFlags(STATS_FLAGS)}

Pictures:
${describeFlags(PICTURE_FLAGS)}

Flags:
${describeFlags(FILE_FLAGS)}

  withal voxel "v > 100" v=t1.nii.gz --dilate 3 --erode 3 -o mask.nii.gz
  withal voxel t1.nii.gz m=brain.nii.gz --fwhm 6 --then "it * m" -o out.nii.gz
  withal voxel bold.nii.gz --reduce std --mask brain.nii.gz --stat mean
  withal voxel z.nii.gz --clusters 3.1 > clusters.csv
  withal voxel t1.nii.gz --overlay z.nii.gz --threshold 3.1 --png z.png`;
}

export function badValue(flag: string, text: string, wanted: string): UsageError {
  return new UsageError(`Cannot use ${flag} ${JSON.stringify(text)}: give ${wanted}`);
}

export function parseChoice<T extends string>(
  flag: string,
  text: string,
  choices: readonly T[],
): T {
  if (choices.includes(text as T)) return text as T;
  throw badValue(flag, text, `one of ${choices.join(", ")}`);
}

export function parseNumbers(
  flag: string,
  text: string,
  limits?: Parameters<typeof parseNumber>[2],
): number[] {
  return text.split(",").map((part) => parseNumber(flag, part.trim(), limits));
}

/** The percent in "p95" or "median". */
export function parsePercentile(text: string): number | undefined {
  const percent = text === "median" ? 50 : Number(/^p(\d+\.?\d*)$/.exec(text)?.[1]);
  return percent <= 100 ? percent : undefined;
}

/** Throws for the first problem that applies. Each is worded to follow "Cannot". */
export function refuseAny(
  problems: readonly (readonly [applies: unknown, problem: string])[],
): void {
  const found = problems.find(([applies]) => applies);
  if (found) throw new UsageError(`Cannot ${found[1]}`);
}
