/** A server of one file. `stateAt` gives the file and the server's manners for each request, from 1. */
export function serveRanges(stateAt) {
  const seen = { requests: 0, bytes: 0 };
  const closing = new AbortController();
  const options = { hostname: "127.0.0.1", port: 0, signal: closing.signal, onListen() {} };
  const server = Deno.serve(options, (request) => {
    const { bytes, etag, status, isDeaf, refusesSuffix, most = Infinity } = stateAt(
      ++seen.requests,
    );
    if (status) return new Response("no", { status, headers: { "retry-after": "0" } });
    const headers = new Headers(etag && { etag });
    const [range, from, to] = /^bytes=(\d*)-(\d+)$/.exec(request.headers.get("range") ?? "") ?? [];
    if (!range || isDeaf) {
      seen.bytes += bytes.length;
      return new Response(bytes, { headers });
    }
    const start = from ? Number(from) : Math.max(bytes.length - to, 0);
    if (start >= bytes.length || !from && refusesSuffix) return new Response("", { status: 416 });
    const end = Math.min(from ? Number(to) + 1 : Infinity, start + most, bytes.length);
    headers.set("content-range", `bytes ${start}-${end - 1}/${bytes.length}`);
    seen.bytes += end - start;
    return new Response(bytes.subarray(start, end), { status: 206, headers });
  });
  return {
    url: `http://127.0.0.1:${server.addr.port}`,
    seen,
    // Requests at once may leave a connection unused, for which shutdown() waits in Deno 2.5.
    [Symbol.asyncDispose]: () => (closing.abort(), server.finished),
  };
}
