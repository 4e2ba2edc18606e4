import { deepStrictEqual } from "node:assert/strict";
import type { Pool } from "../parallel/mod.ts";

/** One way of doing a piece of work. Name a variant after a comma: "polars, streaming". */
export interface Contender {
  readonly name: string;
  /** Ours, a peer, or the floor: the least that the work could cost. */
  readonly role: "ours" | "peer" | "floor";
  /** How many threads it may work on. */
  readonly threads: number;
  /** Does the work once and returns an answer that is small enough to compare. */
  run(): unknown;
  /** For work with its own clock: `run` returns `{ ms, answer }`. */
  readonly selfTimed?: boolean;
}

/** How much faster than a contender ours should be. */
export interface Target {
  /** A contender's name, which stands for its fastest variant, or "fastest" for the fastest peer. */
  readonly against: string;
  /** Left out when the ratio is only reported. */
  readonly ratio?: number;
  /** Which of ours is held to it; the fastest when left out. */
  readonly ours?: string;
}

/** A piece of work and those who race on it. */
export interface Race {
  readonly work: string;
  readonly contenders: readonly Contender[];
  readonly targets?: readonly Target[];
  /** Puts the first target in the README and the chart. Races with the same text share a line. */
  readonly headline?: string;
  /** The most timed rounds, after one that warms up and checks the answers. */
  readonly rounds?: number;
  /** Throws when two answers differ; deep equality when left out. */
  readonly agree?: (actual: never, expected: never) => void;
}

/** A contender's median time. */
export interface Timing extends Pick<Contender, "name" | "role" | "threads"> {
  readonly ms: number;
}

/** How many times as fast one of ours was as another contender. */
export interface Ratio {
  readonly ours: Timing;
  readonly against: Timing;
  readonly ratio: number;
  readonly target?: number;
  /** When ours had more threads: the ratio with no more than the other had. */
  readonly onEqualThreads?: number;
}

/** Median times of a race, and the ratio reached for each target. */
export interface RaceResult {
  readonly kind: "race";
  readonly work: string;
  readonly headline?: string;
  readonly medians: readonly Timing[];
  readonly ratios: readonly Ratio[];
}

/** A measurement that is no race, such as peak memory. */
export interface Figure {
  readonly kind: "figure";
  readonly work: string;
  readonly value: number;
  readonly unit: string;
  readonly atMost?: number;
}

export type Result = RaceResult | Figure;

/** What a file in `suites/` exports by default, beside `title`. A row not asked for is undefined. */
export type Suite = () => AsyncIterable<Result | undefined>;

/** A slow contender sits out the remaining rounds once it has had both of these. */
const ENOUGH = { rounds: 3, ms: 750 };

let rowFilter = /(?:)/;

export function setRowFilter(pattern: string): void {
  rowFilter = new RegExp(pattern, "i");
}

/** Whether any of these rows was asked for. Guard slow preparation and figures with it. */
export function wanted(...works: string[]): boolean {
  return works.some((work) => rowFilter.test(work));
}

/** The same job on the calling thread, as "withal", and with the pool, as "withal, pool". */
export function ours(pool: Pool, run: (options: { pool?: Pool }) => unknown): Contender[] {
  return [
    { name: "withal", role: "ours", threads: 1, run: () => run({}) },
    { name: "withal, pool", role: "ours", threads: pool.size, run: () => run({ pool }) },
  ];
}

export function peer(name: string, threads: number, run: () => unknown): Contender {
  return { name, role: "peer", threads, run };
}

export function floor(name: string, run: () => unknown): Contender {
  return { name, role: "floor", threads: 1, run };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

export function figure(work: string, value: number, unit: string, atMost?: number): Figure {
  return { kind: "figure", work, value, unit, atMost };
}

async function runOnce(contender: Contender): Promise<{ ms: number; answer: unknown }> {
  const start = performance.now();
  const answer = await contender.run();
  if (contender.selfTimed) return answer as { ms: number; answer: unknown };
  return { ms: performance.now() - start, answer };
}

/** Runs the contenders in turn in each round, so that a slow spell of the machine hits them all. */
export async function timeInTurns(setup: Race): Promise<Timing[]> {
  const { work, contenders, rounds = 7, agree = deepStrictEqual } = setup;
  const times = contenders.map((): number[] => []);
  let expected: unknown;
  for (let round = 0; round <= rounds; round++) {
    for (const [index, contender] of contenders.entries()) {
      const own = times[index]!;
      if (own.length >= ENOUGH.rounds && own.reduce((a, b) => a + b) > ENOUGH.ms) continue;
      const { ms, answer } = await runOnce(contender);
      if (round > 0) own.push(ms);
      // A floor such as a plain copy has no answer to give.
      if (contender.role === "floor" && answer === undefined) continue;
      if (answer === undefined) throw new Error(`${work}: ${contender.name} gave no answer`);
      try {
        (agree as (a: unknown, b: unknown) => void)(answer, expected ??= answer);
      } catch (cause) {
        throw new Error(`${work}: ${contender.name} disagrees with the first answer`, { cause });
      }
    }
  }
  return contenders.map(({ name, role, threads }, i) => (
    { name, role, threads, ms: median(times[i]!) }
  ));
}

function compare(work: string, medians: readonly Timing[], target: Target): Ratio {
  const ranked = medians.toSorted((a, b) => a.ms - b.ms);
  const eligible = ranked.filter((m) => target.ours ? m.name === target.ours : m.role === "ours");
  const ours = eligible[0];
  const against = ranked.find((m) =>
    target.against === "fastest"
      ? m.role === "peer"
      : m !== ours && `${m.name},`.startsWith(`${target.against},`)
  );
  if (!ours || !against) throw new Error(`${work}: a target names no contender`);
  const equal = eligible.find(({ threads }) => threads <= against.threads);
  const onEqualThreads = equal && equal !== ours ? against.ms / equal.ms : undefined;
  return { ours, against, ratio: against.ms / ours.ms, target: target.ratio, onEqualThreads };
}

/** Times the contenders and compares them, if the row was asked for. */
export async function race(setup: Race): Promise<RaceResult | undefined> {
  const { work, headline, contenders } = setup;
  if (!wanted(work)) return undefined;
  const hasPeer = contenders.some(({ role }) => role === "peer");
  const { targets = hasPeer ? [{ against: "fastest" }] : [] } = setup;
  const medians = await timeInTurns(setup);
  const ratios = targets.map((target) => compare(work, medians, target));
  return { kind: "race", work, headline, medians, ratios };
}
