// Every loop by name. Each is imported, with its kernels, when it is first used.
import type { Loop } from "./_part.ts";

const IMPORTS = {
  countDigits: () => import("./_summary.ts"),
  evaluateRuns: () => import("./_formula.ts"),
  filterNeighbours: () => import("./_neighbours.ts"),
  filterSeparably: () => import("./_separable.ts"),
  filterTime: () => import("./_series.ts"),
  findComponents: () => import("./_components.ts"),
  interpolateBoxes: () => import("./_interpolate.ts"),
  mapRuns: () => import("./_map.ts"),
  rankTime: () => import("./_series.ts"),
  reduceRuns: () => import("./_reduce.ts"),
  sumLabels: () => import("./_labels.ts"),
  sumMoments: () => import("./_summary.ts"),
};

export type LoopName = keyof typeof IMPORTS;

type LoopOf<Name extends LoopName> = Awaited<ReturnType<typeof IMPORTS[Name]>> extends
  Record<Name, infer Found> ? Found : never;
export type SpecOf<Name extends LoopName> = LoopOf<Name> extends Loop<infer Spec, unknown> ? Spec
  : never;
export type ResultOf<Name extends LoopName> = LoopOf<Name> extends Loop<never, infer Result>
  ? Result
  : never;

type AnyLoop = Loop<unknown, unknown>;

const loaded: Partial<Record<LoopName, AnyLoop>> = {};

export async function loadLoop(name: LoopName): Promise<AnyLoop> {
  return loaded[name] ??= Reflect.get(await IMPORTS[name](), name) as AnyLoop;
}
