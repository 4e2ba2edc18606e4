// Lays out the slices, their letters and the colour bar.
import { encode } from "fast-png";
import { Canvas, type Colour } from "./_canvas.ts";
import { barSize, colourOf, type ColourScale, drawBar, greyOf } from "./_colours.ts";
import { type Slice, VIEWS } from "./_slices.ts";

export interface Picture {
  readonly slices: readonly Slice[];
  readonly window: readonly [black: number, white: number];
  readonly hasLetters: boolean;
  readonly overlay: { readonly slices: readonly Slice[]; readonly scale: ColourScale } | undefined;
}

const MARGIN = 16;
const SIDES = ["LR", "PA", "IS"];
const INK: Colour = [255, 200, 0];

function drawSlice(canvas: Canvas, picture: Picture, view: number, left: number): void {
  const { window, overlay } = picture;
  const { width, height, values } = picture.slices[view]!;
  const top = (canvas.height - height) >> 1;
  for (let i = 0; i < values.length; i++) {
    const grey = greyOf(values[i]!, window);
    const colour: Colour = overlay
      ? colourOf(grey, overlay.slices[view]!.values[i]!, overlay.scale)
      : [grey, grey, grey];
    canvas.paint(left + i % width, top + Math.floor(i / width), colour);
  }
  if (!picture.hasLetters) return;
  const [across, up] = VIEWS[view]!.map((world) => SIDES[world]!) as [string, string];
  canvas.label(across[0]!, left - MARGIN / 2, top + height / 2, INK);
  canvas.label(across[1]!, left + width + MARGIN / 2, top + height / 2, INK);
  canvas.label(up[0]!, left + width / 2, top + height + MARGIN / 2, INK);
  canvas.label(up[1]!, left + width / 2, top - MARGIN / 2, INK);
}

export function drawPng(picture: Picture): Uint8Array<ArrayBuffer> {
  const { slices, overlay } = picture;
  const [barWidth, barHeight] = overlay ? barSize(overlay.scale) : [0, 0];
  const canvas = new Canvas(
    slices.reduce((sum, { width }) => sum + width + 2 * MARGIN, barWidth && barWidth + MARGIN),
    Math.max(barHeight, ...slices.map(({ height }) => height + 2 * MARGIN)),
  );
  let left = MARGIN;
  for (const [view, { width }] of slices.entries()) {
    drawSlice(canvas, picture, view, left);
    left += width + 2 * MARGIN;
  }
  if (barWidth > 0) drawBar(canvas, left, overlay!.scale);
  return new Uint8Array(encode(canvas));
}
