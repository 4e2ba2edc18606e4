import type { Pool } from "../../parallel/pool.ts";

type Task = Parameters<Pool["run"]>[0];

interface Call {
  readonly args: unknown[];
  readonly resolve: (result: unknown) => void;
}

/**
 * Runs calls of one task in a pool, up to `size` in a message. Each reply wakes this thread, which
 * takes the core from a worker, so fewer replies are quicker.
 */
export function bundling(
  size: number,
): (pool: Pool, task: Task, args: unknown[], signal?: AbortSignal) => Promise<unknown> {
  let waiting: Call[] = [];
  let timer: ReturnType<typeof setTimeout> | undefined;
  return (pool, task, args, signal) => {
    const alone = (args: unknown[]) => pool.run(task, args as never, { signal });
    if (size === 1) return alone(args);
    const send = (): void => {
      clearTimeout(timer);
      const calls = waiting;
      waiting = [];
      pool.starmap(task, calls.map((call) => call.args) as never, { signal, chunkSize: size }).then(
        (results) => calls.forEach((call, index) => call.resolve(results[index])),
        // One call has failed, and the others still need their own outcomes.
        () => calls.forEach((call) => call.resolve(alone(call.args))),
      );
    };
    return new Promise((resolve) => {
      if (waiting.push({ args, resolve }) === size) send();
      else if (waiting.length === 1) timer = setTimeout(send);
    });
  };
}
