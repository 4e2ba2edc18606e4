// The operators whose partial results go straight to the scan's consumer.
import type { Batch } from "../_table.ts";
import { encodeBatch, type EncodedBatch, type EncodeOptions } from "../formats/write/_encode.ts";
import type { Operator } from "./_operator.ts";

export const rows: Operator<{ readonly kind: "rows" }, Batch> = {
  partial: (_, batch) => batch,
};

export const count: Operator<{ readonly kind: "count" }, number> = {
  partial: (_, batch) => batch.rows,
};

export const encode: Operator<
  { readonly kind: "encode"; readonly options: EncodeOptions },
  EncodedBatch
> = {
  partial: ({ options }, batch) => encodeBatch(batch, options),
  batchRows: () => 2 ** 15,
};
