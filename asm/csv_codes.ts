// Shared by the CSV kernels and their callers.

// Traits: what a cell shows about its column. A null cell has none, and a column's traits are
// the union of its cells', so they do not depend on how the rows were cut into chunks.
export const NUMBER = 0x1;
export const TIME = 0x2;
export const BOOLEAN = 0x4;
/** It is not of the family (number, time or boolean) that it was read as. */
export const MISFIT = 0x8;
/** It is a number only if the decimal mark is a point: 1.5 or 1,234,567. */
export const NEEDS_POINT = 0x10;
export const NEEDS_COMMA = 0x20;
/** Its point may be a decimal mark or a thousands separator: 1.234. */
export const UNSURE_POINT = 0x40;
export const UNSURE_COMMA = 0x80;
/** It is not written as an integer. */
export const FRACTION = 0x100;
/** An integer that float64 cannot hold exactly. */
export const BIG = 0x200;
/** An integer that int64 cannot hold. */
export const HUGE = 0x400;
/** Digits that would lose something as a number: 00501 or +4915112345678. */
export const CODE = 0x800;
/** The kernel left the rounding to the caller. */
export const DEFERRED = 0x1000;
/** A date of three numbers, whose value depends on their order. */
export const ORDERED = 0x2000;
export const NOT_DMY = 0x4000;
export const NOT_MDY = 0x8000;
export const NOT_YMD = 0x10000;
export const SHORT_YEAR = 0x20000;
/** A date with a time of day. */
export const CLOCK = 0x40000;
/** It is filled and has no quotes. */
export const BARE = 0x80000;
/** It has quotes, and no comma or delimiter to explain them. */
export const QUOTED = 0x100000;
/** It has quotes, whatever is in them. */
export const ENCLOSED = 0x200000;
/** It has thousands separators. */
export const GROUPED = 0x400000;
/** Its points may separate thousands or the parts of a network address: 192.168.100.200. */
export const DOTTED = 0x800000;
/** It has a currency, or brackets for a minus. */
export const MONEY = 0x1000000;
export const PERCENT = 0x2000000;
/** Digits, an E and digits, as in a code: 12E3. */
export const BARE_EXPONENT = 0x4000000;
/** A time with digits finer than microseconds that are not all zero. */
export const FINE_TIME = 0x8000000;
/** Its mark is unsure, but its currency is usually written with a decimal point: $1,234. */
export const POINT_CURRENCY = 0x10000000;

// What is wrong with a row. The first two stop the reader.
export const TOO_MANY_CELLS = 1;
export const TOO_FEW_CELLS = 2;
export const TRUNCATED = 3;
export const SKIPPED = 4;
/** It has another number of empty cells past the header than most rows have. */
export const UNEVEN = 5;

// What to do with a row.
export const PAD_ROWS = 1;
export const KEEP_BLANK_ROWS = 2;
/** A row of `""` is as blank as one of delimiters. */
export const QUOTED_BLANKS = 4;
export const TRUNCATE_ROWS = 8;
export const SKIP_RAGGED_ROWS = 16;
export const SKIP_COMMENTS = 32;

/** A line of just this byte stands for a comment. */
export const COMMENT_MARK = 0x1a;

/** Stands for the quote where there is none: UTF-8 never has this byte. */
export const NO_QUOTE = 0xff;

/** The range of the table of powers of ten. */
export const MIN_POWER = -326;
export const MAX_POWER = 308;

/** Kernels read and write whole vectors, up to this many bytes past the end of an array. */
export const OVERRUN = 128;
