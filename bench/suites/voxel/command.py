"""One job from .nii.gz to .nii.gz with nibabel. Usage: command.py JOB INPUT OUTPUT"""

import sys

import nibabel as nib
import numpy as np

job, source, destination = sys.argv[1:]
image = nib.load(source)
if job == "smooth":
    from scipy import ndimage

    sigmas = 6 / np.sqrt(8 * np.log(2)) / np.array(image.header.get_zooms())
    # Transposed, the array is in C order, which SciPy is fastest in.
    result = ndimage.gaussian_filter(image.get_fdata(dtype=np.float32).T, sigmas[::-1]).T
elif job == "formula":
    v = image.get_fdata(dtype=np.float32)
    result = np.where(v > 100, np.exp(-v / 500), 0)
else:
    result = np.asarray(image.dataobj).std(axis=3, ddof=1, dtype=np.float32)
nib.save(nib.Nifti1Image(result, image.affine), destination)
