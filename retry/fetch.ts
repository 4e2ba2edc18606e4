import { checkValue, DURATION, FUNCTION, refusal } from "../internal/check.ts";
import { execute } from "./_call.ts";
import { copyResponse } from "./_response_copy.ts";
import { checkRetryOptions, makeSettings, OPTION_NAMES, type Settings } from "./_settings.ts";
import { isNetworkError, type Outgoing, prepare, watchBody } from "./_request.ts";
import { readRequestedWait } from "./_retry_after.ts";
import type { RetryError } from "./errors.ts";
import type { AttemptContext, RetryEvent, RetryOptions } from "./types.ts";

/**
 * Options of {@linkcode retryingFetch}: those of a policy, and those that HTTP adds.
 *
 * @example
 * ```ts
 * import { retryingFetch, type RetryingFetchOptions } from "@withal/kit/retry";
 *
 * const options: RetryingFetchOptions = { statuses: [429, 503], maxRetryAfter: 5000 };
 * const patientFetch = retryingFetch(options);
 * ```
 */
export interface RetryingFetchOptions extends Omit<RetryOptions<Response>, "onRetry"> {
  /**
   * The statuses to retry.
   * @default {[408, 429, 500, 502, 503, 504]}
   */
  readonly statuses?: readonly number[];
  /**
   * The methods that are safe to repeat. A request with an `Idempotency-Key` header always is.
   * @default {["GET", "HEAD", "OPTIONS", "QUERY", "PUT", "DELETE"]}
   */
  readonly methods?: readonly string[];
  /**
   * The longest wait that `Retry-After` or a rate limit header may ask for, in milliseconds. A
   * longer one ends the call at once.
   * @default {60_000}
   */
  readonly maxRetryAfter?: number;
  /** Whether an error is worth another attempt. By default network errors and timeouts are. */
  readonly retryOnError?: RetryOptions["retryOnError"];
  /**
   * Whether a response is bad although its status is not in `statuses`. It gets a copy, so it may
   * read the body, which is then held in memory for the caller. If reading fails because the body
   * is cut short, is damaged gzip or is not valid JSON, the response is bad.
   */
  readonly retryOnResult?: RetryOptions<Response>["retryOnResult"];
  /** Awaited before each wait. Changes to `headers` go out with this call's later attempts. */
  readonly onRetry?: (event: RetryEvent<Response> & { readonly headers: Headers }) => unknown;
  /**
   * The function that sends each attempt. The default is the global `fetch` as it is now, so the
   * result can itself be installed as the global.
   * @default {globalThis.fetch}
   */
  readonly fetch?: (request: Request, init: RequestInit) => Promise<Response>;
}

/**
 * `RequestInit`, whose body may also be a function.
 *
 * @example
 * ```ts
 * import type { RetryingRequestInit } from "@withal/kit/retry";
 *
 * const init: RetryingRequestInit = { method: "PUT", body: () => new Blob(["new"]).stream() };
 * ```
 */
export interface RetryingRequestInit extends Omit<RequestInit, "body"> {
  /** The body, or a function that makes it afresh for each attempt, so a stream can be resent. */
  body?: BodyInit | null | (() => BodyInit | PromiseLike<BodyInit>);
}

/** Checked options, shared by all the calls of one retrying `fetch`. */
interface Client {
  readonly settings: Settings<Response>;
  readonly statuses: ReadonlySet<number>;
  readonly methods: ReadonlySet<string>;
  readonly send: NonNullable<RetryingFetchOptions["fetch"]>;
  readonly onRetry: RetryingFetchOptions["onRetry"];
}

const ACTION = "make a retrying fetch";

function isTransient(error: unknown): boolean {
  return isNetworkError(error) || (error as Error | undefined)?.name === "TimeoutError";
}

function checkList<V>(name: string, list: readonly V[], wanted: string, ok: (item: V) => boolean) {
  if (!Array.isArray(list)) throw new TypeError(refusal(ACTION, name, list, "an array"));
  const at = list.findIndex((item) => !ok(item));
  if (at >= 0) throw new TypeError(refusal(ACTION, `${name}[${at}]`, list[at], wanted));
}

function makeClient(options: RetryingFetchOptions): Client {
  checkRetryOptions(ACTION, options, [
    ...OPTION_NAMES,
    "statuses",
    "methods",
    "maxRetryAfter",
    "fetch",
  ]);
  const {
    statuses = [408, 429, 500, 502, 503, 504],
    methods = ["GET", "HEAD", "OPTIONS", "QUERY", "PUT", "DELETE"],
    maxRetryAfter = 60_000,
    retryOnError = isTransient,
    fetch: send = globalThis.fetch,
    onRetry,
  } = options;
  const isStatus = (status: number) => Number.isInteger(status) && status >= 100 && status < 600;
  checkList("statuses", statuses, "an integer from 100 to 599", isStatus);
  const isMethod = (method: string) => typeof method === "string" && /^[\w-]+$/.test(method);
  checkList("methods", methods, 'a method such as "GET"', isMethod);
  checkValue(ACTION, "fetch", send, FUNCTION);
  checkValue(ACTION, "maxRetryAfter", maxRetryAfter, DURATION);
  const retryAfter: Settings<Response>["retryAfter"] = {
    read: (last) => last.kind === "result" ? readRequestedWait(last.result, Date.now()) : 0,
    max: maxRetryAfter,
  };
  const settings = makeSettings(ACTION, { ...options, retryOnError } as RetryOptions<Response>);
  return {
    settings: { ...settings, retryAfter },
    statuses: new Set(statuses),
    methods: new Set(methods.map((method) => method.toUpperCase())),
    send,
    onRetry,
  };
}

/** `DecompressionStream` throws a plain `TypeError`, so only its words show the cause. */
const DAMAGED_GZIP =
  /(corrupt|invalid) (gzip|deflate|zlib)|decompression|compressed (data|input)|unexpected end of file/i;

/** What a predicate throws when it parses or inflates a body that is not whole. */
function isDamagedContent(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return error instanceof SyntaxError || /^Z_(BUF|DATA)_ERROR$/.test(Reflect.get(error, "code")) ||
    error instanceof TypeError &&
      DAMAGED_GZIP.test(error.message);
}

async function isBad(client: Client, response: Response, context: AttemptContext) {
  if (client.statuses.has(response.status)) return true;
  const { retryOnResult } = client.settings;
  if (!retryOnResult) return false;
  const lent = copyResponse(response);
  try {
    return await retryOnResult(lent.copy, context);
  } catch (error) {
    if (lent.isBroken || isDamagedContent(error) || isNetworkError(error)) return true;
    throw error;
  } finally {
    lent.end();
  }
}

/** Ends a call that gave up the way that `fetch` would have ended, where that hides nothing. */
function finalResponse(client: Client, outgoing: Outgoing, error: RetryError): Response {
  const response = error.result as Response | undefined;
  const showsFailure = response && (!response.ok || client.statuses.has(response.status));
  // A hook may have read the body before the deadline ended the call.
  if (showsFailure && !response.bodyUsed) return response;
  throw !response && !outgoing.repeatable && error.reason === "attempts" ? error.cause : error;
}

/** Sends the attempts of one call. */
function exchange(client: Client, outgoing: Outgoing, init: RequestInit): Promise<Response> {
  const { settings, send, onRetry } = client;
  const { request, repeatable, body } = outgoing;
  const { method, referrer, referrerPolicy } = request;
  const headers = new Headers(request.headers);
  const attempt = async ({ signal }: AttemptContext) => {
    const own = { method, referrer, referrerPolicy, headers, signal, duplex: "half" };
    let failure: { error: unknown } | undefined;
    const content = body && watchBody(await body(), (error) => failure = { error });
    try {
      return await send(request, { ...init, ...own, body: content });
    } catch (error) {
      throw failure ? failure.error : error;
    }
  };
  return execute(attempt, {
    ...settings,
    maxAttempts: repeatable ? settings.maxAttempts : 1,
    countsAsAttempt: repeatable ? settings.countsAsAttempt : undefined,
    // Other schemes do not cross a network, although Node words their failures as if they did.
    retryOnError: /^https?:/.test(request.url) ? settings.retryOnError : () => false,
    retryOnResult: (response, context) => isBad(client, response, context),
    onRetry: onRetry && ((event) => onRetry({ ...event, headers })),
    recover: (error) => finalResponse(client, outgoing, error),
  }, init.signal ?? undefined);
}

/**
 * Makes a `fetch` that retries network errors and the statuses 408, 429, 500, 502, 503 and 504,
 * and honours `Retry-After` and rate limit headers. It repeats only idempotent methods and requests
 * that have an `Idempotency-Key`. A body that can change, or one inside a `Request`, is copied
 * once so that it can be resent; a stream is never buffered, and is sent once.
 *
 * Like `fetch`, it resolves to the last `Response` when the status stays bad. It rejects with a
 * `RetryError` when it gives up with no response, or with a 2xx that `retryOnResult`
 * found bad.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { retryingFetch } from "@withal/kit/retry";
 *
 * const answers = [new Response(null, { status: 503 }), Response.json({}), Response.json({ id: 7 })];
 * await using server = Deno.serve({ hostname: "127.0.0.1", port: 0 }, () => answers.shift()!);
 *
 * const fetchTodo = retryingFetch({
 *   retryOnResult: async (response) => response.ok && !("id" in await response.json()),
 * });
 * const response = await fetchTodo(`http://127.0.0.1:${server.addr.port}/todos/7`);
 * assert.deepEqual(await response.json(), { id: 7 });
 * ```
 *
 * @param options What to retry, how often and for how long. An invalid option throws here.
 * @returns A function that can stand in for `fetch`.
 */
export function retryingFetch(
  options: RetryingFetchOptions = {},
): (input: RequestInfo | URL, init?: RetryingRequestInit) => Promise<Response> {
  const client = makeClient(options);
  return async (input, init) => {
    const { signal = input instanceof Request ? input.signal : null } = init ?? {};
    const outgoing = await prepare(input, init, client.methods);
    return exchange(client, outgoing, { ...init, body: undefined, signal });
  };
}
