// A task as plain data, and back. Imports nothing, so that worker bundles can include it.
import type { TaskContext } from "./tasks.ts";

/** A task in a form that can be posted. A function becomes a module of its own. */
export interface TaskData {
  readonly url: string;
  readonly name: string;
}

export type TaskFunction = (this: TaskContext | void, ...args: unknown[]) => unknown;

const FUNCTION_URL = "data:text/javascript,/*task*/";
const EXPRESSION = /^(async\b\s*)?(function\b|\(|[\p{ID_Continue}$]+\s*=>)/u;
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
  const module = `export default (()=>{return (${value});let name,location})()`;
  const data = { url: FUNCTION_URL + encodeURIComponent(module), name: "default" };
  if (bySource.size === MAX_REMEMBERED) bySource.clear();
  bySource.set(source, data);
  return data;
}

/** Imports a task on the current thread. Load once and call often: this parses the URL. */
export async function loadTask({ url, name }: TaskData): Promise<TaskFunction> {
  const module: Record<string, unknown> = await import(url);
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
  const match = /^(\S+) is not defined$|^Cannot access '(name|location)'/.exec(error.message);
  if (!match) return error;
  return new ReferenceError(
    `Cannot run the function as a task: it uses "${match[1] ?? match[2]}", which is not defined ` +
      `inside it, and only its source text reaches the worker, without outer variables or ` +
      `imports; pass the value as an argument, or export the function from a module and use ` +
      `tasks(url)`,
    { cause: error },
  );
}
