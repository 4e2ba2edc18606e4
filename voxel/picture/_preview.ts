// From the options of previewPng to what is drawn.
import { checkOptions, show } from "../../internal/check.ts";
import {
  type Affine,
  affineMm,
  inverseOf,
  sameGrid,
  transform,
  type Triple,
  triple,
  voxelMap,
} from "../_geometry.ts";
import { checkVolume, framesOf, shapeError } from "../_grid.ts";
import type { PreviewOptions } from "../preview.ts";
import { geometryOf, isIndex, type Volume } from "../volume.ts";
import { colourScale, robustWindow } from "./_colours.ts";
import { drawPng } from "./_draw.ts";
import { extentOf, middleOf, peakOf } from "./_focus.ts";
import { type Layer, layerOf, slicesOf } from "./_slices.ts";

const ACTION = "draw the volume";
/** A volume with fewer non-zero voxels than this is a map of regions, not an image. */
const SPARSE_SHARE = 0.02;
/** NIfTI's codes from the correlation to the log10 of p. */
const isStatistic = (code = 0) => code >= 2 && code <= 24;

function refuse(problem: string): never {
  throw new RangeError(`Cannot ${ACTION}: ${problem}`);
}

function isNumbers(value: unknown, length: number): boolean {
  return Array.isArray(value) && value.length === length && [...value].every(Number.isFinite);
}

function checkPreviewOptions({ shape }: Volume, options: PreviewOptions): void {
  checkOptions(ACTION, options, ["at", "atMm", "window", "overlay", "threshold", "overlayMax"]);
  const { at = [0, 0, 0], atMm = [0, 0, 0], window: range = [0, 1], overlay } = options;
  const { threshold = 0, overlayMax } = options;
  const sizes = [...shape.slice(0, 3), Math.max(shape[3] ?? 1, overlay?.shape?.[3] ?? 1)];
  const isInside = (index: number, axis: number) => isIndex(index, sizes[axis]!);
  if (!Array.isArray(at) || at.length < 3 || at.length > 4 || ![...at].every(isInside)) {
    refuse(`at is ${show(at)} and the shape is ${shape.join(" x ")}; give the indexes of a voxel`);
  }
  if (!isNumbers(atMm, 3)) refuse(`atMm is ${show(atMm)}; give x, y and z in millimetres`);
  if (options.at && options.atMm) refuse("at and atMm are both set; give one of them");
  if (!isNumbers(range, 2) || range[0] >= range[1]) {
    refuse(`window is ${show(range)}; give two finite numbers, the lesser first`);
  }
  if (!(Number.isFinite(threshold) && threshold >= 0)) {
    refuse(`threshold is ${show(threshold)}; give a number from 0, which holds for both signs`);
  }
  if (overlayMax !== undefined && !(Number.isFinite(overlayMax) && overlayMax > threshold)) {
    refuse(`overlayMax is ${show(overlayMax)}; give a number above the threshold, ${threshold}`);
  }
  if (overlay !== undefined) checkVolume(ACTION, "the overlay", overlay);
  else if ((options.threshold ?? overlayMax) !== undefined) {
    refuse("threshold and overlayMax are for an overlay; give one, or set window for the greys");
  }
}

function nearestVoxel(affine: Affine, point: Triple): Triple {
  const place = transform(affine, point);
  return triple((axis) => Math.round(place[axis]) + 0);
}

function voxelAtMm(volume: Volume, mm: readonly number[]): Triple {
  const at = nearestVoxel(inverseOf(affineMm(geometryOf(volume))), triple((axis) => mm[axis]!));
  if (at.every((index, axis) => isIndex(index, volume.shape[axis]!))) return at;
  refuse(
    `${show(mm)} mm is voxel ${show(at)} and the shape is ${volume.shape.join(" x ")}; ` +
      "give a place inside the volume",
  );
}

/** Whether the box of the layer, as the volume sees it, meets that of the volume. */
function meets(volume: Volume, { shape, fromBase }: Layer): boolean {
  const toBase = inverseOf(fromBase);
  const corners = Array.from(
    { length: 8 },
    (_, bits) => transform(toBase, triple((axis) => (bits >> axis & 1) * shape[axis] - 0.5)),
  );
  return [0, 1, 2].every((axis) =>
    corners.some((corner) => corner[axis]! > -0.5) &&
    corners.some((corner) => corner[axis]! < volume.shape[axis]! - 0.5)
  );
}

/** An overlay lies where its affine puts it. Without an orientation, voxels are paired by index. */
function overlayOn(volume: Volume, overlay: Volume, t: number): Layer {
  const [own, other] = [geometryOf(volume), geometryOf(overlay)];
  const named = [["the volume", volume], ["the overlay", overlay]] as const;
  const frame = framesOf(overlay) === 1 ? 0 : t;
  if (frame >= framesOf(overlay) || framesOf(volume) > 1 && t >= framesOf(volume)) {
    throw shapeError(ACTION, ...named, "give a time point that both have");
  }
  const isPlaced = own.oriented && other.oriented;
  const isAlike = [0, 1, 2].every((axis) => volume.shape[axis] === overlay.shape[axis]);
  if (isAlike && (!isPlaced || sameGrid(own, other, volume.shape))) return layerOf(overlay, frame);
  if (!isPlaced) {
    throw shapeError(ACTION, ...named, "one has no orientation, so give them the same shape");
  }
  const layer = layerOf(overlay, frame, voxelMap(own, other));
  if (meets(volume, layer)) return layer;
  refuse("the overlay lies wholly outside it; register the two, or check their units");
}

/** The middle of an image, but the peak of a map: a small region would miss the middle slices. */
function defaultCut(volume: Volume, layer: Layer): Triple {
  const extent = extentOf(layer);
  const isMap = extent.min === extent.max || isStatistic(volume.intent?.code) ||
    extent.count < SPARSE_SHARE * layer.values.length ||
    !slicesOf(volume, middleOf(layer), layer).every(({ values }) => values.some(Boolean));
  return isMap ? peakOf(layer, extent) : middleOf(layer);
}

export function preview(volume: Volume, options: PreviewOptions): Uint8Array<ArrayBuffer> {
  checkVolume(ACTION, "the first argument", volume);
  checkPreviewOptions(volume, options);
  const { at, atMm, threshold = 0, overlayMax } = options;
  const t = at?.[3] ?? 0;
  const top = options.overlay && overlayOn(volume, options.overlay, t);
  const base = layerOf(volume, framesOf(volume) === 1 ? 0 : t);
  const extent = top && extentOf(top);
  let cut = at ? triple((axis) => at[axis]!) : atMm && voxelAtMm(volume, atMm);
  if (!cut && top && extent!.count > 0) {
    const peak = nearestVoxel(inverseOf(top.fromBase), peakOf(top, extent!));
    cut = triple((axis) => Math.min(Math.max(peak[axis], 0), volume.shape[axis] - 1));
  }
  cut ??= defaultCut(volume, base);
  const slices = slicesOf(volume, cut, base);
  return drawPng({
    slices,
    window: options.window ?? robustWindow(slices),
    hasLetters: volume.orientation !== undefined,
    overlay: top &&
      { slices: slicesOf(volume, cut, top), scale: colourScale(extent!, threshold, overlayMax) },
  });
}
