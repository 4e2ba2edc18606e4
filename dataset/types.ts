import type { DataType, Value } from "../column/column.ts";
import type { Expr } from "../expr/builder.ts";

/**
 * A row of a table whose columns are not known until it is read.
 *
 * @example
 * ```ts
 * import { readCsv, type UnknownRow } from "@withal/kit/dataset";
 *
 * const rows: UnknownRow[] = (await readCsv(new Blob(["a\n1\n"]))).toRows();
 * ```
 */
export type UnknownRow = Record<string, Value>;

/**
 * The cell type that a table gives back for values of type `T`: no literals, no `undefined`.
 *
 * @example
 * ```ts
 * import type { Cell } from "@withal/kit/dataset";
 *
 * const cell: Cell<1> = 2; // number
 * ```
 */
export type Cell<T> = unknown extends T ? Value
  : T extends number ? number
  : T extends string ? string
  : T extends boolean ? boolean
  : T extends bigint ? bigint
  : T extends Date ? Date
  : null;

/**
 * What a callback is given: an `Expr` for each column. Where the names are not known, each is typed
 * `any`, since TypeScript would otherwise take it for possibly undefined.
 *
 * @example
 * ```ts
 * import { type ColumnExprs, Dataset } from "@withal/kit/dataset";
 *
 * const isLate = (c: ColumnExprs<{ delay: number }>) => c.delay.gt(60);
 * new Dataset({ delay: [75, 3] }).filter(isLate);
 * ```
 */
export type ColumnExprs<Row> = {
  readonly [Name in keyof Row]-?: string extends Name
    // deno-lint-ignore no-explicit-any
    ? any
    : Expr<
      [NonNullable<Row[Name]>] extends [never] ? unknown
        : NonNullable<Value> extends Row[Name] ? unknown
        : NonNullable<Cell<Row[Name]>>
    >;
};

/**
 * An expression as text, as an `Expr`, or as a callback that builds one from the columns.
 *
 * @example
 * ```ts
 * import type { Expression } from "@withal/kit/dataset";
 *
 * const forms: Expression<{ A: number }>[] = ["A > 1", (c) => c.A.gt(1)];
 * ```
 */
export type Expression<Row = UnknownRow> =
  | string
  | Expr
  | { build(columns: ColumnExprs<Row>): Expr | string }["build"];

/**
 * What `derive` and `aggregate` take: an expression for each name, which may also use the columns in `Names`.
 *
 * @example
 * ```ts
 * import type { Derivations } from "@withal/kit/dataset";
 *
 * const both: Derivations<{ A: number }, "B"> = { B: (c) => c.A.mul(2), C: (c) => c.B.add(1) };
 * ```
 */
export type Derivations<Row, Names extends PropertyKey = never> =
  | Record<string, Expression<Row & Record<Exclude<Names, keyof Row>, Value>>>
  | ReadonlyMap<string, Expression<Row & UnknownRow>>;

/**
 * The row of a table that was made from rows of type `Row`, with the `types` in `Options`.
 *
 * @example
 * ```ts
 * import type { StoredRow } from "@withal/kit/dataset";
 *
 * const row: StoredRow<{ day: string }, { types: { day: "date" } }> = { day: new Date(0) };
 * ```
 */
export type StoredRow<Row, Options> = {
  -readonly [Name in keyof Row]-?: Options extends { types: { [N in Name]: infer Type } }
    ? DataType extends Type ? Cell<Row[Name]>
    :
      | {
        number: number;
        bigint: bigint;
        boolean: boolean;
        string: string;
        date: Date;
        timestamp: Date;
      }[Type & DataType]
      | Extract<Cell<Row[Name]>, null>
    : Cell<Row[Name]>;
};

/**
 * `Name` if it is a column of `Row` or is not known at compile time; else the names to pick from.
 *
 * @example
 * ```ts
 * import type { ColumnName } from "@withal/kit/dataset";
 *
 * const name: ColumnName<{ delay: number }, "delay"> = "delay";
 * ```
 */
export type ColumnName<Row, Name> = string extends Name ? Name
  : Name & keyof Row | keyof Row & string;

/**
 * The columns of `Row` that `Names` picks.
 *
 * @example
 * ```ts
 * import type { SelectedRow } from "@withal/kit/dataset";
 *
 * const row: SelectedRow<{ A: number; B: string }, "B"> = { B: "kept" };
 * ```
 */
export type SelectedRow<Row, Names extends string> = {
  [Name in Names]: Row extends { [N in Name]: infer T } ? 0 extends 1 & T ? T : Cell<T>
    : Row extends { [N in Name]?: infer T } ? Cell<T> | null
    : Value;
};

/**
 * The columns of `Row` other than `Names`.
 *
 * @example
 * ```ts
 * import type { DroppedRow } from "@withal/kit/dataset";
 *
 * const row: DroppedRow<{ A: number; B: string }, "A"> = { B: "kept" };
 * ```
 */
export type DroppedRow<Row, Names extends string> = string extends Names ? UnknownRow
  : { [Name in keyof Row as Name extends Names ? never : Name]: Row[Name] };

/**
 * `Row` with the columns that `Expressions` computes. Text does not tell its type: it is `Value`.
 *
 * @example
 * ```ts
 * import type { DerivedRow } from "@withal/kit/dataset";
 *
 * const row: DerivedRow<{ A: number }, { D: "A * 2" }> = { A: 1, D: 2 };
 * ```
 */
export type DerivedRow<Row, Expressions> = string extends keyof Expressions ? UnknownRow
  : Expressions extends ReadonlyMap<string, unknown> ? UnknownRow
  :
    & { [Name in keyof Row as Name extends keyof Expressions ? never : Name]: Row[Name] }
    & {
      -readonly [Name in keyof Expressions]: ExpressionCell<
        Expressions[Name] extends (columns: never) => infer Built ? Built : Expressions[Name]
      >;
    };

/**
 * The cell type of a column that an `Expr` or a text computes.
 *
 * @example
 * ```ts
 * import type { ExpressionCell } from "@withal/kit/dataset";
 * import type { Expr } from "@withal/kit/expr";
 *
 * const cells: ExpressionCell<Expr<number>>[] = [1, null];
 * ```
 */
export type ExpressionCell<Built> = 0 extends 1 & Built ? Built
  : Built extends Expr<infer T> ? Cell<T> | ("nullable" extends keyof Built ? never : null)
  : Value;

/**
 * `Row` with new names for some columns.
 *
 * @example
 * ```ts
 * import type { RenamedRow } from "@withal/kit/dataset";
 *
 * const row: RenamedRow<{ A: number }, { A: "age" }> = { age: 30 };
 * ```
 */
export type RenamedRow<Row, Names> = string extends keyof Names ? UnknownRow
  : string extends keyof Row ? UnknownRow
  : { [Name in keyof Row as Name extends keyof Names ? Names[Name] & string : Name]: Row[Name] };

/**
 * A row of `Dataset.describe`.
 *
 * @example
 * ```ts
 * import { type ColumnDescription, Dataset } from "@withal/kit/dataset";
 *
 * const [first]: ColumnDescription[] = new Dataset({ A: [1, 2] }).describe().toRows();
 * ```
 */
export type ColumnDescription = {
  /** The name of the column described. */
  column: string;
  /** Its type. */
  type: string;
  /** How many cells have a value. */
  count: number;
  /** How many cells are null. */
  nulls: number;
  /** How many different values there are, null aside. */
  distinct: number;
  /** The mean of numbers, bigints or booleans. */
  mean: number | null;
  /** Their sample standard deviation. */
  std: number | null;
  /** The least value, as text, since the columns' types differ. */
  min: string | null;
  /** The greatest value, as text. */
  max: string | null;
  /** The first quartile of numbers, bigints or booleans. */
  p25?: number | null;
  /** Their median. */
  median?: number | null;
  /** Their third quartile. */
  p75?: number | null;
};

/**
 * Options of the `Dataset` constructor and of `Dataset.fromRows`.
 *
 * @example
 * ```ts
 * import { Dataset, type DatasetOptions } from "@withal/kit/dataset";
 *
 * const options: DatasetOptions = { types: { A: "number" } };
 * new Dataset({ A: [null] }, options);
 * ```
 */
export interface DatasetOptions {
  /**
   * The type of each column named. Its values are converted: ISO 8601 text to a date, a number to
   * text, and so on. One that does not convert is an error. Without a type, `Date`s are timestamps,
   * and a column with no values is `"number"`.
   */
  readonly types?: Readonly<Record<string, DataType>> | undefined;
}

/**
 * Options of `Dataset.sortBy`.
 *
 * @example
 * ```ts
 * import { Dataset, type SortOptions } from "@withal/kit/dataset";
 *
 * const options: SortOptions = { descending: [true, false] };
 * new Dataset({ A: [1, 2], B: [3, 4] }).sortBy("A", "B", options);
 * ```
 */
export interface SortOptions {
  /**
   * Greatest first: one flag for all the keys, or one for each.
   * @default {false}
   */
  readonly descending?: boolean | readonly boolean[] | undefined;
}

/**
 * Options of `Dataset.pprint` and `Dataset.toString`.
 *
 * @example
 * ```ts
 * import { Dataset, type PrintOptions } from "@withal/kit/dataset";
 *
 * const options: PrintOptions = { maxRows: 2 };
 * new Dataset({ A: [1, 2, 3] }).pprint(options);
 * ```
 */
export interface PrintOptions {
  /**
   * A longer table is cut in the middle. `Infinity` shows every row.
   * @default {40}
   */
  readonly maxRows?: number | undefined;
  /**
   * Wider text is cut and ends in `…`. `Infinity` shows all of it.
   * @default {60}
   */
  readonly maxTextWidth?: number | undefined;
}
