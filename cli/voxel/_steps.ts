// The steps of `withal voxel`: from a flag's value to what it does.
import * as voxel from "../../voxel/mod.ts";
import { parseNumber } from "../_arguments.ts";
import {
  badValue,
  parseChoice,
  parseNumbers,
  parsePercentile,
  type STEP_FLAGS,
  type VoxelFlags,
} from "./_flags.ts";
import {
  framesOf,
  hold,
  mapSeries,
  partsOf,
  pick,
  type Range,
  type Value,
  voxelsOf,
} from "./_series.ts";
import type { Session } from "./_session.ts";

type Volume = voxel.Volume;
export type StepName = Exclude<keyof typeof STEP_FLAGS, "then" | "as">;

export interface Outcome {
  readonly value: Value;
  readonly clusters?: readonly voxel.VoxelCluster[];
}

export type Step = (value: Value, session: Session) => Promise<Outcome>;

/** A step's flag as it was given, and the other flags. */
interface Given {
  readonly flag: string;
  readonly text: string;
  readonly flags: VoxelFlags;
}

type Operation = (
  volume: Volume,
  options: voxel.VoxelOptions,
  session: Session,
) => Promise<Volume> | Volume;

const REDUCTIONS = ["mean", "std", "min", "max", "sum"] as const;
/** Of a label image's non-zero voxels, at least this share equal the voxel before them. */
const LABEL_SHARE = 0.6;
const LABEL_INTENTS = [1002, 1003];

/** A step that treats each time point alone. `voxels` is the size of its result's, if known. */
function eachTimePoint({ flag }: Given, operation: Operation, voxels?: number): Step {
  return async (value, session) => ({
    value: value instanceof voxel.Volume
      ? await session.stage(flag.slice(2), value, (job) => operation(value, job, session))
      : mapSeries(
        [value],
        ([part], out) => operation(part!, { pool: session.pool, out }, session),
        voxels,
      ),
  });
}

function whole({ flag }: Given, operation: Operation): Step {
  return async (value, session) => {
    const volume = await hold(value);
    return {
      value: await session.stage(flag.slice(2), volume, (job) => operation(volume, job, session)),
    };
  };
}

function parseMm({ flag, text }: Given): number | number[] {
  const widths = parseNumbers(flag, text, { min: 0 });
  if (widths.length === 1 || widths.length === 3) return widths.length === 1 ? widths[0]! : widths;
  throw badValue(flag, text, "millimetres such as 2.5, or 2,2,4 for x, y and z");
}

function parseSize({ flag, text }: Given): voxel.NeighbourhoodOptions {
  if (text.endsWith("mm")) {
    return { radius: parseNumber(flag, text.slice(0, -2).trim(), { min: 0 }) };
  }
  const widths = parseNumbers(flag, text, { min: 1, integer: true });
  if ((widths.length === 1 || widths.length === 3) && widths.every((width) => width % 2 === 1)) {
    return { size: widths.length === 1 ? widths[0]! : widths };
  }
  throw badValue(
    flag,
    text,
    "an odd width such as 3, or 3,3,1 for x, y and z, or a radius such as 5mm",
  );
}

function parseEdges({ edges = "reflect" }: VoxelFlags): "reflect" | "renormalize" {
  return parseChoice("--edges", edges.replace(/ise$/, "ize"), ["reflect", "renormalize"]);
}

function parseConnectivity({ connectivity }: VoxelFlags): 6 | 18 | 26 | undefined {
  if (connectivity === undefined) return undefined;
  return Number(parseChoice("--connectivity", connectivity, ["6", "18", "26"])) as 6 | 18 | 26;
}

/** `5`, `5:`, `:-1` or `5:10`, as the arguments of `slice`. */
function parseRange(text: string): [start: number, end?: number] | undefined {
  const [, start, colon, end] = /^(-?\d+)?(:(?:(-?\d+))?)?$/.exec(text.trim()) ?? [];
  if (colon) return end ? [Number(start ?? 0), Number(end)] : [Number(start ?? 0)];
  if (start === undefined) return undefined;
  return Number(start) === -1 ? [-1] : [Number(start), Number(start) + 1];
}

function filterStep<Options>(
  filter: (volume: Volume, options: Options) => Promise<Volume>,
  settings: (flags: VoxelFlags) => Options = () => ({}) as Options,
): (given: Given) => Step {
  return (given) => {
    const options = { ...parseSize(given), ...settings(given.flags) };
    return eachTimePoint(given, (volume, job) => filter(volume, { ...job, ...options }));
  };
}

function smoothStep(given: Given): Step {
  const { flag, flags } = given;
  const nan = flags.nan === undefined
    ? undefined
    : parseChoice("--nan", flags.nan, ["spread", "omit"]);
  const options = { [flag.slice(2)]: parseMm(given), edges: parseEdges(flags), nan };
  return eachTimePoint(given, (volume, job, session) => {
    if (!nan && volume.type.startsWith("float") && volume.data.includes(NaN)) {
      session.warnOnce(
        "the volume holds NaN, and smoothing makes every voxel near one NaN too; " +
          "add --nan omit to leave them out, or --nan spread if that is meant",
      );
    }
    return voxel.smooth(volume, { ...job, ...options });
  });
}

function looksLikeLabels({ data, intent }: Volume): boolean {
  if (LABEL_INTENTS.includes(intent?.code ?? 0)) return false;
  let [nonzero, repeated] = [0, 0];
  for (let i = 1; i < data.length; i++) {
    if (data[i] === 0) continue;
    if (!Number.isInteger(data[i])) return false;
    nonzero++;
    if (data[i] === data[i - 1]) repeated++;
  }
  return repeated > LABEL_SHARE * nonzero;
}

function resampleStep(given: Given): Step {
  const { flag, text, flags } = given;
  const interpolation = flags.interpolation === undefined
    ? undefined
    : parseChoice("--interpolation", flags.interpolation, ["nearest", "linear", "cubic"]);
  const voxelSize = flag === "--resample" ? parseMm(given) : undefined;
  if ([voxelSize].flat().includes(0)) throw badValue(flag, text, "millimetres above 0");
  return async (value, session) => {
    const like = voxelSize
      ? undefined
      : await hold(await pick(await session.resolve(text), [[0, 1]]));
    return await eachTimePoint(given, (volume, job) => {
      if (!interpolation && volume.shape.length === 3 && looksLikeLabels(volume)) {
        session.warnOnce(
          "the volume looks like a mask or an atlas, and resampling blends its labels; " +
            "add --interpolation nearest to keep them, or --interpolation linear if that is meant",
        );
      }
      return voxel.resample(volume, { ...job, like, voxelSize, interpolation });
    }, like && voxelsOf(like))(value, session);
  };
}

function timeStep({ flag, text }: Given): Step {
  const items = text.split(",").map(parseRange);
  if (items.includes(undefined)) {
    throw badValue(flag, text, "time points from 0 and ranges, as in 0,10:20 or 5: or -1");
  }
  return async (value) => {
    const frames = framesOf(value);
    const ranges = items.map((item): Range => {
      const [start, end] = [item![0], item![1] ?? frames].map((i) => i < 0 ? i + frames : i);
      if (start! >= 0 && start! < end! && end! <= frames) return [start!, end!];
      throw new RangeError(
        `Cannot keep the time points ${text}: the volume has ${frames}; ` +
          `give indexes from 0 to ${frames - 1}, and ranges that end after they start`,
      );
    });
    return { value: await pick(value, ranges) };
  };
}

function cropStep(given: Given): Step {
  const { flag, text } = given;
  const ranges: Record<string, [number, number?]> = {};
  let time: Step | undefined;
  for (const part of text.split(",")) {
    const [, axis = "", range = ""] = /^\s*([xyzt])=(.*)$/.exec(part) ?? [];
    const parsed = parseRange(range);
    if (!parsed || axis in ranges) {
      throw badValue(flag, text, "a range for each axis, as in x=10:50,z=5:");
    }
    ranges[axis] = parsed;
    if (axis === "t") time = timeStep({ ...given, text: range });
  }
  const { t: _, ...inSpace } = ranges;
  const step = eachTimePoint(given, (volume) => voxel.crop(volume, inSpace));
  return async (value, session) =>
    await step(time ? (await time(value, session)).value : value, session);
}

function reorientStep(given: Given): Step {
  const { flag, text } = given;
  if (text.length !== 3 || ![/[RL]/i, /[AP]/i, /[SI]/i].every((side) => side.test(text))) {
    throw badValue(flag, text, "one each of R or L, A or P, and S or I, such as RAS");
  }
  return eachTimePoint(given, (volume) => voxel.reorient(volume, text));
}

function reduceStep(given: Given): Step {
  const { flag, text } = given;
  const percentile = parsePercentile(text);
  if (percentile !== undefined) {
    return whole(given, (volume, job) => voxel.reduceTime(volume, { percentile }, job));
  }
  const how = REDUCTIONS.find((name) => name === text);
  if (!how) throw badValue(flag, text, `one of ${REDUCTIONS.join(", ")}, median, or p0 to p100`);
  return async (value, session) => ({
    value: value instanceof voxel.Volume
      ? await session.stage("reduce", value, (job) => voxel.reduceTime(value, how, job))
      : await voxel.reduceTime(partsOf(value, "reduce"), how),
  });
}

function bandpassStep(given: Given): Step {
  // fslmaths writes -1 for a filter that is left out.
  const sigmas = parseNumbers(given.flag, given.text).map((sigma) => sigma > 0 ? sigma : undefined);
  const [highpassSigma, lowpassSigma] = sigmas;
  if (sigmas.length !== 2 || !highpassSigma && !lowpassSigma) {
    throw badValue(
      given.flag,
      given.text,
      "a high-pass and a low-pass sigma, as in 25,0 or 25,1.5",
    );
  }
  return whole(
    given,
    (volume, job) => voxel.bandpass(volume, { ...job, highpassSigma, lowpassSigma }),
  );
}

function clustersStep({ flag, text, flags }: Given): Step {
  const options = {
    threshold: parseNumber(flag, text),
    connectivity: parseConnectivity(flags),
    minCount: parseNumber("--min-count", flags["min-count"] ?? "1", { min: 1, integer: true }),
  };
  return async (value, session) => {
    const volume = await hold(value);
    const found = await session.stage(
      "clusters",
      volume,
      (job) => voxel.clusters(volume, { ...job, ...options }),
    );
    return { value: found.labels, clusters: found.table };
  };
}

function fillHolesStep(given: Given): Step {
  const connectivity = parseConnectivity(given.flags);
  return eachTimePoint(given, (volume, job) => voxel.fillHoles(volume, { ...job, connectivity }));
}

export const STEPS: Record<StepName, (given: Given) => Step> = {
  fwhm: smoothStep,
  sigma: smoothStep,
  "mean-filter": filterStep(voxel.meanFilter, (flags) => ({ edges: parseEdges(flags) })),
  "median-filter": filterStep(voxel.medianFilter),
  erode: filterStep(voxel.erode),
  dilate: filterStep(voxel.dilate),
  "dilate-mean": filterStep(voxel.dilate, () => ({ mode: "mean" as const })),
  "dilate-modal": filterStep(voxel.dilate, () => ({ mode: "modal" as const })),
  "dilate-all": filterStep(voxel.dilate, () => ({ mode: "mean" as const, iterations: Infinity })),
  "fill-holes": fillHolesStep,
  clusters: clustersStep,
  reorient: reorientStep,
  crop: cropStep,
  resample: resampleStep,
  "resample-like": resampleStep,
  time: timeStep,
  bandpass: bandpassStep,
  reduce: reduceStep,
};
