// Every loop by name. Each is imported, with its kernels, when it is first used.
import type { Loop } from "./_part.ts";

const IMPORTS = {
  countDigits: () => import("./_summary.ts"),
  evaluateRuns: () => import("./_formula.ts"),
  filterPlanes: () => import("./_filter.ts"),
  mapRuns: () => import("./_map.ts"),
  reduceRuns: () => import("./_reduce.ts"),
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
