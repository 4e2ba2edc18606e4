import type pl from "nodejs-polars";
import { type Contender, peer } from "./_harness.ts";

/** Either of polars' engines may be the faster. */
export function polars(
  query: () => pl.LazyDataFrame,
  answer: (result: pl.DataFrame) => unknown,
): Contender[] {
  return [
    peer("polars", 2, () => answer(query().collectSync())),
    peer("polars, streaming", 2, () => answer(query().collectSync({ engine: "streaming" }))),
  ];
}
