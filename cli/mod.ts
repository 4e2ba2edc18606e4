/**
 * The `withal` command. It exports nothing: run it.
 *
 * ```sh
 * deno run --allow-read jsr:@withal/kit/cli filter flights.csv "delay > 60" --count
 * ```
 *
 * @module
 */
import { system } from "../internal/system.ts";
import { escapeControls, UsageError, warn } from "./_errors.ts";
import { offerInterrupt } from "./_interrupt.ts";
import { clearProgress } from "./_progress.ts";
import { ClosedPipe, print } from "./_stdout.ts";

const VERSION = "0.1.0";

/** A command takes the arguments after its name, answers `--help` itself, and throws to fail. */
const COMMANDS: Record<string, () => Promise<{ run(args: string[]): Promise<void> }>> = {
  filter: () => import("./filter.ts"),
  query: () => import("./query/mod.ts"),
  voxel: () => import("./voxel/mod.ts"),
  info: () => import("./info/mod.ts"),
  worker: () => import("./worker.ts"),
};

const HELP = `Usage: withal COMMAND [ARGUMENTS]

  filter FILE... WHERE        keep the rows of a table that meet a condition
  query FILE... STEPS         join, derive, group and sort tables
  voxel FORMULA NAME=FILE...  compute on brain images and other volumes
  info FILE...                describe a table or a volume
  worker REDIS_URL            run the jobs of a cluster

  withal filter flights.csv "delay > 60 and origin == 'SFO'" --count
  withal query flights.csv --group-by origin --agg "n=count()" --sort=-n
  withal voxel "where(v > 100, v, 0)" v=t1.nii.gz -o out.nii.gz

withal COMMAND --help lists a command's flags; --version prints the version.
Exit codes: 0 done, 1 bad data or I/O, 2 bad usage.`;

/** Told by name, so that the help need not load the expression language. */
const USAGE_ERRORS = ["UsageError", "ExprSyntaxError", "ExprTypeError"];

async function dispatch([name, ...args]: string[]): Promise<void> {
  if (name === undefined) throw new UsageError(`Cannot start: name a command\n\n${HELP}`);
  if (name === "help" && args[0]) return await dispatch([args[0], "--help"]);
  if (["help", "--help", "-h"].includes(name)) return await print(HELP);
  if (["--version", "-V"].includes(name)) return await print(`withal ${VERSION}`);
  if (!Object.hasOwn(COMMANDS, name)) {
    throw new UsageError(
      `Cannot run "${escapeControls(name)}": there is no such command; ` +
        "start with filter, query, voxel, info or worker, or see withal --help",
    );
  }
  await (await COMMANDS[name]!()).run(args);
}

/** An exit lets a half-written output file be removed; death by the signal would not. */
function interrupted(code: number): void {
  if (offerInterrupt()) return;
  clearProgress();
  system().exit(code);
}

async function main(args: string[]): Promise<number> {
  system().addSignalListener("SIGINT", () => interrupted(130));
  if (system().build.os !== "windows") {
    system().addSignalListener("SIGTERM", () => interrupted(143));
  }
  try {
    await dispatch(args);
    return 0;
  } catch (error) {
    if (error instanceof ClosedPipe) return 0;
    const message = error instanceof Error ? error.message : String(error);
    // Deno's advice reads as if the flag were one of ours.
    warn(
      message.replace(/run again with the (--allow-\w+) flag/, "so start it as deno run $1 ..."),
    );
    return error instanceof Error && USAGE_ERRORS.includes(error.name) ? 2 : 1;
  }
}

// A read of stdin may still be pending, and would keep the process alive.
if (import.meta.main) system().exit(await main(system().args));
