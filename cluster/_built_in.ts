// The tasks that come with a worker. Its threads import this file.
import type { Portion, RemoteFile } from "../dataset/formats/remote/portion.ts";
import { importModule } from "../parallel/task_data.ts";
import type { TaskContext } from "../parallel/tasks.ts";
import { type Access, admit, guardedFetch } from "./_access.ts";
import { bytesOfArrays } from "./_codec.ts";

export const BUILT_IN_URL: string = import.meta.url;
/** The only ones that a job may name. */
export const SCAN_TASKS: readonly string[] = ["describeFile", "readPortion"];

const loadScans = () => import("../dataset/formats/remote/portion.ts");
let confinement: { access: Access; maxBytes: number };

export async function loadModule(url: string): Promise<void> {
  await importModule(url);
}

/** Starts a thread that runs only scans. Replacing `fetch` covers every reader, whatever it asks. */
export async function confine(access: Access, maxBytes: number): Promise<void> {
  confinement = { access, maxBytes };
  globalThis.fetch = guardedFetch(fetch, access);
  await loadScans();
}

function admitted(file: RemoteFile): RemoteFile {
  return { ...file, source: admit(file.source, confinement.access) };
}

export async function describeFile(this: TaskContext, file: RemoteFile): Promise<unknown> {
  return await (await loadScans()).describeFile(admitted(file), this.signal);
}

export async function readPortion(this: TaskContext, portion: Portion): Promise<unknown> {
  let bytes = 0;
  return await (await loadScans()).readPortion(
    { ...portion, file: admitted(portion.file) },
    { signal: this.signal },
    (partials) => (bytes += bytesOfArrays(partials)) > confinement.maxBytes,
  );
}
