"""The nibabel, NumPy and SciPy side of voxel_reference.ts.

check SOURCE FOLDER   compares each NIfTI file in FOLDER with what these libraries make of SOURCE
write FOLDER          writes one array in every format that they can
described FOLDER      writes files whose headers say much: a t-map, MGZ, a vector field, a long vector
headers FILE...       tells what nibabel finds in each file
"""

import itertools
import json
import pathlib
import sys

import nibabel as nib
import numpy as np
from scipy import ndimage

np.seterr(all="ignore")


def expectations(image):
    """Each result's name, with its values and the error allowed, as a share of their range."""
    v = image.get_fdata()
    extra = v.ndim - 3
    mm = {"meter": 1000, "micron": 0.001}.get(image.header.get_xyzt_units()[0], 1)
    sizes = np.array(image.header.get_zooms()[:3], dtype=float) * mm
    box = (3, 3, 3) + (1,) * extra

    def gaussian(values, sigma, mode="reflect"):
        return ndimage.gaussian_filter(values, [*(sigma / sizes)] + [0] * extra, mode=mode)

    def extreme(pick):
        # What SciPy makes of NaN depends on where in the box it lies; NumPy spreads it.
        return np.where(ndimage.maximum_filter(np.isnan(v), box), np.nan, pick(np.nan_to_num(v), box))

    def box_sum(values):
        return ndimage.correlate(values, np.ones(box), mode="constant")

    counts = box_sum((v != 0).astype(float))
    results = {
        "exact": (v, 0),
        "copy": (v, 1e-6),
        "formula": (np.where(v > 100, np.exp(-v / 50), 0), 1e-5),
        "log": (np.log(v) / v, 1e-5),
        "smooth": (gaussian(v, 3), 1e-5),
        "wide": (gaussian(v, 150 / np.sqrt(8 * np.log(2))), 1e-5),
        "renormalize": (gaussian(v, 3, "constant") / gaussian(np.ones_like(v), 3, "constant"), 1e-5),
        "dilate": (extreme(ndimage.maximum_filter), 1e-6),
        "erode": (extreme(ndimage.minimum_filter), 1e-6),
        "fill": (np.where((v == 0) & (counts > 0), box_sum(v) / counts, v), 1e-6),
        "map": (np.median(v, axis=3) if extra else np.abs(v), 1e-6),
        "rejoined": (v, 1e-6),
    }
    if extra:
        results["std"] = (v.std(axis=3, ddof=1) if v.shape[3] > 1 else v[..., 0] * np.nan, 1e-5)
        for name in ("mean", "min", "max", "sum"):
            results[name] = (getattr(v, name)(axis=3), 1e-6)
    return results


def check(source, folder):
    image = nib.load(source)
    results = expectations(image)
    checked = []
    for path in pathlib.Path(folder).glob("*.nii*"):
        name = path.name.split(".")[0]
        expected, share = results[name]
        ours = nib.load(path)
        assert ours.shape == expected.shape, (name, ours.shape)
        finite = expected[np.isfinite(expected)]
        if name in ("smooth", "wide", "renormalize"):
            finite = results["exact"][0][np.isfinite(results["exact"][0])]
        tolerance = share * np.ptp(finite) if finite.size else 0
        np.testing.assert_allclose(ours.get_fdata(), expected, 0, tolerance, err_msg=name)
        np.testing.assert_allclose(ours.affine, image.affine, 0, 1e-5, err_msg=name)
        np.testing.assert_allclose(ours.header.get_zooms(), image.header.get_zooms()[: ours.ndim], 1e-6)
        assert ours.header.get_xyzt_units() == image.header.get_xyzt_units(), name
        for code in ("qform_code", "sform_code"):
            assert ours.header[code] == image.header[code], (name, code)
        checked.append(name)
    for path in [*pathlib.Path(folder).glob("*.npy"), *pathlib.Path(folder).glob("*.hdr*")]:
        values = np.load(path) if path.suffix == ".npy" else nib.load(path).get_fdata()
        np.testing.assert_array_equal(values, results["exact"][0], err_msg=path.name)
        checked.append(path.name.split(".")[0])
    v = results["exact"][0]
    inside = v[v > 0]
    figures = [inside.size, inside.mean(), inside.std(ddof=1), inside.min(), inside.max()]
    return {
        "checked": sorted(checked),
        "affine": image.affine.ravel().tolist(),
        "orientation": "".join(nib.aff2axcodes(image.affine)),
        "nanCount": int(np.isnan(v).sum()),
        "figures": [*map(float, figures), *np.percentile(inside, [2, 50, 99.9])],
    }


def write(folder):
    values = np.arange(120).reshape((5, 4, 3, 2), order="F")
    affine = np.array([[0, -2, 0, 10], [1, 0, 0, -20], [0, 0, -3, 30], [0, 0, 0, 1]])
    kinds = {"1.nii": nib.Nifti1Image, "2.nii.gz": nib.Nifti2Image, "1.hdr": nib.Nifti1Pair, "2.img.gz": nib.Nifti2Pair}
    paths = []
    for code, order in itertools.product("i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8".split(), "<>"):
        stem = f"{folder}/{code}_{'little' if order == '<' else 'big'}_"
        array = values.astype(order + code)
        for layout in "CF":
            paths.append(f"{stem}{layout}.npy")
            np.save(paths[-1], np.array(array, order=layout))
        for suffix, kind in kinds.items() if code != "f2" else ():
            image = kind(array, None, kind.header_class(endianness=order), dtype=array.dtype)
            image.set_qform(affine, 1)
            paths.append(stem + suffix)
            nib.save(image, paths[-1])
    return {"paths": paths, "affine": affine.ravel().tolist()}


def described(folder):
    values = np.arange(120, dtype="f4").reshape((5, 4, 3, 2), order="F")
    affine = nib.affines.from_matvec(nib.eulerangles.euler2mat(0.1, 0.2, -0.3) * [-1, 2, 3], [9, -8, 7])
    tmap = nib.Nifti1Image(values, affine)
    header = tmap.header
    header.set_intent("t test", (18,), "faces")
    header.set_dim_info(1, 0, 2)
    header.set_slice_times([0.0, 1.0, 0.5])
    header["descrip"], header["cal_min"], header["cal_max"] = b"faces > houses", -8, 8
    header.extensions.append(nib.nifti1.Nifti1Extension("comment", b"seen by nibabel"))
    field = nib.Nifti1Image(values.reshape((5, 4, 1, 1, 6), order="F"), affine)
    field.header.set_intent("vector")
    images = {
        "tmap.nii.gz": tmap,
        "field.nii": field,
        "long.nii": nib.Nifti1Image(np.arange(40000, dtype="f4").reshape(-1, 1, 1), affine),
        "series.mgz": nib.MGHImage(values, affine),
        **{f"{code}.mgh": nib.MGHImage(values[..., 0].astype(code), affine) for code in ("u1", "i2", "i4")},
    }
    for name, image in images.items():
        nib.save(image, f"{folder}/{name}")
    return list(images)


def headers(*paths):
    def facts(image):
        found = {"shape": [*map(int, image.shape)], "affine": image.affine.ravel().tolist()}
        found["values"] = image.get_fdata().ravel(order="F").tolist()
        header = image.header
        if isinstance(image, nib.MGHImage) or not header["intent_code"]:
            return found
        found["said"] = {
            "intent": header.get_intent(),
            "description": header["descrip"].item().decode(),
            "range": [float(header["cal_min"]), float(header["cal_max"])],
            "axes": header.get_dim_info(),
            "times": [*map(float, header.get_slice_times())] if header["slice_code"] else None,
            "extensions": [e.get_content().decode() for e in header.extensions],
        }
        return found

    return [facts(nib.load(path)) for path in paths]


COMMANDS = {"check": check, "write": write, "described": described, "headers": headers}
print(json.dumps(COMMANDS[sys.argv[1]](*sys.argv[2:])))
