/** A copy of a response for a predicate to read. */
export interface ResponseCopy {
  readonly copy: Response;
  /** Whether reading the body has failed, as when it was cut or would not inflate. */
  isBroken: boolean;
  /** Takes the body back, even if the predicate holds a lock on it. */
  end(): void;
}

/**
 * A plain clone will not do: once it is locked nobody else can cancel it, and a clone that is not
 * cancelled keeps a copy of the whole body, and keeps the connection open.
 */
export function copyResponse(response: Response): ResponseCopy {
  const clone = response.clone();
  if (!clone.body) return { copy: clone, isBroken: false, end() {} };
  const reader = clone.body.getReader();
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const { done, value } = await reader.read().catch((error) => {
        lent.isBroken = true;
        throw error;
      });
      if (done) controller.close();
      else controller.enqueue(value);
    },
  }, { highWaterMark: 0 });
  const copy = likeOriginal(new Response(body, { headers: clone.headers }), response);
  // Not awaited: the cancel of a clone waits for the original.
  const lent: ResponseCopy = {
    copy,
    isBroken: false,
    end: () => void reader.cancel().catch(() => {}),
  };
  return lent;
}

/** The constructor takes no URL, and refuses statuses that servers do send, such as 999. */
function likeOriginal(copy: Response, original: Response): Response {
  for (const key of ["status", "statusText", "ok", "url", "redirected", "type"] as const) {
    Object.defineProperty(copy, key, { value: original[key] });
  }
  const clone = () => likeOriginal(Response.prototype.clone.call(copy), original);
  return Object.defineProperty(copy, "clone", { value: clone });
}
