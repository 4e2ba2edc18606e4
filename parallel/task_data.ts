// A task as plain data, and back.
import { isBrowser } from "../internal/builtin.ts";
import type { TaskContext } from "./tasks.ts";

/** A task in a form that can be posted. A function becomes a module of its own. */
export interface TaskData {
  readonly url: string;
  readonly name: string;
}

export type TaskFunction = (this: TaskContext | void, ...args: unknown[]) => unknown;

const FUNCTION_URL = "data:text/javascript,/*task*/";
const EXPRESSION = /^(async\b\s*)?(function\b|\(|[\w$\u0080-\uffff]+\s*=>)/;
const bySource = new Map<string, TaskData>();
const MAX_REMEMBERED = 1000;

const LOADING = Symbol.for("withal.loading");
/** A worker's bundle and the pool that a user's module imports have only the global in common. */
const shared = globalThis as { [LOADING]?: string };

/** Checks a user's task and turns it into plain data. */
export function describeTask(task: unknown): TaskData {
  if (typeof task === "function") return describeSource(Function.prototype.toString.call(task));
  const { url, name } = (task ?? {}) as Partial<TaskData>;
  if (typeof url === "string" && typeof name === "string") {
    if (url !== shared[LOADING]) return task as TaskData;
    throw new Error(
      `Cannot run "${name}": its module starts the task as it loads, so each worker would start ` +
        "more workers; put that code inside if (import.meta.main) { ... }",
    );
  }
  throw new TypeError(
    `Cannot use ${task === null ? "null" : typeof task} as a task: ` +
      `pass a self-contained function, or an export named by tasks(url)`,
  );
}

function describeSource(source: string): TaskData {
  const known = bySource.get(source);
  if (known) return known;
  if (/^class[\s{]|\{\s*\[native code\]\s*\}$/.test(source)) {
    throw new TypeError(
      "Cannot use a class, or a bound or built-in function, as a task: its source cannot be " +
        "called in a worker; wrap it, as in (x) => Math.sqrt(x), or export it and use tasks(url)",
    );
  }
  const value = EXPRESSION.test(source) ? source : `Object.values({${source}})[0]`;
  // An outer variable with one of these names would silently read the global. Bindings that are
  // never initialised make it throw as any other does.
  const module = `${
    nameHelpers(source)
  }export default (()=>{return (${value});let name,location})()`;
  const data = { url: FUNCTION_URL + encodeURIComponent(module), name: "default" };
  if (bySource.size === MAX_REMEMBERED) bySource.clear();
  bySource.set(source, data);
  return data;
}

/**
 * With `--keep-names`, esbuild wraps each inner function in a call of an outer helper. This
 * declares the helpers that `source` calls. A minifier renames the helper, but if this module is in
 * the same bundle, the source of `probe` shows to what.
 */
function nameHelpers(source: string): string {
  const probe = () => {
    const inner = () => {};
    return inner;
  };
  const renamed = /([\w$]+)\(\(\)\s*=>\s*\{\s*\},\s*["'`]inner/.exec(String(probe))?.[1];
  const helpers = new Set(source.match(/\b__name\d*(?=\()/g));
  if (renamed && callsWithName(source, renamed)) helpers.add(renamed);
  const body = `(f,value)=>Object.defineProperty(f,"name",{value,configurable:true})`;
  return Array.from(helpers, (helper) => `const ${helper}=${body};`).join("");
}

/** Whether `source` has what looks like `helper(aFunction, "itsName")`. */
function callsWithName(source: string, helper: string): boolean {
  const call = source.search(new RegExp(`(?<![\\w$.])${helper.replaceAll("$", "\\$")}\\(`));
  return call >= 0 && /,\s*["'`][\w$#]+["'`]\)/.test(source.slice(call));
}

const blobUrls = new Map<string, string>();

/** The code of a `data:` URL under a `blob:` URL. */
export function asBlobUrl(url: string): string {
  if (!blobUrls.has(url)) {
    const start = url.indexOf(",") + 1;
    const code = url.endsWith(";base64,", start)
      ? Uint8Array.from(atob(url.slice(start)), (char) => char.charCodeAt(0))
      : decodeURIComponent(url.slice(start));
    blobUrls.set(url, URL.createObjectURL(new Blob([code], { type: "text/javascript" })));
  }
  return blobUrls.get(url)!;
}

/** The one import whose target is known only at run time. Bundlers must leave it alone. */
export function importModule(url: string): Promise<Record<string, unknown>> {
  return import(/* @vite-ignore */ /* webpackIgnore: true */ url);
}

let codeUrl: Promise<(url: string) => string> | undefined;

/** Gives the form of a `data:` URL that this page's Content-Security-Policy allows. */
function allowedCodeUrl(): Promise<(url: string) => string> {
  const test = (form: (url: string) => string) => importModule(form(FUNCTION_URL)).then(() => form);
  return codeUrl ??= test(asBlobUrl).catch(() => test(String)).catch((cause) => {
    throw new Error(
      "the page's Content-Security-Policy does not let a task's code load; allow blob: in script-src",
      { cause },
    );
  });
}

/** Rejects where tasks that travel as text cannot be loaded. */
export async function checkCanLoadCode(): Promise<void> {
  if (isBrowser()) await allowedCodeUrl();
}

async function importable(dataUrl: string): Promise<string> {
  if (isBrowser()) return (await allowedCodeUrl())(dataUrl);
  // Bun takes what follows a dot in a data: URL for a file's ending.
  return "Bun" in globalThis ? asBlobUrl(dataUrl) : dataUrl;
}

/** Imports a task on the current thread. Load once and call often: this parses the URL. */
export async function loadTask({ url, name }: TaskData): Promise<TaskFunction> {
  const module = await importModule(url.startsWith("data:") ? await importable(url) : url);
  if (typeof module[name] === "function") return module[name] as TaskFunction;
  const found = Object.keys(module).filter((key) => typeof module[key] === "function");
  throw new TypeError(
    `Cannot run "${name}": ${url.startsWith("data:") ? "the module" : url} exports no function ` +
      `of that name; it exports ${found.join(", ") || "none"}`,
  );
}

/** {@linkcode loadTask} for a worker, which must not let the module run its own tasks meanwhile. */
export function loadTaskInWorker(task: TaskData): Promise<TaskFunction> {
  shared[LOADING] = task.url;
  return loadTask(task).finally(() => delete shared[LOADING]);
}

/** What to throw for an error of a task: an explanation if it reached for an outer variable. */
export function explainTaskError(task: TaskData, error: unknown): unknown {
  if (!(error instanceof ReferenceError) || !task.url.startsWith(FUNCTION_URL)) return error;
  const variable =
    /^(\S+) is not defined$|^Can't find variable: (\S+)|^Cannot access '(name|location)'/
      .exec(error.message)?.slice(1).find(Boolean);
  if (!variable) return error;
  const isRenamed = variable.length <= 3 && callsWithName(decodeURIComponent(task.url), variable);
  if (isRenamed || /^__[a-z]|^cov_/.test(variable)) {
    return new ReferenceError(
      `Cannot run the function as a task: it uses "${variable}", which is not defined inside it, ` +
        `and looks like a helper that a bundler or compiler added` +
        (isRenamed
          ? " (esbuild's --keep-names with --minify); turn one of the two off"
          : "; build for a newer target, such as esnext") +
        `, or export the function from a module and use tasks(url)`,
      { cause: error },
    );
  }
  return new ReferenceError(
    `Cannot run the function as a task: it uses "${variable}", which is not defined ` +
      `inside it, and only its source text reaches the worker, without outer variables or ` +
      `imports; pass the value as an argument, or export the function from a module and use ` +
      `tasks(url)`,
    { cause: error },
  );
}
