import type { ColumnName, UnknownRow } from "./types.ts";

/**
 * Options of `join`.
 *
 * @example
 * ```ts
 * import { Dataset, type JoinOptions } from "@withal/kit/dataset";
 *
 * const options: JoinOptions = { on: { buyer: "id" }, how: "left", validate: "m:1" };
 * new Dataset({ buyer: [1, 1] }).join(new Dataset({ id: [1], city: ["Oslo"] }), options);
 * ```
 */
export interface JoinOptions {
  /** The keys: a name or names that both tables have, or `{ leftName: "rightName" }`. */
  readonly on?:
    | string
    | readonly string[]
    | { readonly [leftName: string]: string | undefined }
    | undefined;
  /**
   * `"left"`, `"right"` and `"full"` also keep the rows of that side, or of both, that have no
   * match. `"semi"` and `"anti"` only keep the left rows that have a match, or none. `"cross"`
   * pairs every row with every row, and takes no keys.
   * @default {"inner"}
   */
  readonly how?: "inner" | "left" | "right" | "full" | "semi" | "anti" | "cross" | undefined;
  /**
   * Added to the name of a right column if the left table has that name too.
   * @default {"_right"}
   */
  readonly suffix?: string | undefined;
  /** Throws if a key repeats on a side that is marked 1. The left side comes first. */
  readonly validate?: "1:1" | "m:1" | "1:m" | undefined;
}

/**
 * What the options of a join must also be, so that a misspelt key does not compile. Keys that are
 * known only at run time pass.
 *
 * @example
 * ```ts
 * import type { CheckedJoin } from "@withal/kit/dataset";
 *
 * const options: CheckedJoin<{ id: number }, { id: number }, { on: "id" }> = { on: "id" };
 * ```
 */
export type CheckedJoin<Left, Right, Options> = (
  Options extends { on: infer On } ? On extends string ? [On, On]
    : On extends readonly (infer Name)[] ? [Name, Name]
    : [keyof On, On[keyof On]]
    : [never, never]
) extends [infer Lefts, infer Rights]
  ? [Lefts, Rights] extends [ColumnName<Left, Lefts>, ColumnName<Right, Rights>] ? unknown
  : { readonly noSuchColumn: Exclude<Lefts, keyof Left> | Exclude<Rights, keyof Right> }
  : unknown;

/**
 * A row of the join of two tables.
 *
 * @example
 * ```ts
 * import type { JoinedRow } from "@withal/kit/dataset";
 *
 * type Row = JoinedRow<{ id: number }, { id: number; city: string }, { on: "id"; how: "left" }>;
 * const row: Row = { id: 1, city: null };
 * ```
 */
export type JoinedRow<Left, Right, Options> = Options extends { how: "semi" | "anti" } ? Left
  : string extends keyof Left | keyof Right ? UnknownRow
  : [
    Options extends { on: readonly (infer Name)[] } ? Name
      : Options extends { on: infer On } ? On extends string ? On
        : { [Name in keyof On]: string extends On[Name] ? string : On[Name] & Name }[keyof On]
      : never,
    "how" extends keyof Options ? Options["how"] : "inner",
    Options extends { suffix: infer Suffix extends string } ? Suffix : "_right",
  ] extends [infer Shared, infer How, infer Suffix extends string]
    ? string extends Shared | Suffix ? UnknownRow
    :
      & {
        [Name in keyof Left]:
          | Left[Name]
          | (How extends "right" | "full" ? Name extends Shared & keyof Right ? Right[Name] : null
            : never);
      }
      & {
        [
          Name in keyof Right & string as Name extends Shared ? never
            : Name extends keyof Left ? `${Name}${Suffix}`
            : Name
        ]: Right[Name] | (How extends "left" | "full" ? null : never);
      }
  : never;
