import { checkOptions, show } from "../internal/check.ts";
import { isSystemError, system } from "../internal/system.ts";
import { absolutePath } from "./_file_target.ts";
import type { ContextManager } from "./types.ts";

/**
 * Options of {@linkcode tempDir}.
 *
 * @example
 * ```ts
 * import type { TempDirOptions } from "@withal/kit/contextlib";
 *
 * const options: TempDirOptions = { prefix: "report-" };
 * ```
 */
export interface TempDirOptions {
  /**
   * Where to make it.
   * @default the system's directory for temporary files
   */
  readonly dir?: string;
  /** The start of its name. */
  readonly prefix?: string;
}

/**
 * Makes a private directory, and removes it with all that it holds. Reusable, but not reentrant.
 * Needs write permission.
 *
 * @example
 * ```ts
 * import { tempDir, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const path = withContext(tempDir({ prefix: "build-" }), (dir) => {
 *   Deno.writeTextFileSync(`${dir}/scratch`, "");
 *   return dir;
 * });
 * assert.throws(() => Deno.statSync(path), Deno.errors.NotFound);
 * ```
 *
 * @param options Its place and name.
 * @returns A manager whose value is the absolute path.
 */
export function tempDir(options: TempDirOptions = {}): ContextManager<string, void> {
  checkOptions("make a temporary directory", options, ["dir", "prefix"]);
  let path: string | undefined;
  return {
    enter() {
      if (path) {
        throw new Error(
          `Cannot enter tempDir: it is already open at "${path}"; make another one`,
        );
      }
      return path = absolutePath(system().makeTempDirSync(options));
    },
    exit() {
      const made = path;
      path = undefined;
      try {
        if (made) system().removeSync(made, { recursive: true });
      } catch (error) {
        if (!isSystemError(error, "NotFound")) throw error;
      }
    },
  };
}

/**
 * Changes the working directory of the whole process, and changes it back. Reentrant. Needs read
 * permission on both directories.
 *
 * @example
 * ```ts
 * import { chdir, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const before = Deno.cwd();
 * withContext(chdir(".."), () => assert.ok(before.startsWith(Deno.cwd())));
 * assert.equal(Deno.cwd(), before);
 * ```
 *
 * @param path The directory to work in.
 * @returns The manager.
 */
export function chdir(path: string | URL): ContextManager<void, void> {
  const previous: string[] = [];
  return {
    enter() {
      const here = system().cwd();
      // Fails now, not after the body, if there is no permission to come back.
      system().chdir(here);
      system().chdir(path);
      previous.push(here);
    },
    exit() {
      if (previous.length > 0) system().chdir(previous.pop()!);
    },
  };
}

function setVariables(variables: Iterable<[string, string | undefined]>): void {
  for (const [name, value] of variables) {
    if (value === undefined) system().env.delete(name);
    else system().env.set(name, value);
  }
}

/**
 * Sets environment variables for the whole process, and restores them. Reentrant. Needs env
 * permission for those names only.
 *
 * @example
 * ```ts
 * import { tempEnv, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * withContext(tempEnv({ APP_MODE: "test" }), () => assert.equal(Deno.env.get("APP_MODE"), "test"));
 * assert.equal(Deno.env.get("APP_MODE"), undefined);
 * ```
 *
 * @param variables Names and values; `undefined` unsets one.
 * @returns The manager.
 */
export function tempEnv(
  variables: Readonly<Record<string, string | undefined>>,
): ContextManager<void, void> {
  if (typeof variables !== "object" || variables === null) {
    throw new TypeError(`Cannot set ${show(variables)}; pass an object, as in { NAME: "1" }`);
  }
  const wanted = Object.entries(variables);
  for (const [name, value = ""] of wanted) {
    if (
      name === "" || name.includes("=") || typeof value !== "string" ||
      (name + value).includes("\0")
    ) {
      throw new TypeError(
        `Cannot set the variable ${show(name)}; pass a name without "=", and text without NUL`,
      );
    }
  }
  const previous: (typeof wanted)[] = [];
  return {
    enter() {
      // All are read before any is set, so a refused permission changes nothing.
      previous.push(wanted.map(([name]) => [name, system().env.get(name)]));
      setVariables(wanted);
    },
    exit: () => setVariables(previous.pop() ?? []),
  };
}
