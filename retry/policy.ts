import { checkOptions, checkValue, FUNCTION, SIGNAL, tagOf } from "../internal/check.ts";
import { decorator } from "../functools/decorator.ts";
import { execute } from "./_call.ts";
import { checkRetryOptions, makeSettings, OPTION_NAMES, type Settings } from "./_settings.ts";
import type { AttemptContext, RetryOptions } from "./types.ts";

const ACTION = "make a retry policy";
const RUN_RULES = { signal: SIGNAL };

/** What a decorator gets in place of a context under `experimentalDecorators`. */
function isMemberName(value: unknown): boolean {
  return typeof value === "string" || typeof value === "symbol";
}

/**
 * Calls a function until it succeeds or a limit is reached.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { retry } from "@withal/kit/retry";
 *
 * const answer = await retry(({ attempt }) => {
 *   if (attempt === 1) throw new Error("Connection lost");
 *   return { ok: attempt > 2 };
 * }, { maxAttempts: 4, retryOnResult: (answer) => !answer.ok });
 * assert.deepEqual(answer, { ok: true });
 * ```
 *
 * @param fn The work, which is told the attempt's number and given its signal.
 * @param options What to retry, how often and for how long.
 * @returns The first good result. It rejects with a `RetryError` on giving up, with the error
 * itself if that is not to be retried, and with the signal's reason on an abort.
 */
export function retry<T>(
  fn: (context: AttemptContext) => T | PromiseLike<T>,
  options: RetryOptions<NoInfer<T>> = {},
): Promise<T> {
  try {
    checkValue("retry", "fn", fn, FUNCTION);
    checkRetryOptions("retry", options, OPTION_NAMES);
    return execute(fn, makeSettings("retry", options));
  } catch (error) {
    const isLegacy = typeof fn === "object" && isMemberName(options);
    if (isLegacy || (options as Partial<DecoratorContext> | null)?.addInitializer) {
      throw new TypeError(
        "Cannot use retry as a decorator: make a RetryPolicy, and use @policy.wrap",
      );
    }
    return Promise.reject(error);
  }
}

/**
 * Options for retrying, checked once and never changed, so that any number of calls can share
 * them. `T` is the type of result that the policy can judge.
 *
 * A subclass may override the limits (the getters) and the two predicates (the protected methods).
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { constant, RetryPolicy } from "@withal/kit/retry";
 *
 * class UntilPresent extends RetryPolicy {
 *   override get maxAttempts() {
 *     return 5;
 *   }
 *   protected override retryOnResult(result: unknown) {
 *     return result === undefined;
 *   }
 * }
 *
 * const policy = new UntilPresent({ backoff: constant(1) });
 * const queue = [undefined, undefined, undefined, "job"];
 * assert.equal(await policy.run(() => queue.shift()), "job");
 * ```
 */
export class RetryPolicy<T = unknown> {
  readonly #options: RetryOptions<T>;
  readonly #settings: Settings<T>;
  readonly #isSubclass: boolean;

  /**
   * Makes a policy, or throws if an option is invalid.
   *
   * @param options What to retry, how often and for how long. The object is copied.
   */
  constructor(options: RetryOptions<T> = {}) {
    checkRetryOptions(ACTION, options, OPTION_NAMES);
    this.#options = { ...options };
    this.#settings = makeSettings(ACTION, options);
    this.#isSubclass = new.target !== RetryPolicy;
    // Compilers differ on whether `@policy.wrap` keeps its `this`.
    Object.defineProperty(this, "wrap", { value: this.wrap.bind(this) });
  }

  /** The most attempts that a call makes, the first included. Read when each call starts. */
  get maxAttempts(): number {
    return this.#settings.maxAttempts;
  }

  /** Milliseconds for a whole call, or `Infinity`. Read when each call starts. */
  get deadline(): number {
    return this.#settings.deadline;
  }

  /** Milliseconds for one attempt, or `Infinity`. Read when each call starts. */
  get attemptTimeout(): number {
    return this.#settings.attemptTimeout;
  }

  /**
   * Judges an error; unless overridden, by the option of the same name.
   *
   * @param error What the attempt threw.
   * @param context The attempt's number and a signal.
   * @returns Whether to try again.
   */
  protected retryOnError(error: unknown, context: AttemptContext): boolean | PromiseLike<boolean> {
    return this.#settings.retryOnError(error, context);
  }

  /**
   * Judges a result; unless overridden, by the option of the same name.
   *
   * @param result What the attempt returned.
   * @param context The attempt's number and signal.
   * @returns Whether to try again.
   */
  protected retryOnResult(result: T, context: AttemptContext): boolean | PromiseLike<boolean> {
    return this.#settings.retryOnResult?.(result, context) ?? false;
  }

  /**
   * Calls a function under this policy, as {@linkcode retry} does.
   *
   * @param fn The work, which is told the attempt's number and given its signal.
   * @param options A signal that ends this call, besides the policy's own.
   * @returns The first good result.
   */
  run<R extends T>(
    fn: (context: AttemptContext) => R | PromiseLike<R>,
    options?: { readonly signal?: AbortSignal },
  ): Promise<R> {
    try {
      checkValue("retry", "fn", fn, FUNCTION);
      if (options !== undefined) checkOptions("run a retry policy", options, RUN_RULES);
      const settings = this.#isSubclass
        ? makeSettings("retry", this.#currentOptions())
        : this.#settings;
      return execute<T>(fn, settings, options?.signal) as Promise<R>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Decorates an asynchronous method, as `@policy.wrap`.
   *
   * @param method The method.
   * @param context What the language tells a decorator.
   * @returns The method, run under this policy.
   */
  wrap<F extends (...args: never[]) => Promise<T>>(
    method: F,
    context: { readonly kind: "method" },
  ): F;
  /**
   * Wraps an asynchronous function, keeping its overloads and type parameters.
   *
   * @param fn The function. Each attempt gets the same `this` and arguments, and no signal.
   * @returns A function with the same name that runs under this policy, with `fn` as `wrapped`.
   */
  wrap<F extends (...args: never[]) => Promise<T>>(fn: F): F & { readonly wrapped: F };
  /**
   * Wraps any other function, which becomes asynchronous.
   *
   * @param fn The function. Each attempt gets the same `this` and arguments, and no signal.
   * @returns A function with the same name that runs under this policy, with `fn` as `wrapped`.
   */
  wrap<This, Args extends unknown[], R extends T | PromiseLike<T>>(
    fn: (this: This, ...args: Args) => R,
  ): ((this: This, ...args: Args) => Promise<Awaited<R>>) & { readonly wrapped: typeof fn };
  wrap(target: (...args: never[]) => unknown, ...context: unknown[]): unknown {
    // For a misplaced `@`, decorator() names the cause.
    const isDecorating = isMemberName(context[0]) || "addInitializer" in Object(context[0]);
    if (!isDecorating) checkValue("wrap with a retry policy", "fn", target, FUNCTION);
    if (tagOf(target)?.endsWith("GeneratorFunction")) {
      throw new TypeError(
        `Cannot retry the generator "${target.name}": it fails only after the call has returned; ` +
          "wrap the calls inside it",
      );
    }
    const run = this.run.bind(this) as (work: () => unknown) => unknown;
    const retrying = decorator((fn, options) => {
      if (Object.keys(options).length > 0) {
        throw new TypeError("Cannot wrap with options: use policy.with(options).wrap(fn)");
      }
      return function (...args) {
        return run(() => fn.apply(this, args));
      };
    });
    return Reflect.apply(retrying, undefined, [target, ...context]);
  }

  /**
   * Makes a changed copy. It shares this policy's budget, breaker and limiter. The copy of a
   * subclass is a plain `RetryPolicy` that keeps what the subclass overrides, unless `changes`
   * replaces it.
   *
   * @param changes The options to replace. `undefined` sets one back to its default.
   * @returns A new policy.
   */
  with<R extends T = T>(changes: RetryOptions<R>): RetryPolicy<R> {
    checkRetryOptions(ACTION, changes, OPTION_NAMES);
    const options = this.#isSubclass ? this.#currentOptions() : this.#options;
    return new RetryPolicy<R>({ ...options, ...changes });
  }

  #currentOptions(): RetryOptions<T> {
    return {
      ...this.#options,
      maxAttempts: this.maxAttempts,
      deadline: this.deadline,
      attemptTimeout: this.attemptTimeout,
      retryOnError: (error, context) => this.retryOnError(error, context),
      retryOnResult: (result, context) => this.retryOnResult(result, context),
    };
  }
}
