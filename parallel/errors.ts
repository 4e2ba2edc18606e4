// Structured cloning drops an error's class and fields, so errors cross threads in this form.

/** A value inside a packed error: one of its errors, a list that holds some, or anything else. */
type Packed = { error: number } | { list: Packed[] } | { value: unknown };

interface PackedError {
  /** The names of its class and that class's ancestors, nearest first, short of a built-in one. */
  readonly classes: string[];
  /** The name of the nearest built-in class. */
  readonly base: string;
  readonly name: string;
  readonly message: string;
  readonly stack: string | undefined;
  readonly fields: [key: string, value: Packed, enumerable: boolean][];
}

/** A thrown value. Errors are listed and referred to by position, as causes can form a cycle. */
export interface Thrown {
  readonly root: Packed;
  readonly errors: PackedError[];
}

const registered = new Map<string, Error>();
/** Where a rebuilt error came from, so that it keeps its class when it is passed on. */
const lineages = new WeakMap<Error, Pick<PackedError, "classes" | "base">>();

/**
 * Lets errors of a class pass `instanceof` when a task throws them. Call it on the calling thread.
 * Classes are matched by name, and a later class replaces an earlier one of the same name. The
 * constructor does not run again, so own fields arrive and `#private` ones do not.
 *
 * @example
 * ```ts
 * import { Pool, registerError } from "@withal/kit/parallel";
 * import assert from "node:assert/strict";
 *
 * class QuotaError extends Error {} // Usually imported from the module that holds the tasks.
 * registerError(QuotaError);
 *
 * await using pool = new Pool({ size: 1 });
 * const call = pool.run(() => {
 *   throw new (class QuotaError extends Error {})("No quota left");
 * });
 * await assert.rejects(call, QuotaError);
 * ```
 *
 * @param errorClass A named subclass of `Error`.
 */
export function registerError(errorClass: abstract new (...args: never) => Error): void {
  if (!(errorClass?.prototype instanceof Error) || !errorClass.name) {
    throw new TypeError("Cannot register the error class: pass a named subclass of Error");
  }
  registered.set(errorClass.name, errorClass.prototype);
}

export function isCloneable(value: unknown): boolean {
  try {
    structuredClone([value]);
    return true;
  } catch {
    return false;
  }
}

/** Reads what may be a throwing getter or proxy. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Cuts the code out of `data:` module URLs, and keeps the line and column. */
export function shorten(text: string): string {
  return text.replace(
    /data:\w+\/(?:java|type)script[;,]\S{40,}/g,
    (url) => `data:…${/(:\d+:\d+)?[)"']?$/.exec(url.slice(-24))![0]}`,
  );
}

/** Kept apart, so that a user's `NotFound` or `TimeoutError` is not taken for the runtime's. */
function lineageOf(error: Error): Pick<PackedError, "classes" | "base"> {
  const classes = [];
  for (let at = Object.getPrototypeOf(error);; at = Object.getPrototypeOf(at)) {
    const name = String(at.constructor?.name);
    if (builtIn(name) === at) return { classes, base: name };
    classes.push(name);
  }
}

/** Never throws, and gives something that can always be posted. */
export function packThrown(thrown: unknown): Thrown {
  const found = new Map<Error, number>();
  const pack = (value: unknown, inList = false): Packed | undefined => {
    if (value instanceof Error) {
      if (!found.has(value)) found.set(value, found.size);
      return { error: found.get(value)! };
    }
    if (!inList && Array.isArray(value) && value.some((item) => item instanceof Error)) {
      return { list: Array.from(value, (item) => pack(item, true) ?? { value: undefined }) };
    }
    return isCloneable(value) ? { value } : undefined;
  };
  const root = attempt(() => pack(thrown)) ?? pack(standIn(thrown))!;
  const errors: PackedError[] = [];
  // The map grows as causes are met, so a long chain needs no recursion.
  for (const error of found.keys()) {
    const fields: PackedError["fields"] = [];
    for (const key of attempt(() => Object.getOwnPropertyNames(error)) ?? []) {
      if (key === "message" || key === "stack") continue;
      attempt(() => {
        const value = pack(Reflect.get(error, key));
        if (value) fields.push([key, value, {}.propertyIsEnumerable.call(error, key)]);
      });
    }
    errors.push({
      ...lineages.get(error) ?? attempt(() => lineageOf(error)) ?? { classes: [], base: "Error" },
      name: attempt(() => String(error.name)) ?? "Error",
      message: attempt(() => shorten(String(error.message))) ?? "",
      stack: attempt(() => shorten(error.stack!)),
      fields,
    });
  }
  return { root, errors };
}

function standIn(thrown: unknown): Error {
  const error = new Error(`The task threw a value that cannot be cloned (${typeof thrown})`);
  if (typeof thrown !== "object") return error;
  for (const key of attempt(() => Object.keys(thrown!)) ?? []) {
    attempt(() => Reflect.set(error, key, Reflect.get(thrown!, key)));
  }
  return error;
}

function builtIn(name: string): Error | undefined {
  if (name === "Error") return Error.prototype;
  if (!/Error$|^DOMException$/.test(name)) return denoError(name);
  const { WebAssembly = {} } = globalThis as { WebAssembly?: object };
  const prototype = (Reflect.get(globalThis, name) ?? Reflect.get(WebAssembly, name))?.prototype;
  return prototype instanceof Error ? prototype : denoError(name);
}

function denoError(name: string): Error | undefined {
  const { Deno } = globalThis as { Deno?: { errors?: object } };
  const prototype = Reflect.get(Deno?.errors ?? {}, name)?.prototype;
  return prototype instanceof Error ? prototype : undefined;
}

export function defineField(error: object, key: string, value: unknown, enumerable = false): void {
  Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
}

function rebuild({ classes, base, name, message, stack }: PackedError): Error {
  // A bundler may rename a class, but leaves the text of its `name`.
  const names = classes.length > 0 ? [classes[0]!, name, ...classes.slice(1)] : [];
  const prototype = names.map((key) => registered.get(key)).find(Boolean) ?? builtIn(base);
  const error = base === "DOMException" || builtIn(base) instanceof DOMException
    ? new DOMException(message, name)
    : new Error(message);
  if (prototype) Object.setPrototypeOf(error, prototype);
  if (attempt(() => error.name) !== name) defineField(error, "name", name);
  defineField(error, "stack", stack);
  lineages.set(error, { classes, base });
  return error;
}

export function unpackThrown({ root, errors }: Thrown): unknown {
  const rebuilt = errors.map(rebuild);
  const unpack = (packed: Packed): unknown => {
    if ("error" in packed) return rebuilt[packed.error];
    return "list" in packed ? packed.list.map(unpack) : packed.value;
  };
  for (const [index, { fields }] of errors.entries()) {
    for (const [key, value, enumerable] of fields) {
      defineField(rebuilt[index]!, key, unpack(value), enumerable);
    }
  }
  return unpack(root);
}
