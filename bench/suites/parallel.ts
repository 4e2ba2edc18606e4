import { Piscina } from "piscina";
import { Tinypool } from "tinypool";
import { Pool, tasks } from "../../parallel/mod.ts";
import { type Contender, figure, peer, race, type Suite, wanted } from "../_harness.ts";
import * as local from "./parallel/tasks.js";

const WORKERS = 2;
const url = import.meta.resolve("./parallel/tasks.js");
const remote = tasks<typeof local>(url);

function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}

async function sum(results: Promise<number[]>): Promise<number> {
  return (await results).reduce((total, result) => total + result, 0);
}

async function peakMemory(count: number): Promise<number> {
  const { success, stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "--no-config", import.meta.resolve("./parallel/flat_memory.ts"), String(count)],
    stderr: "inherit",
  }).output();
  if (!success) throw new Error("The memory probe failed");
  return Math.round(JSON.parse(new TextDecoder().decode(stdout)));
}

export const title = "The pool";

const suite: Suite = async function* () {
  await using pool = new Pool({ size: WORKERS });
  const settings = { filename: url, minThreads: WORKERS, maxThreads: WORKERS };
  // By default a peer's worker is sent its next task only when it has answered the last.
  const pipelined = { ...settings, concurrentTasksPerWorker: 256 };
  const others = {
    piscina: new Piscina(settings),
    "piscina, pipelined": new Piscina(pipelined),
    "tinypool, pipelined": new Tinypool(pipelined),
  };
  type Call = (item: unknown) => Promise<never>;
  const peers = (name: keyof typeof local, job: (call: Call) => Promise<number[]>) =>
    Object.entries(others).map(([label, other]) =>
      peer(label, WORKERS, () => sum(job((item) => other.run(item, { name }) as Promise<never>)))
    );
  const ours = (name: string, run: () => Promise<number[]>): Contender => (
    { name, role: "ours", threads: WORKERS, run: () => sum(run()) }
  );

  try {
    const tiny = range(10_000);
    yield await race({
      work: "10,000 tiny tasks that return numbers",
      headline: "Tiny tasks in a pool, returning numbers or objects",
      contenders: [
        ours("run", () => Promise.all(tiny.map((x) => pool.run(remote.increment, [x])))),
        ours(
          "imap, one item a message",
          () => Array.fromAsync(pool.imap(remote.increment, tiny, { chunkSize: 1 })),
        ),
        ...peers("increment", (call) => Promise.all(tiny.map(call))),
      ],
      targets: [{ ours: "run", against: "fastest", ratio: 3 }],
    });

    const lengths = async (calls: Promise<{ text: string }>[]) =>
      (await Promise.all(calls)).map(({ text }) => text.length);
    yield await race({
      work: "10,000 tiny tasks that return objects",
      headline: "Tiny tasks in a pool, returning numbers or objects",
      contenders: [
        ours("run", () => lengths(tiny.map((x) => pool.run(remote.describe, [x])))),
        ...peers("describe", (call) => lengths(tiny.map(call))),
      ],
    });

    const many = range(100_000);
    const batches = () => range(8).map((n) => many.slice(n * 12_500, (n + 1) * 12_500));
    yield await race({
      work: "A map over 100,000 numbers, which the peers get in 8 batches",
      contenders: [
        ours("map", () => pool.map(remote.increment, many)),
        ...peers("incrementAll", async (call) => {
          return ([] as number[]).concat(...await Promise.all(batches().map(call)));
        }),
      ],
    });

    const inTurn = async (call: (x: number) => Promise<number>) => {
      const results = [];
      for (let x = 0; x < 2000; x++) results.push(await call(x));
      return results;
    };
    yield await race({
      work: "2,000 tiny tasks, each awaited before the next",
      contenders: [
        ours("run", () => inTurn((x) => pool.run(remote.increment, [x]))),
        ...peers("increment", inTurn),
      ],
      rounds: 5,
    });

    const blocks = range(16);
    yield await race({
      work: "Collatz sequences of 320,000 numbers in 16 tasks",
      headline: "Tasks in a pool that do real work",
      contenders: [
        ours("map", () => pool.map(remote.collatz, blocks)),
        peer("no pool", 1, () => sum(Promise.resolve(blocks.map(local.collatz)))),
        ...peers("collatz", (call) => Promise.all(blocks.map(call))),
      ],
      targets: [{ against: "fastest" }, { against: "no pool", ratio: 1.8 }],
    });
  } finally {
    await Promise.all(Object.values(others).map((other) => other.destroy()));
  }

  // V8 enlarges its nursery over the first few million items, so compare runs that are past that.
  const work = (millions: number) => `imap over ${millions} million items: peak resident memory`;
  if (!wanted(work(10), work(30))) return;
  const [short, long] = [await peakMemory(10_000_000), await peakMemory(30_000_000)];
  yield figure(work(10), short, "MB");
  yield figure(work(30), long, "MB", 1.25 * short);
};

export default suite;
