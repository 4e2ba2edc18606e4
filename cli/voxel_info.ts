// A volume in words, for `withal info` and `withal voxel --stats`.
import { readVolume, stats, type Volume } from "../voxel/mod.ts";
import { escapeControls, warn } from "./_errors.ts";

type Line = readonly [label: string, text: string];

const PERCENTILES = [2, 50, 98];
/** The commonest of NIfTI's intent codes. */
const INTENTS: Partial<Record<number, string>> = {
  2: "correlation",
  3: "t statistic",
  4: "F statistic",
  5: "z score",
  6: "chi-squared",
  22: "p value",
  1001: "estimate",
  1002: "labels",
  1006: "displacement",
  1007: "vector",
};

/** Seven digits, which is what float32 has; whole numbers stay whole. */
export function figure(value: number): string {
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(7)));
}

export function layOut(lines: readonly Line[]): string {
  const width = Math.max(...lines.map(([label]) => label.length)) + 2;
  return lines.map(([label, text]) => label.padEnd(width) + text).join("\n");
}

async function statsLines(volume: Volume): Promise<Line[]> {
  const found = await stats(volume, { percentiles: PERCENTILES });
  return [
    ["count", figure(found.count)],
    ["nan", figure(found.nanCount)],
    ...(["mean", "std", "min", "max"] as const).map((name): Line => [name, figure(found[name])]),
    ...PERCENTILES.map((percent, i): Line => [`p${percent}`, figure(found.percentiles[i]!)]),
  ];
}

function headerLines({ description, intent }: Volume): Line[] {
  const lines: Line[] = description ? [["description", escapeControls(description)]] : [];
  if (!intent) return lines;
  const { code, name, parameters } = intent;
  const used = parameters.slice(0, parameters.findLastIndex(Boolean) + 1).map(figure);
  const words = [INTENTS[code] ?? `code ${code}`, used.length > 0 && `(${used.join(", ")})`, name];
  return [...lines, ["intent", escapeControls(words.filter(Boolean).join(" "))]];
}

/** Reads a volume, and tells its geometry and its values. */
export async function describeVolume(source: string | ReadableStream<Uint8Array>): Promise<string> {
  const volume = await readVolume(source, { onWarning: (message) => warn(`warning: ${message}`) });
  const { shape, type, voxelSize, spatialUnit, orientation, repetitionTime } = volume;
  const unit = spatialUnit === "unknown" ? "(no unit given; taken as mm)" : spatialUnit;
  const cells = volume.affine.slice(0, 3).map((row) => row.map((v) => figure(+v.toFixed(7))));
  const width = Math.max(...cells.flat().map((cell) => cell.length));
  const rows = cells.map((row) => row.map((cell) => cell.padStart(width)).join("  "));
  return layOut([
    ["shape", shape.join(" x ")],
    ["type", type],
    ["voxel size", `${voxelSize.map(figure).join(" x ")} ${unit}`],
    ...repetitionTime ? [["repetition time", `${figure(repetitionTime)} ms`] as const] : [],
    ["orientation", orientation ?? "unknown"],
    ...rows.map((row, i): Line => [i === 0 ? "affine" : "", row]),
    ...headerLines(volume),
    ...await statsLines(volume),
  ]);
}
