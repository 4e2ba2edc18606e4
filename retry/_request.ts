import type { RetryingRequestInit } from "./fetch.ts";

/** A request that has been checked once and can be sent for each attempt. */
export interface Outgoing {
  /** The URL, method and settings. It holds the body only when `body` gives none. */
  readonly request: Request;
  /** Whether it is both safe and possible to send it twice. */
  readonly repeatable: boolean;
  /** The body for an attempt. */
  readonly body?: () => BodyInit | PromiseLike<BodyInit>;
}

function isInMemory(body: unknown): boolean {
  return typeof body === "string" || ArrayBuffer.isView(body) || body instanceof ArrayBuffer ||
    body instanceof URLSearchParams || body instanceof FormData;
}

/**
 * Takes the bytes of a `Request`'s body, or leaves it alone if it was made from a stream. No
 * property tells the two apart, so this asks in two ways; where neither works, it takes the bytes.
 */
function takeBodyUnlessStream(request: Request): Promise<ArrayBuffer> | undefined {
  // Deno keeps the Fetch standard's record of the request under a symbol.
  const key = Object.getOwnPropertySymbols(request).find((key) => key.description === "request");
  const record = key && Reflect.get(request, key);
  if (record?.body?.source === null) return undefined;
  try {
    // The standard refuses this mode for a stream, and for no other body.
    return new Request(request, { method: "POST", mode: "no-cors", cache: "default" })
      .arrayBuffer();
  } catch {
    return undefined;
  }
}

/** Throws what `fetch` would for a bad URL, header or body, before any attempt is made. */
export async function prepare(
  input: RequestInfo | URL,
  init: RetryingRequestInit | undefined,
  methods: ReadonlySet<string>,
): Promise<Outgoing> {
  const given = init?.body;
  const request = new Request(
    input,
    typeof given === "function" ? { ...init, body: undefined } : init as RequestInit,
  );
  const repeatable = methods.has(request.method.toUpperCase()) ||
    Boolean(request.headers.get("idempotency-key"));
  if (typeof given === "function") return { request, repeatable, body: given };
  if (!repeatable || (given == null && request.body === null)) return { request, repeatable };
  if (typeof given === "string" || given instanceof Blob) {
    return { request, repeatable, body: () => given };
  }
  if (given != null && !isInMemory(given)) return { request, repeatable: false };
  // A copy, because the caller may reuse its buffer, and a form must keep its boundary.
  const bytes = await (given == null ? takeBodyUnlessStream(request) : request.arrayBuffer());
  return bytes ? { request, repeatable, body: () => bytes } : { request, repeatable: false };
}

/** The same body, which tells `onError` if it is a stream and fails. `fetch` would blame the network. */
export function watchBody(body: BodyInit, onError: (error: unknown) => void): BodyInit {
  const stream = body as Partial<ReadableStream<Uint8Array>> | undefined;
  // A locked stream is left for `fetch` to refuse.
  const items = typeof body === "object" && !stream?.locked && stream?.[Symbol.asyncIterator];
  if (!items) return body;
  const reader = stream.getReader?.();
  const iterator = reader ? undefined : items.call(stream);
  let isCancelled = false;
  return new ReadableStream({
    async pull(controller) {
      try {
        const { done, value } = await (reader?.read() ?? iterator!.next());
        if (done) return controller.close();
        controller.enqueue(typeof value === "string" ? new TextEncoder().encode(value) : value);
      } catch (error) {
        // After a cancel it is the controller that throws, and the request has failed already.
        if (!isCancelled) onError(error);
        throw error;
      }
    },
    async cancel(reason) {
      isCancelled = true;
      await (reader ? reader.cancel(reason) : iterator!.return?.());
    },
  }, { highWaterMark: 0 });
}

/** How Deno, Node, Chrome, Safari, Firefox and their polyfills word a failure of the connection. */
const NETWORK_FAILURE =
  /^(fetch failed$|terminated$|error sending request|error reading a body|request or response body error|(Failed to fetch|Load failed)( \(.*\))?$|network error$|NetworkError |Network request (failed|timed out)$|The Internet connection appears|The network connection was lost| ?A network error occurred)|\(os error \d+\)$/;
/** Bun and workerd may throw a plain `Error`. */
const NETWORK_CODE = /^(Connection(Refused|Closed)|FailedToOpenSocket|ECONNRESET|ECONNREFUSED)$/;
const WORKERD_FAILURE = /^Network connection lost/;

/** Failures with that wording which would only happen again: mostly, the two sides' TLS setups. */
const LASTING_FAILURE =
  /invalid peer certificate|peer is incompatible|received corrupt message|received fatal alert: (?!InternalError|BadRecordMac|Decrypt|UserCanceled)|^(redirect count exceeded|unexpected redirect|bad port|expected typed)|Requires net access/;
const LASTING_CODE =
  /CERT|UNABLE_TO_VERIFY|^ERR_SSL_(?!.*(INTERNAL_ERROR|RECORD_MAC|DECRYPT|EOF))|^EPROTO$|INVALID_(URL|ARG)|REQ_CONTENT_LENGTH|NOT_SUPPORTED/;

/** `fetch` throws a `TypeError` for a lost connection and for a mistake; only the words differ. */
export function isNetworkError(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  const { message, code } = error as Error & { code?: string };
  if (NETWORK_CODE.test(code ?? "") || WORKERD_FAILURE.test(message)) return true;
  if (!(error instanceof TypeError) || !NETWORK_FAILURE.test(message)) return false;
  const cause = error.cause as { message?: string; code?: string } | undefined;
  return !LASTING_FAILURE.test(message) && !LASTING_FAILURE.test(cause?.message ?? "") &&
    !LASTING_CODE.test(cause?.code ?? "");
}
