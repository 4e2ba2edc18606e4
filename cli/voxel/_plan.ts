// From the arguments to the inputs and the steps, checked before any file is opened.
import { concatenate, type Volume } from "../../voxel/mod.ts";
import { UsageError } from "../_errors.ts";
import { badValue, refuseAny, STEP_FLAGS, type VoxelFlags } from "./_flags.ts";
import { applyFormula, checkFormula, isName, namesIn, SO_FAR } from "./_formula.ts";
import { hold } from "./_series.ts";
import type { Session } from "./_session.ts";
import { type Outcome, type Step, STEPS } from "./_steps.ts";

interface Inputs {
  /** Undefined if the command starts from files as they are. */
  readonly formula: string | undefined;
  /** The files that are joined. */
  readonly joined: readonly string[];
  readonly files: Map<string, string>;
}

interface Listed {
  readonly name: keyof typeof STEP_FLAGS;
  readonly text: string;
}

export interface Plan {
  readonly files: ReadonlyMap<string, string>;
  readonly isOnePass: boolean;
  readonly endsInClusters: boolean;
  run(session: Session): Promise<Outcome>;
}

/** What a FILE that comes without a name is called. */
const FIRST = "v";
const BINDING = /^([\p{ID_Start}_]\p{ID_Continue}*)=(.+)$/su;
const VOLUME_FILE = /^-$|^(https?|file):\/\/|\.(nii|hdr|img|npy|mg[hz])(\.gz)?$/i;
/** The result of these keeps or depends on the type of their input, which `v` makes a float. */
const TYPED_STEPS = /^(dilate|erode) |^reduce (min|max|sum)$/;

function parseBindings(bindings: readonly string[]): Map<string, string> {
  const files = new Map<string, string>();
  for (const binding of bindings) {
    const [, name, file] = BINDING.exec(binding) ?? [];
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

function parseInputs(positionals: readonly string[], flags: VoxelFlags): Inputs {
  const [first = "", ...rest] = positionals;
  const isAlonePath = !rest.some((text) => BINDING.test(text)) &&
    /^[^\s*+<>()]*[./][^\s*+<>()]*$/.test(first);
  if (BINDING.test(first) || !VOLUME_FILE.test(first) && !isAlonePath) {
    refuseAny([
      [
        rest.length === 0 || BINDING.test(first) && VOLUME_FILE.test(first),
        'start: give a formula and its volumes, as in withal voxel "v * 2" v=t1.nii.gz, ' +
        "or a file, or see withal voxel --help",
      ],
      [flags.join, "use --join with a formula: give the files first, and the formula after --then"],
    ]);
    return { formula: first, joined: [], files: parseBindings(rest) };
  }
  const paths = positionals.filter((text) => !BINDING.test(text));
  const files = parseBindings(positionals.filter((text) => BINDING.test(text)));
  refuseAny([
    [
      paths.length > 1 && !flags.join,
      `start from ${paths.length} files: add --join to join them along time, or write NAME=FILE`,
    ],
    [files.has(FIRST), `use the name ${FIRST} twice: the first FILE has it; rename the other`],
  ]);
  return { formula: undefined, joined: flags.join ? paths : [], files: files.set(FIRST, first) };
}

/** In the order of the arguments, which the parsed flags no longer show. */
function listSteps(args: readonly string[], flags: VoxelFlags): Listed[] {
  const steps: Listed[] = [];
  for (const argument of args) {
    if (argument === "--") break;
    const name = /^--([\w-]+)(=|$)/.exec(argument)?.[1] as Listed["name"];
    if (!Object.hasOwn(STEP_FLAGS, name)) continue;
    const [values, index] = [flags[name]!, steps.filter((step) => step.name === name).length];
    steps.push({ name, text: values === true ? "" : values[index]! });
  }
  return steps;
}

function checkSettings(flags: VoxelFlags): void {
  const smooths = flags.fwhm ?? flags.sigma;
  const needs = [
    ["edges", smooths ?? flags["mean-filter"], "smoothing; add --fwhm, --sigma or --mean-filter"],
    ["nan", smooths, 'smoothing; add --fwhm or --sigma, or write "where(isnan(v), 0, v)"'],
    [
      "interpolation",
      flags.resample ?? flags["resample-like"],
      "resampling; add --resample-like or --resample",
    ],
    ["connectivity", flags.clusters ?? flags["fill-holes"], "--clusters or --fill-holes; add one"],
    ["min-count", flags.clusters, "--clusters; add it"],
  ] as const;
  refuseAny(
    needs.map((
      [name, step, what],
    ) => [flags[name] !== undefined && !step, `use --${name} without ${what}`]),
  );
}

async function join(
  paths: readonly string[],
  flags: VoxelFlags,
  session: Session,
): Promise<Volume> {
  const volumes = [];
  for (const path of paths) volumes.push(await hold(await session.open(path)));
  try {
    return concatenate(volumes, "t", { ignoreAffines: flags["ignore-affines"] });
  } catch (error) {
    const { message } = error as Error;
    (error as Error).message = message.replace(/volume (\d+)/g, (_, index) => paths[index]!);
    throw error;
  }
}

function computeOptions(flags: VoxelFlags) {
  const type = flags.type === "float64" ? flags.type : undefined;
  return { ignoreAffines: flags["ignore-affines"], type } as const;
}

/** `names` are those known so far, and gets the one that `--as` gives. */
async function planStep({ name, text }: Listed, flags: VoxelFlags, names: string[]): Promise<Step> {
  if (name === "as") {
    if (!isName(text) || text === SO_FAR || names.includes(text)) {
      throw badValue("--as", text, `a new name of letters and digits, other than ${SO_FAR}`);
    }
    names.push(text);
    return (value, session) => Promise.resolve((session.set(text, value), { value }));
  }
  if (name !== "then") return STEPS[name]({ flag: `--${name}`, text, flags });
  refuseAny([[names.includes(SO_FAR), `use --then with a file named ${SO_FAR}; rename it`]]);
  await checkFormula(text, [SO_FAR, ...names]);
  const used = namesIn(text, [SO_FAR, ...names]);
  return async (value, session) => {
    session.set(SO_FAR, value);
    if (used.includes(text.trim())) return { value: await session.get(text.trim()) };
    const inputs = used.length > 0 ? used : [SO_FAR];
    return { value: await applyFormula(text, inputs, computeOptions(flags), session) };
  };
}

export async function planWork(
  args: readonly string[],
  positionals: readonly string[],
  flags: VoxelFlags,
): Promise<Plan> {
  const { formula, joined, files } = parseInputs(positionals, flags);
  const listed = listSteps(args, flags);
  checkSettings(flags);
  const { mask, labels, overlay, background } = flags;
  const referred = [mask, labels, overlay, background, ...flags["resample-like"] ?? []];
  const sources = [...joined.slice(1), ...files.values(), ...referred];
  refuseAny([[
    sources.filter((file) => file === "-").length > 1,
    "read two volumes from stdin; give a path for one",
  ]]);

  const given = [...files.keys()];
  const start = formula ?? FIRST;
  await checkFormula(start, given);
  const [names, steps]: [string[], Step[]] = [[...given], []];
  for (const step of listed) steps.push(await planStep(step, flags, names));
  const own = namesIn(start, given);
  const later = [...namesIn(flags.then?.join(" ") ?? "", given), ...referred];
  // A volume that nothing else reads still gives the first formula its shape.
  const inputs = given.filter((name) => own.includes(name) || formula && !later.includes(name));
  const reads = [...inputs, ...later].filter((name) => name !== undefined);
  const [step] = listed;
  const makesFloat = formula &&
    (step ? TYPED_STEPS.test(`${step.name} ${step.text}`) : flags.output);
  const isAsItIs = inputs.join() === start.trim() && !makesFloat && !computeOptions(flags).type;
  return {
    files,
    isOnePass: !flags.as && (flags.then?.length ?? 0) < 2 && new Set(reads).size === reads.length,
    endsInClusters: listed.at(-1)?.name === "clusters",
    async run(session) {
      if (joined.length > 0) session.set(FIRST, await join(joined, flags, session));
      let outcome: Outcome = {
        value: isAsItIs ? await session.get(inputs[0]!) : await applyFormula(
          start,
          inputs.length > 0 ? inputs : given,
          computeOptions(flags),
          session,
        ),
      };
      for (const step of steps) outcome = await step(outcome.value, session);
      return outcome;
    },
  };
}
