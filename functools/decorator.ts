/**
 * Any function, whatever its parameters and result.
 *
 * @example
 * ```ts
 * import type { AnyFunction } from "@withal/kit/functools";
 *
 * const functions: AnyFunction[] = [Math.max, (text: string) => text.length];
 * ```
 */
export type AnyFunction = (...args: never[]) => unknown;

/**
 * A function as a wrapper sees it. `this` is declared so that `fn(...args)`, which would lose it,
 * fails to compile: write `fn.apply(this, args)`.
 *
 * @example
 * ```ts
 * import { decorator, type Wrappable } from "@withal/kit/functools";
 *
 * const twice = decorator((fn: Wrappable) =>
 *   function (...args) {
 *     fn.apply(this, args);
 *     return fn.apply(this, args);
 *   }
 * );
 * twice(console.log)("echo");
 * ```
 */
export type Wrappable = (this: object | undefined, ...args: unknown[]) => unknown;

/**
 * A wrapper with the signature of `F`, and `F` itself as `wrapped`.
 *
 * @example
 * ```ts
 * import { memoize, type Wrapped } from "@withal/kit/functools";
 *
 * const cached: Wrapped<(n: number) => number> = memoize((n: number) => n * n);
 * cached.wrapped(3); // skips the cache
 * ```
 */
export type Wrapped<F> = F & { readonly wrapped: F };

/**
 * What the language tells the decorator of a method or getter.
 *
 * @example
 * ```ts
 * import type { MemberContext } from "@withal/kit/functools";
 *
 * const nameOf = (context: MemberContext) => `${context.kind} ${String(context.name)}`;
 * ```
 */
export type MemberContext = Pick<
  ClassMethodDecoratorContext | ClassGetterDecoratorContext,
  "kind" | "name" | "static" | "private"
>;

/**
 * A decorator that has been given its options.
 *
 * @example
 * ```ts
 * import { type ConfiguredDecorator, memoize } from "@withal/kit/functools";
 *
 * const cached: ConfiguredDecorator = memoize({ maxSize: 10 });
 * cached((n: number) => n * n)(3);
 * ```
 */
export interface ConfiguredDecorator {
  /** Decorates a method or getter. */
  <F extends AnyFunction>(method: F, context: MemberContext): F;
  /** Wraps a function. */
  <F extends AnyFunction>(fn: F): Wrapped<NoInfer<F>>;
}

/**
 * What {@linkcode decorator} makes: `d(fn)`, `d(fn, options)`, `@d` and `@d(options)`.
 *
 * @example
 * ```ts
 * import { type Decorator, decorator } from "@withal/kit/functools";
 *
 * const logged: Decorator<{ label?: string }> = decorator((fn, { label = fn.name }) =>
 *   function (...args) {
 *     console.log(label);
 *     return fn.apply(this, args);
 *   }
 * );
 * logged(Math.abs)(-1);
 * ```
 */
export interface Decorator<Options> {
  /** Decorates a method or getter. */
  <F extends AnyFunction>(method: F, context: MemberContext): F;
  /** Wraps a function. */
  <F extends AnyFunction>(fn: F, options?: Options): Wrapped<NoInfer<F>>;
  /** Takes the options now and the function or method later. */
  (options?: Options): ConfiguredDecorator;
}

/**
 * Turns a wrapper, written once, into a function wrapper and a standard method decorator, with or
 * without options.
 *
 * The wrapper is given the name, length and enumerable properties of the function it wraps, and
 * that function as `wrapped`. No layer is added between the caller and the wrapper.
 *
 * @example
 * ```ts
 * import { decorator } from "@withal/kit/functools";
 * import assert from "node:assert/strict";
 *
 * const calls: string[] = [];
 * const traced = decorator<{ prefix?: string }>((fn, { prefix = "" }) =>
 *   function (...args) {
 *     calls.push(prefix + fn.name);
 *     return fn.apply(this, args);
 *   }
 * );
 *
 * class Door {
 *   @traced({ prefix: "door." }) open() {}
 * }
 * new Door().open();
 * assert.equal(traced(Math.abs)(-2), 2);
 * assert.deepEqual(calls, ["door.open", "abs"]);
 * ```
 *
 * @param wrap Called once for each function, with the options (`{}` when none are given) and, for
 * a class member, its context. Returns the new function that takes its place.
 * @returns The decorator.
 */
export function decorator<Options extends object = Record<string, never>>(
  wrap: (fn: Wrappable, options: Partial<Options>, context: MemberContext | undefined) => Wrappable,
): Decorator<Options> {
  if (typeof wrap !== "function") {
    throw new TypeError(`Cannot make a decorator: got ${kindOf(wrap)}; pass a function`);
  }
  const apply = (fn: unknown, options: object, context: unknown) => {
    const member = isContext(context) ? context : undefined;
    checkTarget(fn, member, context);
    return disguise(wrap(fn, options, member), fn);
  };
  return function (first?: unknown, second?: unknown, ...descriptor: unknown[]) {
    // A legacy decorator gets the prototype and the member's name. A field has no descriptor.
    const isName = typeof second === "string" || typeof second === "symbol";
    if (isName && (descriptor.length > 0 || typeof first === "object")) throw legacyError();
    if (isContext(second)) return apply(first, {}, second);
    if (typeof first === "function") return apply(first, toOptions(second), undefined);
    const options = toOptions(first);
    return (fn: unknown, context?: unknown) => apply(fn, options, context);
  } as Decorator<Options>;
}

function kindOf(value: unknown): string {
  return value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
}

function legacyError(): TypeError {
  return new TypeError(
    "Cannot decorate: this is a legacy decorator call; turn off experimentalDecorators in deno.json " +
      "or tsconfig.json",
  );
}

function isContext(value: unknown): value is MemberContext {
  const context = value as Partial<DecoratorContext> | null | undefined;
  return typeof context?.kind === "string" && typeof context.addInitializer === "function";
}

function toOptions(options: unknown = {}): object {
  if (kindOf(options) === "object") return options as object;
  throw new TypeError(
    `Cannot decorate: got ${kindOf(options)}; pass a function, an options object, or both`,
  );
}

function checkTarget(
  fn: unknown,
  member: MemberContext | undefined,
  context: unknown,
): asserts fn is Wrappable {
  if (typeof context === "string" || typeof context === "symbol") throw legacyError();
  if (member && member.kind !== "method" && member.kind !== "getter") {
    throw new TypeError(
      `Cannot decorate "${String(member.name)}": its kind is ${member.kind}; ` +
        "decorate a method or a getter, or wrap the function with a plain call",
    );
  }
  if (typeof fn !== "function") {
    throw new TypeError(`Cannot decorate: got ${kindOf(fn)}; pass a function`);
  }
}

function disguise(made: Wrappable, fn: Wrappable): Wrappable {
  if (typeof made !== "function") {
    throw new TypeError(
      `Cannot decorate "${fn.name}": the wrapper is ${kindOf(made)}; return a function`,
    );
  }
  // A decorator that only takes note of `fn` hands it back, and `fn` must not be altered.
  const wrapper: Wrappable = made !== fn ? made : function (...args) {
    return fn.apply(this, args);
  };
  for (const [key, property] of Object.entries(Object.getOwnPropertyDescriptors(fn))) {
    if (property.enumerable && !Object.hasOwn(wrapper, key)) {
      Object.defineProperty(wrapper, key, property);
    }
  }
  return Object.defineProperties(wrapper, {
    name: { value: fn.name, configurable: true },
    length: { value: fn.length, configurable: true },
    wrapped: { value: fn, configurable: true },
  });
}
