import { atomicWrite, withAsyncContext } from "../contextlib/mod.ts";
import { type JobOptions, Pool } from "../parallel/mod.ts";
import { compute, previewPng, readVolume, Volume, writeVolume } from "../voxel/mod.ts";
import { system } from "../internal/system.ts";
import { describeFlags, parseArguments, parseNumber, parseWorkers } from "./_arguments.ts";
import { UsageError } from "./_errors.ts";
import { progressBar } from "./_progress.ts";
import { print, writeStdout } from "./_stdout.ts";
import { describeValues } from "./voxel_info.ts";
import {
  OTHER_FLAGS,
  planInputs,
  planOutputs,
  planSteps,
  STEP_FLAGS,
  type VoxelFlags,
} from "./voxel_plan.ts";

const HELP = `Usage: withal voxel FORMULA NAME=FILE... [STEPS] [FLAGS]

Works out FORMULA at every voxel of the named volumes: NIfTI or .npy files, URLs, or - for stdin.

Steps follow in the order given, and may be repeated. MM and SIZE may be three, as in 3,3,1.
${describeFlags(STEP_FLAGS)}

Flags:
${describeFlags(OTHER_FLAGS)}

  withal voxel "where(m > 0, v, 0)" v=t1.nii.gz m=brain.nii.gz --fwhm 6 -o out.nii.gz
  withal voxel "v > 100" v=t1.nii.gz --dilate 3 --erode 3 -o mask.nii.gz --png mask.png
  withal voxel v v=fmri.nii.gz --reduce std --mask brain.nii.gz`;

/** The library's messages name its options; here the same mend is a flag. */
const MENDS = [
  ["set ignoreAffines", "add --ignore-affines"],
  ["set round", "add --round"],
  ["raise maxBytes", "raise --max-bytes"],
] as const;

async function execute(args: string[], positionals: string[], flags: VoxelFlags): Promise<void> {
  const [formula, ...bindings] = positionals;
  if (formula === undefined || bindings.length === 0) {
    throw new UsageError(
      'Cannot start: give a formula and its volumes, as in withal voxel "v * 2" v=t1.nii.gz, ' +
        "or see withal voxel --help",
    );
  }
  const files = planInputs(bindings);
  const steps = planSteps(args, flags);
  const { type, printsStats, percentiles } = planOutputs(flags);
  const { output, png, mask: maskFile, round, "ignore-affines": ignoreAffines } = flags;
  if ([...files.values(), maskFile].filter((file) => file === "-").length > 1) {
    throw new UsageError("Cannot read two volumes from stdin; give a path for one");
  }
  const limit = flags["max-bytes"];
  const maxBytes = limit === undefined ? undefined : parseNumber("--max-bytes", limit, { min: 1 });
  // A mistake in the formula is found on a single voxel, before any file is read.
  const voxel = new Volume(new Float32Array(1), [1, 1, 1]);
  await compute(formula, Object.fromEntries([...files.keys()].map((name) => [name, voxel])));

  await using pool = new Pool({ size: parseWorkers(flags.workers) });
  async function stage<T>(label: string, work: (job: JobOptions) => Promise<T>): Promise<T> {
    using bar = progressBar(label);
    return await work({ pool, onProgress: bar.update });
  }
  const read = (file: string) =>
    stage(
      "read",
      (job) => readVolume(file === "-" ? system().stdin.readable : file, { ...job, maxBytes }),
    );
  async function computeFromFiles(formula: string): Promise<Volume> {
    const named: [string, Volume][] = [];
    for (const [name, file] of files) named.push([name, await read(file)]);
    const options = { ignoreAffines, type: type === "float64" ? type : undefined };
    return await stage(
      "compute",
      (job) => compute(formula, Object.fromEntries(named), { ...job, ...options }),
    );
  }

  const mask = maskFile === undefined ? undefined : await read(maskFile);
  let result = await computeFromFiles(formula);
  for (const step of steps) result = await stage(step.name, (job) => step.run(result, job));
  const figures = printsStats &&
    await stage(
      "stats",
      (job) => describeValues(result, { ...job, mask, percentiles, ignoreAffines }),
    );
  if (output !== undefined) {
    const destination = output === "-" ? new WritableStream({ write: writeStdout }) : output;
    await stage("write", (job) => writeVolume(result, destination, { ...job, type, round }));
  }
  if (png !== undefined) {
    const bytes = await previewPng(result);
    await withAsyncContext(atomicWrite(png), (file) => new Blob([bytes]).stream().pipeTo(file));
  }
  if (figures) await print(figures);
}

export async function run(args: string[]): Promise<void> {
  const { positionals, flags } = parseArguments(args, { ...STEP_FLAGS, ...OTHER_FLAGS });
  if (flags.help) return await print(HELP);
  try {
    await execute(args, positionals, flags);
  } catch (error) {
    for (const [option, flag] of MENDS) {
      if (error instanceof Error && error.message.includes(option)) {
        error.message = error.message.replace(option, flag);
      }
    }
    throw error;
  }
}
