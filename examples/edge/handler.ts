// Filters a CSV or Parquet file that another server holds, and streams the rows on as they are found.
import { type Scan, scanCsv, toCsvStream, toJsonLinesStream } from "@withal/kit/dataset";
import { expr, ExprSyntaxError, ExprTypeError } from "@withal/kit/expr";
import { retryingFetch } from "@withal/kit/retry";
import { turnstile } from "./turnstile.ts";

const FORMATS = new Map([
  ["csv", { type: "text/csv; charset=utf-8", toStream: toCsvStream }],
  ["jsonl", { type: "application/x-ndjson", toStream: toJsonLinesStream }],
]);
const PARAMETERS = ["where", "select", "format"];
const BUSY_SCANS = 12;
const IDLE_MS = 500;

function problem(status: number, error: string, position?: number): Response {
  const headers = status === 405 ? { allow: "GET" } : undefined;
  return Response.json({ error, position }, { status, headers });
}

/** Why the request cannot be served, where that shows without asking the upstream. */
function refusal(method: string, { pathname, searchParams }: URL): Response | undefined {
  if (pathname !== "/") return problem(404, "There is only /");
  if (method !== "GET") return problem(405, "Use GET");
  for (const name of searchParams.keys()) {
    if (PARAMETERS.includes(name) && searchParams.getAll(name).length === 1) continue;
    return problem(400, `Cannot use ?${name}: give where, select and format, at most once each`);
  }
  return undefined;
}

/** A handler for `Deno.serve`. Nothing in a request can change which address it fetches. */
export function createHandler(upstream: URL): Deno.ServeHandler {
  const fetchWithRetry = retryingFetch({ maxAttempts: 4, attemptTimeout: 10_000 });
  const enter = turnstile(BUSY_SCANS, IDLE_MS);

  /** CSV is downloaded whole. Of Parquet, the scan asks only for the ranges that the query needs. */
  async function scanUpstream(signal: AbortSignal): Promise<Scan> {
    if (!/\.parquet$/i.test(upstream.pathname)) {
      return scanCsv(await fetchWithRetry(upstream, { signal }));
    }
    const { scanParquet } = await import("@withal/kit/dataset/parquet");
    return scanParquet(upstream, { fetch: fetchWithRetry });
  }

  return async (request, { completed }) => {
    const url = new URL(request.url);
    const refused = refusal(request.method, url);
    if (refused) return refused;
    const format = FORMATS.get(url.searchParams.get("format") ?? "csv");
    if (!format) return problem(400, "Cannot use that format: give csv or jsonl");
    const where = url.searchParams.get("where");
    const names = url.searchParams.get("select")?.split(",").map((name) => name.trim());
    if (names && new Set(names.map((name) => name.normalize().toLowerCase())).size < names.length) {
      return problem(400, "Cannot select a column twice; name it once");
    }

    // When the client leaves or has it all, this ends the turn, retries, download and scan.
    const over = new AbortController();
    completed.then(() => over.abort(), () => over.abort());
    const signal = AbortSignal.any([request.signal, over.signal]);
    try {
      // A mistake of syntax needs no turn and no download.
      const condition = where === null ? undefined : expr(where);
      const onProgress = await enter(signal);
      let scan = await scanUpstream(signal);
      if (condition) scan = scan.filter(condition);
      if (names) scan = scan.select(...names);
      // This reads the header and checks the query, so a mistake is known before the status is sent.
      const body = await format.toStream(scan, { signal, onProgress });
      const headers = { "content-type": format.type, "x-content-type-options": "nosniff" };
      return new Response(body, { headers });
    } catch (error) {
      if (error instanceof ExprSyntaxError || error instanceof ExprTypeError) {
        return problem(400, error.message, error.position);
      }
      // The cause may name the upstream's address, which is not for clients.
      if (!signal.aborted) console.error(error);
      return problem(502, "Cannot read the upstream table; try again later");
    }
  };
}
