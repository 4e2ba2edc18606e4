import type { Value } from "../column/column.ts";
import type { Cell, ColumnName, Expression, SelectedRow, UnknownRow } from "./types.ts";

/**
 * Options of `Dataset.pivot`.
 *
 * @example
 * ```ts
 * import { Dataset, type PivotOptions } from "@withal/kit/dataset";
 *
 * const options: PivotOptions = { index: ["day"], columns: "city", values: "mean(temp)" };
 * new Dataset({ day: [1, 1], city: ["Oslo", "Rome"], temp: [2, 14] }).pivot(options);
 * ```
 */
export interface PivotOptions<
  Row = UnknownRow,
  Index extends string = string,
  Columns extends string = string,
> {
  /** The columns that tell the rows of the result apart. Without any, it has one row. */
  readonly index?: ColumnName<Row, Index> | readonly ColumnName<Row, Index>[] | undefined;
  /** The column whose values become the names of new columns. */
  readonly columns: ColumnName<Row, Columns>;
  /** The aggregate that fills each cell, such as `"sum(amount)"` or `"first(amount)"`. */
  readonly values: Expression<Row>;
}

/**
 * Options of `unpivot`.
 *
 * @example
 * ```ts
 * import { Dataset, type UnpivotOptions } from "@withal/kit/dataset";
 *
 * const options: UnpivotOptions = { index: ["day"], names: "city", values: "temp" };
 * new Dataset({ day: [1], Oslo: [2], Rome: [14] }).unpivot(options);
 * ```
 *
 * @typeParam Name The names that the table's columns may have.
 */
export interface UnpivotOptions<Name extends string = string> {
  /** The columns that stay, and are repeated in each new row. */
  readonly index?: Name | readonly Name[] | undefined;
  /** The columns that become rows. By default, all that are not in `index`. */
  readonly columns?: Name | readonly Name[] | undefined;
  /**
   * The name of the new column that holds the old columns' names.
   * @default {"name"}
   */
  readonly names?: string | undefined;
  /**
   * The name of the new column that holds their values.
   * @default {"value"}
   */
  readonly values?: string | undefined;
}

/**
 * A row of the result of `unpivot`.
 *
 * @example
 * ```ts
 * import type { UnpivotedRow } from "@withal/kit/dataset";
 *
 * type Row = UnpivotedRow<{ day: number; Oslo: number }, { index: "day"; names: "city" }>;
 * const row: Row = { day: 1, city: "Oslo", value: 2 };
 * ```
 */
export type UnpivotedRow<Row, Options> = [
  Options extends { index: infer Index } ? Index extends readonly (infer Name)[] ? Name : Index
    : never,
  Options extends { names: infer Name } ? Name : "name",
  Options extends { values: infer Name } ? Name : "value",
] extends [infer Index extends string, infer Names extends string, infer Values extends string]
  ? string extends Index | Names | Values ? UnknownRow
  :
    & SelectedRow<Row, Index>
    & Record<Names, string>
    & Record<
      Values,
      string extends keyof Row ? Value
        : Options extends { columns: infer Name extends keyof Row | readonly (keyof Row)[] } ? Cell<
            Row[Name extends readonly (infer Each extends keyof Row)[] ? Each : Name & keyof Row]
          >
        : Cell<Row[Exclude<keyof Row, Index>]>
    >
  : UnknownRow;

/**
 * Options of `Dataset.sample`.
 *
 * @example
 * ```ts
 * import { Dataset, type SampleOptions } from "@withal/kit/dataset";
 *
 * const options: SampleOptions = { seed: 1 };
 * new Dataset({ A: [1, 2, 3] }).sample(2, options);
 * ```
 */
export interface SampleOptions {
  /** A whole number. The same seed picks the same rows on any machine. Random by default. */
  readonly seed?: number | undefined;
}
