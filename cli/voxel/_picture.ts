// The PNG that `withal voxel` draws.
import { atomicWrite, withAsyncContext } from "../../contextlib/mod.ts";
import { crop, type PreviewOptions, previewPng, type Volume } from "../../voxel/mod.ts";
import { parseNumber } from "../_arguments.ts";
import { badValue, parseNumbers, PICTURE_FLAGS, refuseAny, type VoxelFlags } from "./_flags.ts";
import { framesOf, hold, pick } from "./_series.ts";
import type { Session } from "./_session.ts";

/** Is shown the result, whole or in parts, and keeps the time point that it draws. */
export interface Picture {
  add(part: Volume, firstFrame: number): void;
  /** Gives the function that writes the file, so that a failure to draw can come before any. */
  draw(session: Session): Promise<() => Promise<void>>;
}

function parsePlace(text: string | undefined): { place: PreviewOptions; t: number } {
  if (text === undefined) return { place: {}, t: 0 };
  const isMm = text.includes("mm");
  const numbers = parseNumbers("--at", text.replaceAll("mm", ""));
  const indexes = isMm ? numbers.slice(3) : numbers;
  if (
    numbers.length < 3 || numbers.length > 4 || !indexes.every((i) => Number.isInteger(i) && i >= 0)
  ) {
    throw badValue("--at", text, "a voxel such as 45,54,36, or a place such as -38,-22,56mm");
  }
  return { place: { [isMm ? "atMm" : "at"]: numbers.slice(0, 3) }, t: numbers[3] ?? 0 };
}

function parseColours(flags: VoxelFlags): PreviewOptions {
  const { window: greys, threshold, "overlay-max": max } = flags;
  const range = greys === undefined ? undefined : parseNumbers("--window", greys);
  if (range && (range.length !== 2 || range[0]! >= range[1]!)) {
    throw badValue(
      "--window",
      greys!,
      "the values for black and white, the lesser first, as in 0,800",
    );
  }
  const from = threshold === undefined
    ? undefined
    : parseNumber("--threshold", threshold, { min: 0 });
  const to = max === undefined ? undefined : parseNumber("--overlay-max", max);
  if (to !== undefined && to <= (from ?? 0)) {
    throw badValue("--overlay-max", max!, `a number above the threshold, ${from ?? 0}`);
  }
  return { window: range as [number, number] | undefined, threshold: from, overlayMax: to };
}

function checkFlags(flags: VoxelFlags): void {
  const { png, overlay, background } = flags;
  const used = Object.keys(PICTURE_FLAGS).find((name) => name in flags);
  refuseAny([
    [png === undefined && used, `use --${used} without a picture; add --png FILE`],
    [png !== undefined && !/\.png$/i.test(png), `write ${JSON.stringify(png)}: end it in .png`],
    [
      overlay !== undefined && background !== undefined,
      "use both --overlay and --background; give one",
    ],
    [
      (flags.threshold ?? flags["overlay-max"]) !== undefined &&
      (overlay ?? background) === undefined,
      "use --threshold or --overlay-max without colours; add --overlay FILE or --background FILE",
    ],
  ]);
}

export function planPicture(flags: VoxelFlags): Picture | undefined {
  checkFlags(flags);
  const { png, overlay, background } = flags;
  if (png === undefined) return undefined;
  const { place, t } = parsePlace(flags.at);
  const options = { ...place, ...parseColours(flags) };
  let [result, frames]: [Volume | undefined, number] = [undefined, 0];
  return {
    add(part, firstFrame) {
      frames = firstFrame + framesOf(part);
      if (part.shape.length === 3) result = part;
      else if (t >= firstFrame && t < frames) {
        result = crop(part, { t: [t - firstFrame, t - firstFrame + 1] });
      }
    },
    async draw(session) {
      const name = overlay ?? background;
      const given = name === undefined ? undefined : await session.resolve(name);
      const counts = [frames, given ? framesOf(given) : 1].filter((count) => count > 1);
      const available = counts.length > 0 ? Math.min(...counts) : 1;
      if (t >= available || !result) {
        throw new RangeError(
          `Cannot draw time point ${t}: the last is ${available - 1}; correct --at`,
        );
      }
      const other = given &&
        await hold(framesOf(given) > 1 ? await pick(given, [[t, t + 1]]) : given);
      const [grey, colour] = background === undefined ? [result, other] : [other!, result];
      const bytes = await previewPng(grey, { ...options, overlay: colour });
      return () =>
        withAsyncContext(atomicWrite(png), (file) => new Blob([bytes]).stream().pipeTo(file));
    },
  };
}
