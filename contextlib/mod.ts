/**
 * Context managers set something up before your code runs, and clean up after it. Unlike `using`,
 * they see the error, so they can choose between commit and rollback.
 *
 * ```ts
 * import { contextManager, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const transaction = contextManager(function* (list: string[]) {
 *   const draft = [...list];
 *   yield draft;
 *   list.splice(0, list.length, ...draft); // not reached after a failure
 * });
 *
 * const list = ["a"];
 * withContext(transaction(list), (draft) => draft.push("b"));
 * assert.deepEqual(list, ["a", "b"]);
 * ```
 *
 * @module
 */
export * from "./atomic_write.ts";
export * from "./basic_managers.ts";
export * from "./close_on_signal.ts";
export * from "./closing_iterator.ts";
export * from "./context_decorator.ts";
export * from "./context_manager.ts";
export * from "./enter.ts";
export * from "./exit_stack.ts";
export * from "./locks.ts";
export * from "./process_state.ts";
export * from "./redirect.ts";
export type * from "./types.ts";
export * from "./with_context.ts";
