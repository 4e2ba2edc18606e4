import type { Value } from "../../column/column.ts";
import type { Formula } from "../_arguments.ts";
import type { TableSource } from "../formats/_format.ts";
import type { GroupHeads, Ordering } from "../operators/_sort.ts";
import type { UnpivotCall } from "../operators/_unpivot.ts";
import type { JoinCall } from "../operators/join/_check.ts";

/** A verb and its arguments, unchecked. One that takes a second table holds that table's tree. */
export type Verb =
  | { readonly kind: "filter"; readonly formula: Formula }
  | { readonly kind: "select"; readonly names: readonly string[] }
  | { readonly kind: "drop"; readonly names: readonly string[] }
  | { readonly kind: "rename"; readonly renamings: readonly [string, string][] }
  | { readonly kind: "distinct"; readonly names: readonly string[] }
  | { readonly kind: "heads"; readonly keys: readonly string[]; readonly count: number }
  | { readonly kind: "sort"; readonly ordering: Ordering; readonly heads?: GroupHeads<string> }
  | { readonly kind: "unpivot"; readonly call: UnpivotCall }
  | { readonly kind: "join"; readonly other: PlanNode; readonly call: JoinCall }
  | { readonly kind: "derive"; readonly formulas: readonly [string, Formula][] }
  | {
    readonly kind: "apply";
    readonly name: string;
    readonly fn: (...values: Value[]) => unknown;
    readonly inputs: readonly string[];
  }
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
