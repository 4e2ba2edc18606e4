/**
 * The expression language of `dataset` and `voxel`: one tree, written as text, as a template or
 * with methods.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { col, expr } from "@withal/kit/expr";
 * import assert from "node:assert/strict";
 *
 * const ds = new Dataset({ A: [1, 5, 9] });
 * for (const condition of ["A > 4", expr`A > ${4}`, col("A").gt(4)]) {
 *   assert.deepEqual(ds.filter(condition).column("A"), [5, 9]);
 * }
 * ```
 *
 * @module
 */
export type { DataType, Value } from "../column/column.ts";
export {
  type ArithmeticType,
  col,
  Expr,
  type NonNullExpr,
  type Operand,
  type TimeUnit,
} from "./builder.ts";
export { ExprSyntaxError, ExprTypeError } from "./errors.ts";
export { apply, count, expr, lit, rowNumber, where } from "./constructors.ts";
