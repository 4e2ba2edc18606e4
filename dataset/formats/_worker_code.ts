// Finds the workers' code. A bundler can drop no method of Dataset, so `Dataset.scan` must not refer
// to that code, or every app would ship it. A bundle has it only if a reader of files does.
import type { TaskData } from "../../parallel/task_data.ts";
import { tableWorker } from "../_table.ts";

let code: Promise<{ workerUrl: string }> | undefined;

async function locate(name: string): Promise<TaskData> {
  return { url: (await (code ??= import("../_worker.gen.ts"))).workerUrl, name };
}

function lendToTables(): typeof locate {
  tableWorker.locate = () => locate("runTableSplit");
  return locate;
}

/** The annotation lets a bundler drop the call, and with it the code, if nothing uses the result. */
export const workerTask: typeof locate = /* @__PURE__ */ lendToTables();
