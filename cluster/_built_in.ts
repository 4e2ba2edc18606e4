// The tasks that a worker runs for itself. Its threads import this file.
import { importModule } from "../parallel/task_data.ts";

export const BUILT_IN_URL: string = import.meta.url;

export async function loadModule(url: string): Promise<void> {
  await importModule(url);
}
