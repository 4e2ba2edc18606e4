"""Times NumPy and SciPy. Reads the name of a work on each line, and answers with a line of JSON."""

import json
import sys
import time

import numpy as np
from scipy import ndimage

# Transposed, the arrays are in C order, which is the one that these libraries are fastest in.
image, series = (np.load(f"{sys.argv[1]}/{name}.npy").T for name in ("image", "series"))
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


WORKS = {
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
