// Shared by the JSON kernels and their callers.

// The kinds of value. A null has none.
export const NUMBER = 0x1;
export const BOOLEAN = 0x2;
/** An object or an array. */
export const NESTED = 0x4;
/** A string that is neither of the next two. */
export const TEXT = 0x8;
/** A string that starts like an ISO date. */
export const TIME = 0x10;
/** A string that stands for a number which JSON cannot hold: NaN, Infinity or a large integer. */
export const NUMERAL = 0x20;
/** A string with half a surrogate pair, which is replaced. */
export const BROKEN = 0x40;
export const KIND_BITS = 7;

// How the records of a chunk are laid out.
/** Each is on a line of its own. */
export const LINES = 0;
/** They follow one another, and may span lines. */
export const SEQUENCE = 1;
/** They are the first items of an array, whose opening bracket has been removed. */
export const ARRAY_START = 2;
/** They are later items of an array, so a comma comes before each. */
export const ARRAY_REST = 3;

// How parsing ended.
export const DONE = 0;
/** At the end of the array. */
export const CLOSED = 1;
export const MALFORMED = 2;
export const NO_RECORD = 3;
export const TOO_DEEP = 4;
export const TOO_MANY_KEYS = 5;

export const MAX_DEPTH = 1000;
export const KEY_BUCKETS = 4096;

// The u32 fields of the report, by their offsets.
export const OUTCOME = 0;
export const FAULT_ADDRESS = 4;
export const LINE_COUNT = 8;
export const KEY_COUNT = 12;
/** The kind of the value that was read last, and where its text ends. */
export const VALUE_KIND = 16;
export const VALUE_END = 20;

// Those of a key. Its text has its quotes, and is not unescaped.
export const KEY_START = 0;
export const KEY_LENGTH = 4;
export const KEY_KINDS = 8;
export const KEY_FIRST_VALUE = 12;
/** The address of the field that is to point at the key's next value. */
export const KEY_LAST_LINK = 16;
/** The key that came after it last time. */
export const KEY_SUCCESSOR = 20;
/** The next key in its bucket. */
export const KEY_CHAIN = 24;
export const KEY_BYTES = 32;

// Those of a value, which starts with a cell as the CSV kernels take it.
/** Its row, shifted left by `KIND_BITS`, and its kind. */
export const VALUE_ROW = 8;
export const VALUE_NEXT = 12;
export const VALUE_BYTES = 16;
