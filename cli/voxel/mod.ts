import type { Fix } from "../../dataset/mod.ts";
import { system } from "../../internal/system.ts";
import { type JobOptions, Pool } from "../../parallel/mod.ts";
import { Volume, type VoxelType, writeVolume } from "../../voxel/mod.ts";
import { parseArguments, parseNumber, parseWorkers } from "../_arguments.ts";
import { print, writeStdout } from "../_stdout.ts";
import { FLAGS, help, parseChoice, refuseAny, type VoxelFlags } from "./_flags.ts";
import { planPicture } from "./_picture.ts";
import { planWork } from "./_plan.ts";
import { planReport } from "./_report.ts";
import { framesOf, hold, partsOf } from "./_series.ts";
import { Session } from "./_session.ts";

type Writer = (
  result: Volume | AsyncIterable<Volume>,
  timePoints: number,
  job: JobOptions,
) => Promise<void>;

const TYPES = "int8 uint8 int16 uint16 int32 uint32 float32 float64".split(" ") as VoxelType[];

/** The library's messages name its options; here the same fix is a flag. */
const FLAG_FIXES: Readonly<Record<string, (value: unknown) => string>> = {
  ignoreAffines: () => "add --ignore-affines",
  round: () => "add --round",
  maxBytes: () => "raise --max-bytes",
  reorient: (axes) => `reorient it first, with withal voxel FILE --reorient ${axes} -o NEW`,
};

function planWriter({ output, type: typeName, round }: VoxelFlags): Writer | undefined {
  refuseAny([
    [
      output !== undefined && output !== "-" && !/\.(nii|hdr|img|npy)(\.gz)?$/i.test(output),
      `write ${JSON.stringify(output)}: end the name in .nii, .nii.gz, .hdr, .img or .npy`,
    ],
    [output === "-" && system().stdout.isTerminal(), "write a volume to a terminal; give -o FILE"],
    [round && typeName === undefined, "use --round without --type; add the type to round to"],
    [typeName !== undefined && output === undefined, "use --type without an output; add -o FILE"],
  ]);
  if (output === undefined) return undefined;
  const type = typeName === undefined ? undefined : parseChoice("--type", typeName, TYPES);
  return (result, timePoints, job) => {
    const destination = output === "-" ? new WritableStream({ write: writeStdout }) : output;
    return writeVolume(result, destination, { ...job, type, round, timePoints });
  };
}

async function execute(args: string[], positionals: string[], flags: VoxelFlags): Promise<void> {
  const plan = await planWork(args, positionals, flags);
  const write = planWriter(flags);
  const openReport = planReport(flags, plan.endsInClusters);
  const picture = planPicture(flags);
  const limit = flags["max-bytes"];
  const maxBytes = limit === undefined ? undefined : parseNumber("--max-bytes", limit, { min: 1 });

  await using pool = new Pool({ size: parseWorkers(flags.workers) });
  await using session = new Session({ ...plan, pool, maxBytes, wantsWorkers: "workers" in flags });
  const outcome = await plan.run(session);
  const report = await openReport?.(outcome, session);
  const result = report?.needsWhole ? await hold(outcome.value) : outcome.value;
  let savePicture: (() => Promise<void>) | undefined;

  /** One pass serves every output. It fails, if at all, before the written file is put in place. */
  async function* observed(parts: Iterable<Volume> | AsyncIterable<Volume>, job: JobOptions) {
    let frame = 0;
    for await (const part of parts) {
      await report?.add(part, frame, job);
      picture?.add(part, frame);
      frame += framesOf(part);
      yield part;
    }
    savePicture = await picture?.draw(session);
  }
  if (result instanceof Volume) {
    await session.stage("stats", result, (job) => Array.fromAsync(observed([result], job)));
    if (write) await session.stage("write", result, (job) => write(result, framesOf(result), job));
  } else {
    const parts = observed(partsOf(result, write ? "write" : "read"), { pool });
    if (write) await write(parts, result.frames, { pool });
    else for await (const _ of parts);
  }
  await savePicture?.();
  const text = report?.text();
  if (text) await print(text);
}

export async function run(args: string[]): Promise<void> {
  const { positionals, flags } = parseArguments(args, FLAGS);
  if (flags.help) return await print(help());
  try {
    await execute(args, positionals, flags);
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    for (const { option, value, phrase } of (error as { fixes?: readonly Fix[] }).fixes ?? []) {
      error.message = error.message.replace(phrase, FLAG_FIXES[option]?.(value) ?? phrase);
    }
    error.message = error.message.replace("onto the other's grid", "$& with --resample-like");
    throw error;
  }
}
