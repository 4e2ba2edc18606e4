import type { Formula } from "../_arguments.ts";
import type { TableSource } from "../formats/_format.ts";

/** A verb and its arguments, unchecked. One that takes a second table holds that table's tree. */
export type Verb =
  | { readonly kind: "filter"; readonly formula: Formula }
  | { readonly kind: "select"; readonly names: readonly string[] }
  | { readonly kind: "derive"; readonly formulas: readonly [string, Formula][] }
  | { readonly kind: "head"; readonly count: number }
  | {
    readonly kind: "aggregate";
    readonly keys: readonly string[];
    readonly formulas: readonly [string, Formula][];
  };

/** What a `Scan` holds: a source, or a verb on its input. */
export type PlanNode =
  | { readonly kind: "source"; readonly open: TableSource }
  | Verb & { readonly input: PlanNode };
