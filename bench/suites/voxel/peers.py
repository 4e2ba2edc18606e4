"""Times NumPy and SciPy. Reads the name of a work on each line, and answers with a line of JSON."""

import json
import sys
import time
import warnings

import numpy as np
from scipy import ndimage

warnings.filterwarnings("ignore", "The behavior of affine_transform")

# Transposed, the arrays are in C order, which is the one that these libraries are fastest in.
image, series = (np.load(f"{sys.argv[1]}/{name}.npy").T for name in ("image", "series"))
zmap, atlas, brain = (np.load(f"{sys.argv[1]}/{name}.npy").T for name in ("zmap", "atlas", "brain"))
tilt = np.load(f"{sys.argv[1]}/tilt.npy")[..., 0].T
in_atlas, in_brain = np.unique(atlas)[1:], np.unique(brain)[1:]
mask = (image > 190).astype(np.uint8)
out = np.ones_like(image)
samples = int(sys.argv[2])


def formula(into=None):
    result = np.divide(image, -50, out=into)
    np.exp(result, out=result)
    result *= 2
    result += 1
    return result


def dilate_by_slices(volume):
    for axis in range(3):
        result = volume.copy()
        source, target = volume.swapaxes(0, axis), result.swapaxes(0, axis)
        np.maximum(target[1:], source[:-1], out=target[1:])
        np.maximum(target[:-1], source[1:], out=target[:-1])
        volume = result
    return volume


def resample(matrix, shape):
    axes = [2, 1, 0]
    linear = matrix[np.ix_(axes, axes)]
    return ndimage.affine_transform(zmap, linear, matrix[axes, 3], shape, order=1)


def label_clusters():
    return ndimage.label(zmap > 2.3, np.ones((3, 3, 3)))[0]


def cluster_sizes():
    """Less than the whole table: the sizes, largest first."""
    found = label_clusters()
    return np.sort(np.bincount(found[found > 0])[1:])[::-1]


def means_by_bincount(regions, labels):
    flat = regions.ravel().astype(np.intp)
    return np.bincount(flat, zmap.ravel())[labels] / np.bincount(flat)[labels]


WORKS = {
    "resample": lambda: resample(tilt, zmap.shape),
    "zoom": lambda: ndimage.affine_transform(
        zmap, [0.75] * 3, 0, [int((n - 1) / 0.75) + 1 for n in zmap.shape], order=1
    ),
    "clusters": cluster_sizes,
    "median": lambda: ndimage.median_filter(zmap[:64], 3),
    "means of atlas": lambda: ndimage.mean(zmap, atlas, in_atlas),
    "means of brain": lambda: ndimage.mean(zmap, brain, in_brain),
    "means of atlas by bincount": lambda: means_by_bincount(atlas, in_atlas),
    "means of brain by bincount": lambda: means_by_bincount(brain, in_brain),
    "median over time": lambda: np.median(series, axis=0),
    "formula": lambda: np.exp(-image / 50) * 2 + 1,
    "formula in place": formula,
    "formula into out": lambda: formula(out),
    "dilate by slices": lambda: dilate_by_slices(image),
    "dilate mask by slices": lambda: dilate_by_slices(mask),
    "gaussian": lambda: ndimage.gaussian_filter(image, 2),
    "gaussian into out": lambda: ndimage.gaussian_filter(image, 2, output=out),
    "dilate": lambda: ndimage.maximum_filter(image, 3),
    "dilate mask": lambda: ndimage.maximum_filter(mask, 3),
    "std": lambda: series.std(axis=0, ddof=1),
    "percentiles": lambda: np.percentile(image, [2, 50, 98]),
}

for line in sys.stdin:
    start = time.perf_counter()
    result = WORKS[line.strip()]()
    ms = (time.perf_counter() - start) * 1000
    places = np.arange(samples) * (result.size - 1) // (samples - 1)
    print(json.dumps({"ms": ms, "answer": result.ravel()[places].tolist()}), flush=True)
    del result
