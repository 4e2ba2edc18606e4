import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/expr.gen.ts";
import { Lane, Unary } from "../../asm/expr_codes.ts";
import { enterAsync, tempDir } from "../../contextlib/mod.ts";
import { type JobOptions, Pool, sharedArray } from "../../parallel/mod.ts";
import {
  clusters,
  compute,
  crop,
  dilate,
  labelStats,
  medianFilter,
  reduceTime,
  resample,
  smooth,
  stats,
  Volume,
  writeVolume,
} from "../../voxel/mod.ts";
import {
  type Contender,
  figure,
  ours as bothWays,
  race,
  type Suite,
  timeInTurns,
  wanted,
} from "../_harness.ts";
import { atlasOn, inBrain, noise, zScores } from "./voxel/volumes.ts";

const SAMPLES = 1000;
const MNI_SHAPE = [182, 218, 182];
/** About 10° around each axis. */
const TILT = [
  [0.9698, -0.1413, 0.1986, -2.6511],
  [0.171, 0.9751, -0.1413, 0.0137],
  [-0.1736, 0.171, 0.9698, -0.1019],
  [0, 0, 0, 1],
];
const FORMULA = "exp(-v / 50) * 2 + 1";

function sample({ data }: { data: ArrayLike<number> }): number[] {
  const place = (i: number) => Math.floor(i * (data.length - 1) / (SAMPLES - 1));
  return Array.from({ length: SAMPLES }, (_, i) => data[place(i)]!);
}

function agree(actual: number[], expected: number[]): void {
  assert.equal(actual.length, expected.length);
  actual.forEach((value, i) =>
    assert.ok(Math.abs(value - expected[i]!) <= 1e-5 * Math.max(1, expected[i]!))
  );
}

/** The exponentials of so many float32s, with no memory to wait for. */
function expInCache(count: number): void {
  const [arena, block] = [Arena.lease<Kernels>(binary), 2 ** 12];
  const [from, to] = [arena.write(new Float32Array(block).fill(-1)), arena.allocate(block * 4)];
  for (let done = 0; done < count; done += block) {
    arena.kernels.unary(Lane.F32, Unary.Exp, from, to, block);
  }
  arena.release();
}

/** One Python process, which keeps the data and times each work by its own clock. */
function startPython(folder: string) {
  // These pin NumPy's libraries to an older processor than the one that is there.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...env } = Deno.env.toObject();
  const child = new Deno.Command("/usr/bin/python3", {
    args: [fileURLToPath(import.meta.resolve("./voxel/peers.py")), folder, String(SAMPLES)],
    clearEnv: true,
    env,
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const requests = child.stdin.getWriter();
  const replies = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  async function ask(work: string): Promise<unknown> {
    await requests.write(new TextEncoder().encode(`${work}\n`));
    let line = "";
    while (!line.endsWith("\n")) {
      line += (await replies.read()).value ?? assert.fail("Python has ended; is SciPy installed?");
    }
    return JSON.parse(line);
  }
  return {
    peer: (name: string, work: string): Contender => (
      { name, role: "peer", threads: 1, selfTimed: true, run: () => ask(work) }
    ),
    [Symbol.asyncDispose]: () => requests.close().then(() => child.status).then(() => {}),
  };
}

export const title = "Volumes";

const suite: Suite = async function* () {
  const [v, out] = [noise([256, 256, 256], 0), noise([256, 256, 256], 0)];
  const series = noise([64, 64, 36, 300], 1000);
  const mask = new Volume(sharedArray(Uint8Array, (await compute("v > 190", { v })).data), v.shape);
  await using folder = await enterAsync(tempDir());
  const zmap = await zScores(MNI_SHAPE);
  const atlas = atlasOn(zmap);
  const brain = inBrain(atlas);
  const tilt = new Volume(Float64Array.from(TILT.flat()), [4, 4, 1]);
  for (const [name, volume] of Object.entries({ image: v, series, zmap, atlas, brain, tilt })) {
    await writeVolume(volume, `${folder.value}/${name}.npy`);
  }
  await using python = startPython(folder.value);
  await using pool = new Pool({ size: 2, idleTimeout: Infinity });

  type Work = (job: JobOptions) => Promise<{ data: ArrayLike<number> }>;
  const ours = (work: Work) => bothWays(pool, async (job) => sample(await work(job)));
  const floor = (name: string, run: () => unknown): Contender => (
    { name, role: "floor", threads: 1, run: () => void run() }
  );
  const copy = floor("copy", () => out.data.set(v.data));
  const freshCopy = (volume: Volume) => floor("copy to new memory", () => volume.data.slice());
  const block = new Float32Array(2 ** 15);
  const read = ({ data }: Volume) =>
    floor("read the bytes", () => {
      for (let i = 0; i < data.length; i += block.length) {
        block.set(data.subarray(i, i + block.length));
      }
    });
  const run = (work: string, ratio: number | undefined, task: Work, ...others: Contender[]) =>
    race({
      work,
      agree,
      rounds: 7,
      contenders: [...ours(task), ...others],
      targets: ratio === undefined ? undefined : [{ against: "fastest", ratio }],
    });

  yield await race({
    work: `256³ float32, ${FORMULA}, into out`,
    headline: "A formula with `exp` on a 256³ volume, into an existing array",
    agree,
    rounds: 15,
    contenders: [
      ...ours((job) => compute(FORMULA, { v }, { ...job, out })),
      python.peer("NumPy, with out=", "formula into out"),
      copy,
      floor("the exp kernel alone", () => expInCache(v.data.length)),
    ],
    targets: [{ against: "NumPy", ratio: 1.5 }],
  });
  yield await run(
    `256³ float32, ${FORMULA}, new output`,
    undefined,
    (job) => compute(FORMULA, { v }, job),
    python.peer("NumPy", "formula"),
    python.peer("NumPy, in place", "formula in place"),
    freshCopy(v),
  );
  yield await run(
    "256³ float32, Gaussian of sigma 2, into out",
    10,
    (job) => smooth(v, { ...job, sigma: 2, out }),
    python.peer("SciPy", "gaussian into out"),
    copy,
  );
  yield await race({
    work: "256³ float32, Gaussian of sigma 2, new output",
    headline: "Gaussian smoothing of a 256³ volume",
    agree,
    contenders: [
      ...ours((job) => smooth(v, { ...job, sigma: 2 })),
      python.peer("SciPy", "gaussian"),
      freshCopy(v),
    ],
    targets: [{ against: "SciPy", ratio: 5 }],
  });
  for (
    const [name, volume, work] of [["float32", v, "dilate"], [
      "uint8 mask",
      mask,
      "dilate mask",
    ]] as const
  ) {
    yield await run(
      `256³ ${name}, dilate by a 3³ box, new output`,
      3,
      (job) => dilate(volume, job),
      python.peer("SciPy", work),
      python.peer("NumPy, shifted slices", `${work} by slices`),
      freshCopy(volume),
    );
  }
  yield await run(
    "64 x 64 x 36 x 300 float32, std over time",
    3,
    (job) => reduceTime(series, "std", job),
    python.peer("NumPy", "std"),
    read(series),
  );
  yield await run(
    "256³ float32, three percentiles",
    undefined,
    async (job) => ({ data: (await stats(v, { ...job, percentiles: [2, 50, 98] })).percentiles }),
    python.peer("NumPy", "percentiles"),
    read(v),
  );
  yield await run(
    "64 x 64 x 36 x 300 float32, median over time",
    undefined,
    (job) => reduceTime(series, "median", job),
    python.peer("NumPy", "median over time"),
  );

  const like = new Volume(atlas.data, MNI_SHAPE, { affine: TILT });
  yield await run(
    "182 x 218 x 182 float32, linear resampling onto a tilted grid",
    10,
    (job) => resample(zmap, { ...job, like }),
    python.peer("SciPy", "resample"),
  );
  yield await run(
    "182 x 218 x 182 float32, linear resampling to 0.75 mm",
    10,
    (job) => resample(zmap, { ...job, voxelSize: 0.75 }),
    python.peer("SciPy", "zoom"),
  );
  yield await run(
    "182 x 218 x 182 float32, clusters above 2.3",
    1.5,
    async (job) => {
      const { table } = await clusters(zmap, { ...job, threshold: 2.3 });
      return { data: table.map(({ count }) => count) };
    },
    python.peer("SciPy, labels and sizes only", "clusters"),
  );
  const slab = crop(zmap, { z: [0, 64] });
  yield await run(
    "182 x 218 x 64 float32, median of a 3³ box",
    10,
    (job) => medianFilter(slab, job),
    python.peer("SciPy", "median"),
  );
  for (const [name, labels] of [["atlas", atlas], ["brain", brain]] as const) {
    yield await race({
      work: `182 x 218 x 182 float32, means of 400 labels ${
        name === "brain" ? "in a brain" : "that fill it"
      }`,
      agree,
      rounds: 7,
      contenders: [
        ...ours(async (job) => ({
          data: (await labelStats(zmap, labels, job)).map((row) => row.mean),
        })),
        python.peer("SciPy", `means of ${name}`),
        python.peer("NumPy, bincount", `means of ${name} by bincount`),
      ],
      targets: [{ against: "SciPy", ratio: 5 }, { against: "NumPy" }],
    });
  }

  const timeRatio = async (work: string, first: Contender, second: Contender, atMost: number) => {
    if (!wanted(work)) return undefined;
    const medians = await timeInTurns({
      work,
      contenders: [first, second],
      rounds: 21,
      agree() {},
    });
    return figure(work, medians[1]!.ms / medians[0]!.ms, "x", atMost);
  };
  const small = noise([32, 32, 32], 0);
  const [alone, pooled] = ours(async (job) => {
    for (let i = 0; i < 50; i++) await smooth(small, { ...job, sigma: 1 });
    return small;
  });
  yield await timeRatio("32³ Gaussian, time with a pool over time without", alone!, pooled!, 1.05);
  const [tenth, whole] = [25, 250].map((planes) => {
    const [from, to] = [v, out].map(({ data }) =>
      new Volume(data.subarray(0, planes * 256 ** 2), [256, 256, planes])
    );
    return ours((job) => smooth(from!, { ...job, sigma: 2, out: to }))[0]!;
  });
  yield await timeRatio("Gaussian, time for ten times the voxels", tenth!, whole!, 11);
};

export default suite;
