// The statistics and tables that `withal voxel` prints.
import type { JobOptions } from "../../parallel/mod.ts";
import { labelStats, stats, statsByTime, type Volume, type VolumeStats } from "../../voxel/mod.ts";
import { figure, layOut } from "../voxel_info.ts";
import { badValue, parseNumbers, parsePercentile, refuseAny, type VoxelFlags } from "./_flags.ts";
import { framesOf } from "./_series.ts";
import type { Session } from "./_session.ts";
import type { Outcome } from "./_steps.ts";

type Row = Readonly<Record<string, number | undefined>>;

/** Is shown the result, whole or in parts, and then tells what it found. */
export interface Report {
  readonly needsWhole: boolean;
  add(part: Volume, firstFrame: number, job: JobOptions): Promise<void>;
  text(): string;
}

const BRIEF = ["count", "nan", "mean", "std", "min", "max"];
const CENTER = ["centerX", "centerY", "centerZ"];
const PEAK = ["peakX", "peakY", "peakZ"];
const FIGURES = ["count", "nan", "volume", "sum", "mean", "std", "min", "max", ...CENTER];
const COLUMNS = {
  stats: FIGURES,
  "by-time": ["t", ...FIGURES],
  labels: ["label", "t", "count", "volume", "mean", "std", "min", "max"],
  clusters: ["label", "count", "volume", "mean", "peak", ...PEAK, ...CENTER],
};
type Kind = keyof typeof COLUMNS;

function kindOf(flags: VoxelFlags, endsInClusters: boolean): Kind | undefined {
  const { output, png, stats, stat, json, labels, mask, nonzero, percentiles } = flags;
  const isNarrowed = mask !== undefined || nonzero || percentiles !== undefined;
  const isAsked = stats || stat !== undefined || json || labels !== undefined || flags["by-time"];
  const isPrinted = isAsked || output === undefined && png === undefined;
  const isClusterTable = endsInClusters && !stats && labels === undefined && !flags["by-time"];
  refuseAny([
    [
      isClusterTable && isNarrowed,
      "use --mask, --nonzero or --percentiles with a table of clusters; to look only inside a " +
      'mask, put m=FILE --then "where(m > 0, it, nan)" before --clusters',
    ],
    [
      output === "-" && (isAsked || isNarrowed),
      "print statistics into the volume on stdout; give -o FILE",
    ],
    [
      isNarrowed && !isPrinted,
      "use --mask, --nonzero or --percentiles without --stats; add it, or to mask the result, " +
      'write "where(m > 0, v, 0)" with m=FILE',
    ],
    [
      isNarrowed && labels !== undefined,
      "use --mask, --nonzero or --percentiles with --labels; to leave voxels out, make them NaN, " +
      'as in --then "where(it != 0, it, nan)"',
    ],
    [
      stat !== undefined && percentiles !== undefined,
      "use --percentiles with --stat; name them there, as in --stat p5,p95",
    ],
  ]);
  if (labels !== undefined) return "labels";
  if (flags["by-time"]) return "by-time";
  if (isClusterTable && output !== "-") return "clusters";
  return isPrinted ? "stats" : undefined;
}

function columnsOf(kind: Kind, { stat, json, percentiles }: VoxelFlags): string[] {
  const hasPercentiles = kind === "stats" || kind === "by-time";
  if (stat === undefined) {
    const percents = parseNumbers("--percentiles", percentiles ?? "2,50,98", { min: 0, max: 100 });
    const ranked = kind === "stats" || percentiles !== undefined ? percents : [];
    return [...kind === "stats" && !json ? BRIEF : COLUMNS[kind], ...ranked.map((p) => `p${p}`)];
  }
  const columns = stat.split(",").map((name) => name.trim())
    .flatMap((name) => /^cent(er|re)$/.test(name) ? CENTER : name);
  const isKnown = (name: string) =>
    COLUMNS[kind].includes(name) || hasPercentiles && parsePercentile(name) !== undefined;
  if (columns.every(isKnown)) return columns;
  const more = hasPercentiles ? ", center, median, or p0 to p100" : "";
  throw badValue("--stat", stat, `any of ${COLUMNS[kind].join(", ")}${more}`);
}

function rowOf({ center, percentiles, nanCount, ...others }: VolumeStats, ranked: string[]): Row {
  return {
    ...others,
    nan: nanCount,
    ...Object.fromEntries(CENTER.map((name, axis) => [name, center[axis]])),
    ...Object.fromEntries(ranked.map((name, i) => [name, percentiles[i]])),
  };
}

function format(kind: Kind, columns: string[], rows: readonly Row[], flags: VoxelFlags): string {
  const cells = rows.map((row) => columns.map((name) => row[name] ?? 0));
  if (flags.json) {
    const objects = cells.map((row) =>
      JSON.stringify(Object.fromEntries(columns.map((name, i) => [name, row[i]])))
    );
    return kind === "stats" ? objects[0]! : `[${objects.join(",\n ")}]`;
  }
  if (flags.stat !== undefined) return cells.map((row) => row.join(" ")).join("\n");
  if (kind === "stats") return layOut(columns.map((name, i) => [name, figure(cells[0]![i]!)]));
  return [columns, ...cells].join("\n");
}

/** Checks the flags at once. The function that it gives reads the mask or the atlas. */
export function planReport(
  flags: VoxelFlags,
  endsInClusters: boolean,
): ((outcome: Outcome, session: Session) => Promise<Report>) | undefined {
  const kind = kindOf(flags, endsInClusters);
  if (!kind) return undefined;
  const columns = columnsOf(kind, flags);
  const ranked = columns.filter((name) => !COLUMNS[kind].includes(name));
  const percentiles = ranked.map((name) => parsePercentile(name) ?? Number(name.slice(1)));
  const { nonzero, "ignore-affines": ignoreAffines } = flags;
  return async ({ clusters }, session) => {
    const name = flags.labels ?? flags.mask;
    const region = name === undefined ? undefined : await session.volume(name);
    const rows: Row[] = kind === "clusters" ? [...clusters!] : [];
    let isSeries = false;
    async function rowsOf(part: Volume, job: JobOptions): Promise<Row[]> {
      if (kind === "clusters") return [];
      if (kind === "labels") return await labelStats(part, region!, { ...job, ignoreAffines });
      const options = { ...job, mask: region, nonzero, percentiles, ignoreAffines };
      const found = kind === "stats"
        ? [await stats(part, options)]
        : await statsByTime(part, options);
      return found.map((figures) => rowOf(figures, ranked));
    }
    return {
      needsWhole: kind === "stats" || region !== undefined && framesOf(region) > 1,
      async add(part, firstFrame, job) {
        isSeries = part.shape.length === 4;
        for (const row of await rowsOf(part, job)) {
          rows.push({ ...row, t: firstFrame + (row.t ?? 0) });
        }
      },
      text() {
        if (kind === "labels") rows.sort((a, b) => a.label! - b.label!);
        const hidesTime = kind === "labels" && !isSeries && flags.stat === undefined;
        return format(kind, columns.filter((name) => name !== "t" || !hidesTime), rows, flags);
      },
    };
  };
}
