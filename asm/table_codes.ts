/** The size of a group's running sum or spread. */
export const RECORD_BYTES = 32;

/** The size of a group's running spreads of two columns. */
export const PAIR_BYTES = 64;

/** The bits of a tally that count rows. The others hold the sum of as many 16-bit integers. */
export const TALLY_BITS = 23;

/** Values of 2 ** 960 and more are summed apart, divided by 2 ** this, so that no sum overflows. */
export const HUGE_SHIFT = 64;

/** The room that `sortWords` needs for its histograms. */
export const HISTOGRAM_BYTES = 262_144;
