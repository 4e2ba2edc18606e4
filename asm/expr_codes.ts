// Codes that the evaluator and its kernels share. This file is both TypeScript and AssemblyScript.

/** How the values of a block are stored. */
export const enum Lane {
  I8,
  U8,
  I16,
  U16,
  I32,
  U32,
  F32,
  F64,
  I64,
}

/** The other comparisons swap the operands or invert the result. */
export const enum Relation {
  Equal,
  Less,
  LessOrEqual,
}

export const enum Binary {
  Add,
  Subtract,
  Multiply,
  Divide,
  Least,
  Greatest,
  FloorDivide,
  Modulo,
  Atan2,
}

export const enum Unary {
  Negate,
  Abs,
  Sqrt,
  Floor,
  Ceil,
  Round,
  Exp,
  Log,
  Log10,
  Log2,
  Log1p,
  Sin,
  Cos,
  Tan,
  Asin,
  Acos,
  Atan,
  Tanh,
  Atanh,
}

export const enum Logic {
  And,
  Or,
  AndNot,
  Xor,
}

export const enum DatePart {
  Year,
  Month,
  Day,
  Weekday,
  /** Months since January of the year 0. */
  Months,
}

export const enum TextTest {
  Equal,
  Less,
  Contains,
  StartsWith,
  EndsWith,
  Like,
}

export const enum TextBuilder {
  Concat,
  Trim,
  Substring,
  Replace,
  SplitPart,
}

/** How many days from 1970 a `Date` reaches, and what a kernel gives for a date beyond that. */
export const MAX_DAYS = 100_000_000;
export const NO_DATE = MAX_DAYS + 1;

/** The largest code of a sketch, which holds float64s in 16 bits. */
export const MAX_CODE = 32_767;

/** A block has room for a multiple of this many rows, so that no SIMD loop needs a tail. */
export const GROUP_ROWS = 128;

/**
 * An operand whose address has this bit set is a constant: one value, repeated over
 * `CONSTANT_BYTES`, that a kernel reads again and again without advancing.
 */
export const CONSTANT_TAG = 1;
export const CONSTANT_BYTES = 128;
