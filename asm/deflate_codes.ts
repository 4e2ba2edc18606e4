// Sizes that the deflate kernel and its caller share.

/** The working memory that `deflate` needs, for up to 4 MiB of input. */
export const SCRATCH_BYTES = 524_288;
