// The workers of a cluster, as a table scan needs them.
import type { ScanWorkers } from "../dataset/formats/remote/mod.ts";
import type { Description, PortionResult } from "../dataset/formats/remote/portion.ts";
import type { Dispatcher } from "../parallel/dispatcher.ts";
import type { Scheduler } from "../parallel/scheduler.ts";
import { SCANS, TASK_SCHEME } from "./_protocol.ts";

export function scanWorkersOf(
  dispatcher: Dispatcher,
  scheduler: Scheduler,
  warn: (message: string) => void,
): ScanWorkers {
  let hasWarned = false;
  const run = <Result>(name: string, argument: unknown, signal: AbortSignal | undefined) =>
    dispatcher.run({ url: TASK_SCHEME + SCANS, name }, [argument], { signal }) as Promise<Result>;
  return {
    get threads() {
      return scheduler.size;
    },
    describe: (file, signal) => run<Description>("describeFile", file, signal),
    async read(portion, signal) {
      const result = await run<PortionResult | undefined>("readPortion", portion, signal)
        .catch(explainSize);
      if (!result && !hasWarned) {
        hasWarned = true;
        warn(
          `This process reads ${
            portion.file.memberName ?? "a file"
          } itself, as the result is over ` +
            "the cluster's limit for one job; filter more, select fewer columns or use smaller files",
        );
      }
      return result;
    },
  };
}

function explainSize(error: unknown): undefined {
  const { overLimit } = Object(error);
  if (!overLimit) throw error;
  if (overLimit === "result") return undefined;
  throw new RangeError(
    "Cannot run the scan on a cluster: the table that it joins is too large to send with " +
      "each job; select fewer of its rows or columns, or use a pool",
    { cause: error },
  );
}
