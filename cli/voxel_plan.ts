// The arguments of `withal voxel`, checked before any file is opened.
import type { JobOptions } from "../parallel/mod.ts";
import { dilate, erode, reduceTime, smooth, type Volume, type VoxelType } from "../voxel/mod.ts";
import { system } from "../internal/system.ts";
import { type Flags, type FlagValues, HELP_FLAG, parseNumber } from "./_arguments.ts";
import { UsageError } from "./_errors.ts";

export const STEP_FLAGS = {
  fwhm: { value: "MM", repeat: true, help: "smooth with a Gaussian this wide at half height" },
  sigma: { value: "MM", repeat: true, help: "smooth with a Gaussian of this standard deviation" },
  dilate: { value: "SIZE", repeat: true, help: "take the maximum in a box SIZE voxels wide" },
  "dilate-mean": {
    value: "SIZE",
    repeat: true,
    help: "fill zeros with the mean of the non-zero voxels in a box",
  },
  erode: { value: "SIZE", repeat: true, help: "take the minimum in a box" },
  reduce: { value: "HOW", repeat: true, help: "reduce over time: mean, std, min, max or sum" },
} as const satisfies Flags;

export const OTHER_FLAGS = {
  output: { short: "o", value: "FILE", help: "write .nii, .hdr or .npy, with .gz or not, or -" },
  type: { value: "TYPE", help: "store as uint8, int16, float32, float64 and so on" },
  round: { help: "round the values to fit --type" },
  png: { value: "FILE", help: "draw three slices of the result" },
  stats: { help: "print the result's statistics, as without -o and --png" },
  mask: { value: "FILE", help: "take the statistics within a mask" },
  percentiles: { value: "LIST", help: "the percentiles to print (default 2,50,98)" },
  edges: { value: "RULE", help: "smooth with reflect (the default) or renormalize" },
  "ignore-affines": { help: "pair voxels by index although the affines disagree" },
  "max-bytes": { value: "N", help: "refuse a larger volume (default 8 GiB)" },
  workers: { value: "N", help: "threads to use (default: every core; 0: this one)" },
  ...HELP_FLAG,
} as const satisfies Flags;

export type VoxelFlags = FlagValues<typeof STEP_FLAGS & typeof OTHER_FLAGS>;
type StepName = keyof typeof STEP_FLAGS;

export interface Step {
  readonly name: string;
  run(volume: Volume, job: JobOptions): Promise<Volume>;
}

const TYPES = "int8 uint8 int16 uint16 int32 uint32 float32 float64".split(" ") as VoxelType[];

function parseChoice<T extends string>(flag: string, text: string, choices: readonly T[]): T {
  if (choices.includes(text as T)) return text as T;
  throw new UsageError(
    `Cannot use ${flag} ${JSON.stringify(text)}: give one of ${choices.join(", ")}`,
  );
}

/** One number, or three with commas between. */
function parseWidths(flag: string, text: string, isBox: boolean): number | number[] {
  const parts = text.split(",");
  const widths = parts.length === 1 || parts.length === 3
    ? parts.map((part) => parseNumber(flag, part.trim(), { min: isBox ? 1 : 0, integer: isBox }))
    : [];
  if (widths.length > 0 && (!isBox || widths.every((width) => width % 2 === 1))) {
    return widths.length === 1 ? widths[0]! : widths;
  }
  throw new UsageError(
    `Cannot use ${flag} ${JSON.stringify(text)}: give ` +
      (isBox ? "an odd width such as 3, or 3,3,1" : "millimetres such as 2.5, or 2,2,4") +
      " for x, y and z",
  );
}

function stepOf(name: StepName, text: string, flags: VoxelFlags): Step["run"] {
  const flag = `--${name}`;
  if (name === "reduce") {
    const reduction = parseChoice(flag, text, ["mean", "std", "min", "max", "sum"]);
    return (volume, job) => reduceTime(volume, reduction, job);
  }
  const isSmoothing = name === "fwhm" || name === "sigma";
  const size = parseWidths(flag, text, !isSmoothing);
  if (isSmoothing) {
    const rule = (flags.edges ?? "reflect").replace(/ise$/, "ize");
    const edges = parseChoice("--edges", rule, ["reflect", "renormalize"]);
    return (volume, job) => smooth(volume, { ...job, [name]: size, edges });
  }
  if (name === "erode") return (volume, job) => erode(volume, { ...job, size });
  const mode = name === "dilate" ? "max" : "mean";
  return (volume, job) => dilate(volume, { ...job, size, mode });
}

/** In the order of the arguments, which the parsed flags no longer show. */
export function planSteps(args: readonly string[], flags: VoxelFlags): Step[] {
  const taken = new Map<string, number>();
  const steps: Step[] = [];
  for (const argument of args) {
    if (argument === "--") break;
    const name = /^--([\w-]+)(=|$)/.exec(argument)?.[1] as StepName;
    if (!Object.hasOwn(STEP_FLAGS, name)) continue;
    const index = taken.get(name) ?? 0;
    taken.set(name, index + 1);
    steps.push({ name, run: stepOf(name, flags[name]![index]!, flags) });
  }
  if (flags.edges !== undefined && !flags.fwhm && !flags.sigma) {
    throw new UsageError("Cannot use --edges without smoothing; add --fwhm or --sigma");
  }
  return steps;
}

/** From NAME=FILE arguments, to files by name. */
export function planInputs(bindings: readonly string[]): Map<string, string> {
  const files = new Map<string, string>();
  for (const binding of bindings) {
    const [, name, file] = /^([\p{ID_Start}_]\p{ID_Continue}*)=(.+)$/su.exec(binding) ?? [];
    if (!name || !file) {
      throw new UsageError(
        `Cannot use ${JSON.stringify(binding)} as a volume: write NAME=FILE, as in v=t1.nii.gz, ` +
          "and put the formula first, in quotes",
      );
    }
    if (Number.isFinite(Number(file))) {
      throw new UsageError(`Cannot use ${binding} as a volume: write the number in the formula`);
    }
    if (files.has(name)) throw new UsageError(`Cannot use the name ${name} twice; rename one`);
    files.set(name, file);
  }
  return files;
}

interface Outputs {
  readonly type: VoxelType | undefined;
  readonly printsStats: boolean;
  readonly percentiles: number[] | undefined;
}

export function planOutputs(flags: VoxelFlags): Outputs {
  const { output, png, mask, percentiles, type, round } = flags;
  const asksStats = flags.stats || mask !== undefined || percentiles !== undefined;
  const printsStats = Boolean(flags.stats) || output === undefined && png === undefined;
  const problems: [boolean | undefined, string][] = [
    [
      output !== undefined && output !== "-" && !/\.(nii|hdr|img|npy)(\.gz)?$/i.test(output),
      `write ${JSON.stringify(output)}: end the name in .nii, .nii.gz, .hdr, .img or .npy`,
    ],
    [png !== undefined && !/\.png$/i.test(png), `write ${JSON.stringify(png)}: end it in .png`],
    [output === "-" && system().stdout.isTerminal(), "write a volume to a terminal; give -o FILE"],
    [output === "-" && asksStats, "print statistics into the volume on stdout; give -o FILE"],
    [
      asksStats && !printsStats,
      "use --mask or --percentiles without --stats; add it, or to mask the result, " +
      'write "where(m > 0, v, 0)" with m=FILE',
    ],
    [round && type === undefined, "use --round without --type; add the type to round to"],
    [type !== undefined && output === undefined, "use --type without an output; add -o FILE"],
  ];
  const problem = problems.find(([applies]) => applies);
  if (problem) throw new UsageError(`Cannot ${problem[1]}`);
  return {
    type: type === undefined ? undefined : parseChoice("--type", type, TYPES),
    printsStats,
    percentiles: percentiles?.split(",")
      .map((text) => parseNumber("--percentiles", text.trim(), { min: 0, max: 100 })),
  };
}
