import { checkValue, type Rule } from "../../internal/check.ts";
import { floatTypeFor } from "../_arrays.ts";
import { checkVolume, framesOf, voxelsPerFrame } from "../_grid.ts";
import { runLoop } from "../_job.ts";
import { openOutput, resultType } from "../_output.ts";
import { checkSeries } from "../_series.ts";
import { seriesParts } from "../_tiles.ts";
import type { Fit } from "../loops/_series.ts";
import type { BandpassOptions } from "../time.ts";
import { geometryOf, type Volume } from "../volume.ts";

const ACTION = "filter over time";
const NAMES = ["highpassSigma", "lowpassSigma"] as const;
const SIGMA: Rule = {
  type: "number",
  wanted: "time points above 0, or leave it out to skip that filter",
  accepts: (sigma: number) => sigma > 0 && sigma < Infinity,
};
/** Where the Gaussians are cut, in sigmas, as in niimath. */
const HIGHPASS_CUT = 3;
const LOWPASS_CUT = 8;
const NS_PER_VALUE = 2;
const NS_PER_TAP = 0.2;

/** The high-pass filter fits a line by weighted least squares, and the low-pass one a level. */
function fitOf(sigma: number, frames: number, isHighpass: boolean): Fit {
  const radius = Math.min(frames - 1, Math.ceil(sigma * (isHighpass ? HIGHPASS_CUT : LOWPASS_CUT)));
  const bell = Float64Array.from(
    { length: radius + 1 },
    (_, d) => Math.exp(-0.5 * (d / sigma) ** 2),
  );
  // Up to each distance on one side: the sums of the weights times the distance to some power.
  const [zeroth, first, second] = [0, 1, 2].map((power) => {
    let sum = 0;
    return bell.map((weight, d) => d === 0 ? 0 : sum += weight * d ** power);
  });
  const lines = new Float64Array(2 * frames);
  for (let t = 0; t < frames; t++) {
    const [before, after] = [Math.min(radius, t), Math.min(radius, frames - 1 - t)];
    const weight = 1 + zeroth![after]! + zeroth![before]!;
    const [lean, spread] = [first![after]! - first![before]!, second![after]! + second![before]!];
    const determinant = weight * spread - lean * lean;
    const hasSlope = isHighpass && determinant > 0;
    lines.set(hasSlope ? [spread / determinant, -lean / determinant] : [1 / weight, 0], 2 * t);
  }
  return { bell, lines, isResidual: isHighpass };
}

export async function bandpass(volume: Volume, options: BandpassOptions): Promise<Volume> {
  checkVolume(ACTION, "the volume", volume);
  const type = resultType(ACTION, options, NAMES, () => floatTypeFor(volume.type));
  checkSeries(ACTION, volume);
  const fits = NAMES.filter((name) => options[name] !== undefined).map((name) => {
    checkValue(ACTION, name, options[name], SIGMA);
    return fitOf(options[name]!, framesOf(volume), name === "highpassSigma");
  });
  if (fits.length === 0) {
    throw new TypeError(
      `Cannot ${ACTION}: neither highpassSigma nor lowpassSigma is set; give one or both, in time points`,
    );
  }
  const taps = fits.reduce((sum, { bell }) => sum + 2 * bell.length, 0);
  const { pool, ...output } = openOutput(ACTION, options, {
    type,
    shape: volume.shape,
    geometry: geometryOf(volume),
    inputs: [["the volume", volume]],
    nanoseconds: volume.data.length * (NS_PER_VALUE + taps * NS_PER_TAP),
  });
  const parts = seriesParts([volume.data], output.data, voxelsPerFrame(volume), pool);
  await runLoop({ loop: "filterTime", spec: fits, parts }, pool, options);
  return output.finish();
}
