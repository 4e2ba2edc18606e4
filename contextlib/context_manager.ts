import { show, tagOf } from "../internal/check.ts";
import { asyncError, checkFunction, markReplacement } from "./_protocol.ts";
import type { AsyncContextManager, ContextManager, Failure } from "./types.ts";

/** One run of a generator as a manager: the checks that the two forms share. */
class Run<G> {
  #state: "new" | "open" | "done" = "new";
  #generator: G | undefined;
  readonly #name: string;

  constructor(name: string) {
    this.#name = name ? `"${name}"` : "a generator's manager";
  }

  start(make: () => G): G {
    if (this.#state !== "new") {
      throw new Error(`Cannot enter ${this.#name}: it has been used; call its function again`);
    }
    this.#state = "done";
    const generator = this.#generator = make();
    if (typeof (generator as Partial<Generator> | undefined)?.throw === "function") {
      return generator;
    }
    throw new TypeError(`Cannot enter ${this.#name}: got ${show(generator)}; use function*`);
  }

  yielded<T>(step: IteratorResult<T>): T {
    if (step.done) {
      throw new Error(
        `Cannot enter ${this.#name}: the generator did not yield; yield exactly once`,
      );
    }
    this.#state = "open";
    return step.value;
  }

  resume(): G {
    if (this.#state !== "open") {
      throw new Error(`Cannot exit ${this.#name}: it is not open; call exit once after enter`);
    }
    this.#state = "done";
    return this.#generator!;
  }

  yieldedAgain(): Error {
    return new Error(`Cannot exit ${this.#name}: the generator yielded twice; yield exactly once`);
  }
}

/** A generator that lets the body's error through has not failed itself. */
function passOn(error: unknown, failure: Failure | undefined): false {
  if (failure && Object.is(error, failure.error)) return false;
  throw error;
}

/**
 * Makes managers from a generator function that yields once. The body's error is thrown at the
 * `yield`, so cleanup belongs in `finally`; a generator that catches it and ends swallows it. End
 * such a `catch` with `return true`, and the scope's result is typed as possibly `undefined`.
 *
 * @example
 * ```ts
 * import { contextManager, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * let html = "";
 * const tag = contextManager(function* (name: string) {
 *   html += `<${name}>`;
 *   try {
 *     yield name;
 *   } finally {
 *     html += `</${name}>`;
 *   }
 * });
 * withContext(tag("h1"), () => html += "Title");
 * assert.equal(html, "<h1>Title</h1>");
 * ```
 *
 * @param generate Is not called until a manager is entered.
 * @returns A function with the same parameters; each manager it returns is single-use.
 */
export function contextManager<This, Args extends unknown[], T, Swallows>(
  generate: (this: This, ...args: Args) => Generator<T, Swallows, undefined>,
): (this: This, ...args: Args) => ContextManager<T, true extends Swallows ? boolean : void>;
export function contextManager(generate: (...args: unknown[]) => Generator): unknown {
  checkFunction(generate, "a generator function");
  if (tagOf(generate)?.startsWith("Async")) {
    throw new TypeError("Cannot make a manager: the function is async; use asyncContextManager");
  }
  return function (this: unknown, ...args: unknown[]): ContextManager {
    const run = new Run<Generator>(generate.name);
    return {
      enter: () => {
        const generator = run.start(() => generate.apply(this, args));
        if (tagOf(generator) === "AsyncGenerator") throw asyncError("this generator");
        return run.yielded(generator.next());
      },
      exit(failure) {
        const generator = run.resume();
        try {
          const step = failure ? generator.throw(failure.error) : generator.next();
          if (step.done) return failure !== undefined;
        } catch (error) {
          return passOn(error, failure);
        }
        generator.return(undefined);
        throw run.yieldedAgain();
      },
    };
  };
}

/**
 * {@linkcode contextManager} for an async generator function.
 *
 * @example
 * ```ts
 * import { asyncContextManager, withAsyncContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const saved: string[] = [];
 * const batch = asyncContextManager(async function* () {
 *   const pending: string[] = [];
 *   yield pending;
 *   saved.push(...await Promise.all(pending)); // only after success
 * });
 * await withAsyncContext(batch(), (pending) => pending.push("a"));
 * assert.deepEqual(saved, ["a"]);
 * ```
 *
 * @param generate Is not called until a manager is entered.
 * @returns A function with the same parameters; each manager it returns is single-use.
 */
export function asyncContextManager<This, Args extends unknown[], T, Swallows>(
  generate: (this: This, ...args: Args) => AsyncGenerator<T, Swallows, undefined>,
): (this: This, ...args: Args) => AsyncContextManager<T, true extends Swallows ? boolean : void>;
export function asyncContextManager(generate: (...args: unknown[]) => AsyncGenerator): unknown {
  checkFunction(generate, "an async generator function");
  return function (this: unknown, ...args: unknown[]): AsyncContextManager {
    const run = new Run<AsyncGenerator>(generate.name);
    return {
      enter: async () => run.yielded(await run.start(() => generate.apply(this, args)).next()),
      async exit(failure) {
        const generator = run.resume();
        try {
          const step = await (failure ? generator.throw(failure.error) : generator.next());
          if (step.done) return failure !== undefined;
        } catch (error) {
          return passOn(error, failure);
        }
        await generator.return(undefined);
        throw run.yieldedAgain();
      },
    };
  };
}

/**
 * Marks an error that a manager throws as the replacement for the body's error. The scope then
 * throws it alone, where it would otherwise throw a `SuppressedError` that holds both.
 *
 * @example
 * ```ts
 * import { contextManager, replaceError, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const parsing = contextManager(function* (file: string) {
 *   try {
 *     yield;
 *   } catch (cause) {
 *     throw replaceError(new TypeError(`${file} is not valid`, { cause }));
 *   }
 * });
 * assert.throws(() => withContext(parsing("a.json"), () => JSON.parse("{")), TypeError);
 * ```
 *
 * @param error The new error, which is not changed. Give it the old one as its `cause`.
 * @returns The same error, to be thrown from a generator or from any `exit`.
 */
export function replaceError<E extends object>(error: E): E {
  if (Object(error) !== error) {
    throw new TypeError(`Cannot replace an error with ${show(error)}; pass an Error`);
  }
  markReplacement(error);
  return error;
}
