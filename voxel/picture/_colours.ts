// The greys of a volume, the colours of an overlay, and the bar that explains those.
import { type Canvas, type Colour, LETTER_STEP } from "./_canvas.ts";
import type { Extent } from "./_focus.ts";
import type { Slice } from "./_slices.ts";

/** The magnitudes above `from` are coloured, and the colour changes up to `to`. */
export interface ColourScale {
  readonly from: number;
  readonly to: number;
  /** Those that the overlay has beyond the threshold, as 1 and -1. */
  readonly signs: readonly number[];
  /** The overlay has one value. It is drawn in one colour, and the greys show through. */
  readonly isMask: boolean;
}

const TAIL = 0.02;
const MASK_OPACITY = 0.5;
const BAR = { width: 14, gap: 8, maxHeight: 240, minHeight: 24, between: 24 };
const WHITE: Colour = [255, 255, 255];

function shareOf(value: number, from: number, to: number): number {
  return Math.min(Math.max((value - from) / (to - from), 0), 1);
}

export function robustWindow(slices: readonly Slice[]): readonly [number, number] {
  const shown = new Float64Array(slices.reduce((sum, { values }) => sum + values.length, 0));
  slices.reduce((at, { values }) => (shown.set(values, at), at + values.length), 0);
  const sorted = shown.filter((value) => value !== 0 && Number.isFinite(value)).sort();
  const tail = Math.floor(sorted.length * TAIL);
  const [low, high] = [sorted[tail] ?? 0, sorted.at(-1 - tail) ?? 1];
  // Zero is the background of a mask or a masked image, and must differ from what is inside.
  return shown.includes(0) || low === high ? [Math.min(low, 0), Math.max(high, 0)] : [low, high];
}

export function greyOf(value: number, [black, white]: readonly [number, number]): number {
  return Math.round(255 * shareOf(value, black, white)) || 0;
}

export function colourScale({ min, max }: Extent, from: number, to?: number): ColourScale {
  const signs = [...max > from ? [1] : [], ...-min > from ? [-1] : []];
  return { from, to: to ?? Math.max(max, -min, from), signs, isMask: min === max && !to };
}

/** From red to yellow above zero, and from blue to cyan below it. */
function rampAt(share: number, sign: number): Colour {
  const green = Math.round(255 * share);
  return sign > 0 ? [255, green, 0] : [0, Math.round(64 + green * 0.75), 255];
}

export function colourOf(grey: number, value: number, scale: ColourScale): Colour {
  if (!(Math.abs(value) > scale.from)) return [grey, grey, grey];
  if (!scale.isMask) return rampAt(shareOf(Math.abs(value), scale.from, scale.to), value);
  const [red, green, blue] = rampAt(0, value).map((part) => grey + (part - grey) * MASK_OPACITY);
  return [red!, green!, blue!];
}

function numeral(value: number): string {
  const rounded = Number(value.toPrecision(Math.abs(value) < 100 ? 3 : 4));
  const isLong = rounded !== 0 && (Math.abs(rounded) >= 1e6 || Math.abs(rounded) < 1e-3);
  return isLong ? rounded.toExponential() : String(rounded);
}

/** The room that the colour bar needs; none for a mask, or for an overlay that shows nothing. */
export function barSize({ from, to, signs, isMask }: ColourScale): [width: number, height: number] {
  if (isMask || signs.length === 0) return [0, 0];
  const letters = 1 + Math.max(numeral(from).length, numeral(to).length);
  return [BAR.width + 2 * BAR.gap + letters * LETTER_STEP, 2 * (BAR.minHeight + 2 * BAR.between)];
}

/** Draws a ramp for each sign, with the greater values at the top. */
export function drawBar(canvas: Canvas, left: number, scale: ColourScale): void {
  const { from, to, signs } = scale;
  const whole = Math.min(BAR.maxHeight, canvas.height - 2 * BAR.between);
  const height = signs.length === 1 ? whole : (whole - BAR.between) >> 1;
  for (const [index, sign] of signs.entries()) {
    const top = ((canvas.height - whole) >> 1) + index * (height + BAR.between);
    for (let y = 0; y < height; y++) {
      const down = y / (height - 1);
      const colour = rampAt(sign > 0 ? 1 - down : down, sign);
      for (let x = 0; x < BAR.width; x++) canvas.paint(left + x, top + y, colour);
    }
    const [upper, lower] = sign > 0 ? [to, from] : [-from, -to];
    canvas.label(numeral(upper), left + BAR.width + BAR.gap, top + 5, WHITE);
    canvas.label(numeral(lower), left + BAR.width + BAR.gap, top + height - 5, WHITE);
  }
}
