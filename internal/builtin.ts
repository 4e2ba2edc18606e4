// Node's modules, for the runtimes that have them. An import would stop a browser's bundler.

interface Builtins {
  "node:fs": typeof import("node:fs");
  "node:os": typeof import("node:os");
  "node:process": typeof import("node:process");
  "node:tty": typeof import("node:tty");
  "node:url": typeof import("node:url");
  "node:util": typeof import("node:util");
  "node:zlib": typeof import("node:zlib");
}

/** Undefined in a browser. Ask when it is needed: on Deno, the first call loads its Node support. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  const host = globalThis as { process?: { getBuiltinModule?(name: string): unknown } };
  return host.process?.getBuiltinModule?.(name) as Builtins[Name] | undefined;
}

export function isBrowser(): boolean {
  // Deno comes first, as reading `process` there loads all of its Node support.
  return !("Deno" in globalThis) && typeof Worker === "function" && !builtin("node:os");
}
