// The errors that the pool itself raises about a task.
import { defineField, shorten } from "./errors.ts";

export function timeoutError(timeout: number): Error {
  return new DOMException(
    `Cannot finish the task: it ran past its timeout of ${timeout} ms`,
    "TimeoutError",
  );
}

export function loadTimeoutError(limit: number): Error {
  return new DOMException(
    `Cannot start the task: its module did not load within ${limit} ms`,
    "TimeoutError",
  );
}

export function cloneError(what: "arguments" | "result", cause: unknown): Error {
  const reason = shorten(cause instanceof Error ? cause.message : typeof cause).slice(0, 200);
  const fix = /transfer|detach/i.test(reason)
    ? "transfer an array's buffer, not the array, and only once"
    : /Generator\b/.test(reason) && what === "result"
    ? "return an array, or on a pool read the values with pool.stream(task, args)"
    : "use only values that structuredClone accepts";
  const error = new DOMException(
    `Cannot send the ${what} of the task: ${reason.replace(/\.$/, "")}; ${fix}`,
    "DataCloneError",
  );
  defineField(error, "cause", cause);
  return error;
}

/** Marks an error with the position of the item that caused it. Other values are wrapped. */
export function blameItem(thrown: unknown, index: number): Error {
  const shown = typeof thrown === "object" && thrown ? "an object" : String(thrown).slice(0, 200);
  const error = thrown instanceof Error
    ? thrown
    : new Error(`Cannot map item ${index}: the task threw ${shown}`, { cause: thrown });
  defineField(error, "itemIndex", index, true);
  defineField(error, "stack", `${error.stack ?? error.message}\n    at item ${index} of the input`);
  return error;
}
