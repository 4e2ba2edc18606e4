// UPSTREAM_URL=https://example.com/flights.csv \
//   deno serve --allow-net --allow-env=UPSTREAM_URL examples/edge/main.ts
import { createHandler } from "./handler.ts";

const upstream = URL.parse(Deno.env.get("UPSTREAM_URL") ?? "");
if (upstream?.protocol !== "https:" && upstream?.protocol !== "http:") {
  throw new Error("Cannot start: set UPSTREAM_URL to the http(s) address of a CSV or Parquet file");
}

export default { fetch: createHandler(upstream) } satisfies Deno.ServeDefaultExport;
