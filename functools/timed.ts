import { checkOptions, FUNCTION, isThenable, tagOf } from "../internal/check.ts";
import {
  type AnyFunction,
  type ConfiguredDecorator,
  decorator,
  type MemberContext,
  type Wrappable,
  type Wrapped,
} from "./decorator.ts";

/**
 * What {@linkcode timed} reports of one call.
 *
 * @example
 * ```ts
 * import { timed, type Timing } from "@withal/kit/functools";
 *
 * const onTiming = ({ name, duration }: Timing) => console.log(name, duration);
 * timed(JSON.parse, { onTiming })("1");
 * ```
 */
export interface Timing {
  /** The label, or else the function's name. */
  readonly name: string;
  /** Milliseconds from the call until it settled. */
  readonly duration: number;
  /** Whether the call succeeded. */
  readonly ok: boolean;
  /** What was thrown, when `ok` is false. */
  readonly error?: unknown;
}

/**
 * Options of {@linkcode timed}.
 *
 * @example
 * ```ts
 * import { timed, type TimedOptions } from "@withal/kit/functools";
 *
 * const options: TimedOptions = { label: "parse" };
 * timed(JSON.parse, options)("1");
 * ```
 */
export interface TimedOptions {
  /**
   * The name in the report.
   * @default the function's name
   */
  readonly label?: string;
  /**
   * Called with each report.
   * @default a line through `console.log`
   */
  readonly onTiming?: (timing: Timing) => void;
}

/**
 * Reports how long each call takes, failures too. A promise is timed until it settles, a generator
 * from its first step to its last. Use it as `timed(fn, options)`, `@timed` or `@timed(options)`.
 *
 * @example
 * ```ts
 * import { timed, type Timing } from "@withal/kit/functools";
 * import assert from "node:assert/strict";
 *
 * const timings: Timing[] = [];
 * const parse = timed(JSON.parse, { onTiming: (timing) => timings.push(timing) });
 * assert.throws(() => parse("{"), SyntaxError);
 * assert.deepEqual(timings.map(({ name, ok }) => [name, ok]), [["parse", false]]);
 * ```
 *
 * @param fn The function.
 * @param options The label, and where reports go.
 * @returns A function with the same signature.
 */
export function timed<F extends AnyFunction>(fn: F, options?: TimedOptions): Wrapped<NoInfer<F>>;
/** Decorates a method or getter, as `@timed`. */
export function timed<F extends AnyFunction>(method: F, context: MemberContext): F;
/** Takes the options first, as `@timed(options)`. */
export function timed(options?: TimedOptions): ConfiguredDecorator;
export function timed(...args: unknown[]): unknown {
  return Reflect.apply(decorator(time), undefined, args);
}

function print({ name, duration, ok }: Timing): void {
  console.log("%s", `${name} ${ok ? "took" : "failed after"} ${duration.toFixed(1)} ms`);
}

/** Reports the first time that it is called. */
type Stop = (failure?: { error: unknown }) => void;

function stopwatch(name: string, onTiming: (timing: Timing) => void): Stop {
  const start = performance.now();
  let stopped = false;
  return (failure) => {
    if (stopped) return;
    stopped = true;
    try {
      onTiming({ name, duration: performance.now() - start, ok: !failure, ...failure });
    } catch (error) {
      if (!failure) throw error;
      throw new AggregateError([failure.error, error], `${name} failed, and so did onTiming`);
    }
  };
}

function fail(stop: Stop, error: unknown): never {
  stop({ error });
  throw error;
}

function time(fn: Wrappable, options: TimedOptions): Wrappable {
  checkOptions("time", options, { label: { type: "string", wanted: "text" }, onTiming: FUNCTION });
  const { label = fn.name || "anonymous", onTiming = print } = options;
  const start = () => stopwatch(label, onTiming);
  if (tagOf(fn) === "GeneratorFunction") return timeGenerator(fn, start);
  if (tagOf(fn) === "AsyncGeneratorFunction") return timeAsyncGenerator(fn, start);
  return function (...args) {
    const stop = start();
    const succeed = (value: unknown) => (stop(), value);
    let result: unknown;
    try {
      result = fn.apply(this, args);
    } catch (error) {
      fail(stop, error);
    }
    if (!isThenable(result)) return succeed(result);
    return Promise.resolve(result).then(succeed, (error) => fail(stop, error));
  };
}

function timeGenerator(fn: Wrappable, start: () => Stop): Wrappable {
  return function* (...args) {
    const stop = start();
    try {
      return yield* fn.apply(this, args) as Generator;
    } catch (error) {
      fail(stop, error);
    } finally {
      stop();
    }
  };
}

function timeAsyncGenerator(fn: Wrappable, start: () => Stop): Wrappable {
  return async function* (...args) {
    const stop = start();
    try {
      return yield* fn.apply(this, args) as AsyncGenerator;
    } catch (error) {
      fail(stop, error);
    } finally {
      stop();
    }
  };
}
