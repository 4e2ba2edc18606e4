// Formulas, over volumes that are held and series that are not.
import { compute, type ComputeOptions, Volume } from "../../voxel/mod.ts";
import { asSeries, framesOf, mapSeries, type Value } from "./_series.ts";
import type { Session } from "./_session.ts";

/** What a formula calls the result so far. */
export const SO_FAR = "it";

export function isName(text: string): boolean {
  return /^[\p{ID_Start}_]\p{ID_Continue}*$/u.test(text);
}

/** Those of `names` that a formula may read. The language matches names in either case. */
export function namesIn(formula: string, names: readonly string[]): string[] {
  const words = formula.toLowerCase().match(/\p{ID_Continue}+(?!\p{ID_Continue}|\s*\()/gu);
  return names.filter((name) => words?.includes(name.toLowerCase()));
}

/** Finds a mistake in a formula on a single voxel, before any file is read. */
export async function checkFormula(formula: string, names: readonly string[]): Promise<void> {
  if (names.includes(formula.trim())) return;
  const voxel = new Volume(new Float32Array(1), [1, 1, 1]);
  await compute(formula, Object.fromEntries(names.map((name) => [name, voxel])));
}

export async function applyFormula(
  formula: string,
  names: readonly string[],
  options: ComputeOptions,
  session: Session,
): Promise<Value> {
  const named: [string, Value][] = [];
  for (const name of names) named.push([name, await session.get(name)]);
  if (named.every(([, value]) => value instanceof Volume)) {
    const volumes = Object.fromEntries(named as [string, Volume][]);
    return await session.stage(
      "compute",
      Object.values(volumes).reduce((a, b) => b.data.length > a.data.length ? b : a),
      (job) => compute(formula, volumes, { ...job, ...options }),
    );
  }
  const series = named.filter(([, value]) => framesOf(value) > 1);
  const [firstName, first] = series[0]!;
  const other = series.find(([, value]) => framesOf(value) !== framesOf(first));
  if (other) {
    throw new RangeError(
      `Cannot compute: ${firstName} has ${framesOf(first)} time points and ${other[0]} has ` +
        `${framesOf(other[1])}; give them the same number of time points, or one`,
    );
  }
  return mapSeries(series.map(([, value]) => asSeries(value)), async (parts, out) => {
    const volumes = Object.fromEntries([
      ...series.map(([name], i) => [name, parts[i]!] as const),
      ...named.filter(([, value]) => framesOf(value) === 1) as [string, Volume][],
    ]);
    const result = await compute(formula, volumes, { ...options, pool: session.pool, out });
    // Beside a part of one time point, a 3-D image may have given the result its header.
    return result.shape.length === 4 ? result : new Volume(result.data, parts[0]!.shape, parts[0]);
  });
}
