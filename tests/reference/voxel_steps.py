"""The nibabel and SciPy side of voxel_steps_reference.ts. Usage: voxel_steps.py CORPUS FOLDER

Writes the inputs and what each command line should give to FOLDER, and prints a list of the lines.
"""

import json
import sys

import nibabel as nib
import numpy as np
from nibabel.processing import resample_from_to
from scipy import ndimage

corpus, folder = sys.argv[1:]
np.seterr(all="ignore")
cases = []


def keep(name, values, affine):
    image = nib.Nifti1Image(values, affine)
    nib.save(image, f"{folder}/{name}.nii.gz")
    return nib.load(f"{folder}/{name}.nii.gz")


def public(name, file):
    image = nib.load(f"{corpus}/{file}")
    return keep(name, image.get_fdata(dtype="f4"), image.affine)


def writes(line, values, affine, share=1e-5):
    """The error allowed is a share of the greatest magnitude."""
    name = f"expected{len(cases)}"
    values = np.asarray(values, "f8")
    keep(name, values, affine)
    cases.append({"line": line, "file": name, "tolerance": share * np.nanmax(np.abs(values))})


def writes_image(line, image, share=1e-5):
    writes(line, image.get_fdata(), image.affine, share)


def prints(line, rows):
    cases.append({"line": line, "rows": np.atleast_2d(np.array(rows, float)).tolist()})


def world(image, voxels):
    return nib.affines.apply_affine(image.affine, voxels)


t1 = public("t1", "someones_anatomy.nii.gz")
z = public("z", "image_10426.nii.gz")
bold = public("bold", "functional.nii")
spm = public("spm", "resampled_anat_moved.nii")
T1, Z, BOLD, SPM = (image.get_fdata() for image in (t1, z, bold, spm))
ATLAS = ndimage.label(np.abs(Z) > 3)[0].astype("i2") * 7
atlas = keep("atlas", ATLAS, z.affine)
REGIONS = np.digitize(BOLD[..., 0], [3200, 3600, 4000]).astype("u1")
keep("regions", REGIONS, bold.affine)


def grids():
    tilt = nib.affines.from_matvec(nib.eulerangles.euler2mat(0.3, -0.2, 0.1), [1.3, 2.9, -4.1])
    tilted = keep("tilted", ATLAS, tilt @ z.affine)
    for order, name in {0: "nearest", 1: "linear", 3: "cubic"}.items():
        line = f"@t1 --resample-like @tilted --interpolation {name}"
        writes_image(line, resample_from_to(t1, tilted, order))
    writes_image("@atlas --resample-like @tilted --interpolation nearest", resample_from_to(atlas, tilted, 0), 0)
    halved = [2 * size - 1 for size in Z.shape], z.affine @ np.diag([0.5, 0.5, 0.5, 1])
    writes_image("@z --resample 1.5", resample_from_to(z, halved, 1))
    for axes in "LAS", "PIR", "SLA":
        turn = nib.orientations.ornt_transform(nib.io_orientation(t1.affine), nib.orientations.axcodes2ornt(axes))
        writes_image(f"@t1 --reorient {axes}", t1.as_reoriented(turn), 0)
    writes_image("@bold --crop x=2:-3,y=5:,t=4:9", bold.slicer[2:-3, 5:, :, 4:9], 0)
    writes("@bold --time 7,0:3,-1", BOLD[..., [7, 0, 1, 2, -1]], bold.affine, 0)
    writes_image("@bold @bold --join", nib.concat_images([bold, bold], axis=3), 0)


def filters():
    offsets = np.moveaxis(np.mgrid[-2:3, -2:3, -2:3], 0, -1)
    ball = np.linalg.norm(offsets * z.header.get_zooms(), axis=-1) <= 7
    for size, footprint in {"3": np.ones((3, 3, 3)), "5,3,1": np.ones((5, 3, 1)), "7mm": ball * 1.0}.items():
        writes(f"@z --median-filter {size}", ndimage.median_filter(Z, footprint=footprint), z.affine, 0)
        writes(f"@z --mean-filter {size}", ndimage.correlate(Z, footprint / footprint.sum()), z.affine)
        least = ndimage.minimum_filter(Z, footprint=footprint, mode="constant", cval=np.inf)
        writes(f"@z --erode {size}", least, z.affine, 0)

    def commonest(values):
        counts = np.bincount(values[values > 0].astype(int), minlength=1)
        return values[13] or len(counts) - 1 - counts[::-1].argmax()

    modal = ndimage.generic_filter(ATLAS[:, :, 20:28], commonest, 3, mode="constant")
    writes("@atlas --crop z=20:28 --dilate-modal 3", modal, z.slicer[:, :, 20:28].affine, 0)
    for rank, connectivity in enumerate((6, 18, 26), 1):
        filled = ndimage.binary_fill_holes(T1 > 50, ndimage.generate_binary_structure(3, rank))
        assert filled.sum() > (T1 > 50).sum()
        writes(f'"v > 50" v=@t1 --fill-holes --connectivity {connectivity}', filled, t1.affine, 0)

    def blur(values):
        return ndimage.gaussian_filter(values, 4 / np.array(spm.header.get_zooms(), float))

    known = ~np.isnan(SPM)
    omitted = np.where(known, blur(np.nan_to_num(SPM)) / blur(known * 1.0), np.nan)
    writes("@spm --sigma 4 --nan omit", omitted, spm.affine)


def over_time():
    writes("@bold --reduce median", np.median(BOLD, axis=3), bold.affine, 1e-6)
    writes("@bold --reduce p90", np.percentile(BOLD, 90, axis=3), bold.affine, 1e-6)
    tsnr = BOLD.mean(axis=3) / BOLD.std(axis=3, ddof=1)
    writes('@bold --reduce mean --as mean --then v --reduce std --then "mean / it"', tsnr, bold.affine)


def tables():
    mm3 = np.prod(z.header.get_zooms(), dtype=float)
    for rank, connectivity in enumerate((6, 18, 26), 1):
        labels, count = ndimage.label(Z > 2, ndimage.generate_binary_structure(3, rank))
        rows = []
        for label in range(1, count + 1):
            # In the file's order, in which the first of equal peaks counts.
            voxels = np.argwhere(labels.T == label)[:, ::-1]
            values = Z[tuple(voxels.T)]
            places = [*world(z, voxels[values.argmax()]), *world(z, voxels.mean(axis=0))]
            rows.append([len(values), len(values) * mm3, values.mean(), values.max(), *places])
        rows.sort(key=lambda row: (-row[0], -row[3]))
        prints(f"@z --clusters 2 --connectivity {connectivity}", [[i, *row] for i, row in enumerate(rows, 1)])

    def figures(v):
        return [v.size, v.mean(), v.min(), v.max()]

    prints("@z --labels @atlas --stat label,count,mean,min,max", [[n, *figures(Z[ATLAS == n])] for n in np.unique(ATLAS)[1:]])
    spreads = [[n, t, BOLD[REGIONS == n, t].std(ddof=1)] for n in (1, 2, 3) for t in range(20)]
    prints("@bold --labels @regions --stat label,t,std", spreads)
    prints("@bold --by-time --mask @regions --stat count,mean,min,max", [figures(v) for v in BOLD[REGIONS > 0].T])
    v = Z[Z != 0]
    nonzero = [v.size, v.size * mm3, v.sum(), v.std(ddof=1), np.percentile(v, 95)]
    prints("@z --nonzero --stat count,volume,sum,std,p95", nonzero)
    prints("@t1 --stat center", world(t1, ndimage.center_of_mass(T1)))
    prints('"where(5 < v < 50, v, nan)" v=@t1 --stat mean', T1[(T1 > 5) & (T1 < 50)].mean())
    prints('"where(isfinite(v), v, 0)" v=@spm --stat mean', np.nan_to_num(SPM).mean())


for group in grids, filters, over_time, tables:
    group()
print(json.dumps(cases))
