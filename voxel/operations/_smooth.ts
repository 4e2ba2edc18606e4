import { checkChoice } from "../../internal/check.ts";
import { floatTypeFor } from "../_arrays.ts";
import { triple, voxelSizeMm } from "../_geometry.ts";
import { checkVolume } from "../_grid.ts";
import { resultType } from "../_output.ts";
import { perAxis } from "../_per_axis.ts";
import type { SmoothOptions } from "../smooth.ts";
import { geometryOf, type Volume } from "../volume.ts";
import { blurOf, edgesOf, filterVolume } from "./_filter.ts";

const ACTION = "smooth";
const FWHM_PER_SIGMA = Math.sqrt(8 * Math.LN2);
const CUT_SIGMAS = 4;
const MAX_SIGMA_VOXELS = 100_000;

function sigmasInVoxels(volume: Volume, { sigma, fwhm }: SmoothOptions): readonly number[] {
  if ((sigma === undefined) === (fwhm === undefined)) {
    const problem = sigma === undefined ? "neither sigma nor fwhm is" : "sigma and fwhm are both";
    throw new TypeError(`Cannot ${ACTION}: ${problem} set; give one of them, in millimetres`);
  }
  const [name, scale] = sigma === undefined ? ["fwhm", FWHM_PER_SIGMA] : ["sigma", 1];
  const given = sigma === undefined ? fwhm! : sigma;
  const widths = perAxis(ACTION, name, given, "millimetres from 0", (mm) => mm >= 0);
  const sizes = voxelSizeMm(geometryOf(volume));
  const sigmas = triple((axis) => widths[axis] / scale / sizes[axis]);
  if (Math.max(...sigmas) <= MAX_SIGMA_VOXELS) return sigmas;
  throw new RangeError(
    `Cannot ${ACTION}: sigma is over ${MAX_SIGMA_VOXELS} voxels of ${sizes.join(" x ")} mm; ` +
      `give a smaller ${name}, or correct the volume's voxel size`,
  );
}

export async function smooth(volume: Volume, options: SmoothOptions): Promise<Volume> {
  checkVolume(ACTION, "the volume", volume);
  const names = ["sigma", "fwhm", "edges", "nan"];
  const type = resultType(ACTION, options, names, () => floatTypeFor(volume.type));
  const edges = edgesOf(ACTION, options.edges);
  checkChoice(ACTION, "nan", options.nan, ["spread", "omit"]);
  const profiles = sigmasInVoxels(volume, options).map((sigma) => ({
    reach: Math.floor(CUT_SIGMAS * sigma + 0.5),
    weightAt: (distance: number) => Math.exp(-0.5 * (distance / sigma) ** 2),
  }));
  const blur = blurOf(volume, type, edges, profiles);
  const omitsNaN = options.nan === "omit" && volume.type.startsWith("float");
  const filter = omitsNaN ? { ...blur, omitsNaN, coverage: undefined } : blur;
  return await filterVolume(ACTION, volume, filter, { type }, options);
}
