/**
 * An expression's text cannot be parsed, or is past a limit.
 *
 * @example
 * ```ts
 * import { expr, ExprSyntaxError } from "@withal/kit/expr";
 * import assert from "node:assert/strict";
 *
 * assert.throws(() => expr`A + * 2`, (e) => e instanceof ExprSyntaxError && e.position === 4);
 * ```
 */
export class ExprSyntaxError extends SyntaxError {
  /** The name of this class. */
  override name: string = "ExprSyntaxError";
  /** The index in the text at which the mistake begins, from 0. */
  readonly position: number;

  /**
   * Makes the error.
   * @param message What is wrong, and the fix.
   * @param position Where in the text.
   */
  constructor(message: string, position: number) {
    super(message);
    this.position = position;
  }
}

/**
 * An expression does not fit its columns: a name is unknown, or a type is wrong.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { ExprTypeError } from "@withal/kit/expr";
 * import assert from "node:assert/strict";
 *
 * assert.throws(() => new Dataset({ delay: [75] }).filter("dealy > 60"), ExprTypeError);
 * ```
 */
export class ExprTypeError extends TypeError {
  /** The name of this class. */
  override name: string = "ExprTypeError";
  /** The index in the text at which the mistake begins, from 0, if it was made in a text. */
  readonly position: number | undefined;

  /**
   * Makes the error.
   * @param message What is wrong, and the fix.
   * @param position Where in the text.
   */
  constructor(message: string, position?: number) {
    super(message);
    this.position = position;
  }
}
