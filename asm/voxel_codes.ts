// Shared by the voxel kernels and their callers.

// How a value is stored.
export const INT8 = 0;
export const UINT8 = 1;
export const INT16 = 2;
export const UINT16 = 3;
export const INT32 = 4;
export const UINT32 = 5;
export const FLOAT32 = 6;
export const FLOAT64 = 7;

// How `combine` folds its runs. The first two take every storage, the others only floats.
export const MAXIMUM = 0;
export const MINIMUM = 1;
export const BLUR = 2;
export const SUM = 3;
export const COUNT_NONZERO = 4;
// Filters that are no single fold.
export const MEAN = 5;
export const MEDIAN = 6;
export const MODE = 7;

/** Kernels work in steps of this many bytes, so they read and write up to a step past the end. */
export const STEP_BYTES = 64;

// What stands beyond the ends of an axis whose values are a b c.
export const ZEROS = 0;
/** b a | a b c | c b */
export const REFLECT = 1;
/** c b | a b c | b a */
export const MIRROR = 2;

// How `interpolate` finds a value between voxels.
export const NEAREST = 0;
export const LINEAR = 1;
export const CUBIC = 3;

/** How far beyond the outermost voxel a point may lie, in voxels: a header's floats are rounded. */
export const EDGE_TOLERANCE = 1e-4;

/** The size of an entry of `addLabels`. */
export const LABEL_ENTRY_BYTES = 80;
