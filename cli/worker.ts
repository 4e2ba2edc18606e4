import { startWorker } from "../cluster/mod.ts";
import { describeFlags, type Flags, HELP_FLAG, parseArguments, parseNumber } from "./_arguments.ts";
import { UsageError, warn } from "./_errors.ts";
import { nextInterrupt } from "./_interrupt.ts";
import { print } from "./_stdout.ts";

const FLAGS = {
  module: { value: "NAME=FILE", repeat: true, help: "let callers run the exports of FILE" },
  root: { value: "DIR", repeat: true, help: "let scans read the files under DIR" },
  host: { value: "HOST[:PORT]", repeat: true, help: "let scans fetch URLs of this host" },
  workers: { value: "N", help: "threads that run jobs; by default, one for each core" },
  ...HELP_FLAG,
} as const satisfies Flags;

const HELP = `Usage: withal worker REDIS_URL [FLAGS]

Takes jobs from programs that have called connectCluster(REDIS_URL), and runs
only what the flags list. On SIGTERM or Ctrl-C it finishes its jobs and exits.
A second signal stops it at once, and other workers take its jobs.

  withal worker redis://10.0.0.5:6379 --module jobs=jobs.ts --root /data

Flags:
${describeFlags(FLAGS)}`;

function parseModules(texts: readonly string[]): Record<string, string> {
  const modules = new Map<string, string>();
  for (const text of texts) {
    const [, name, file] = /^(\w[\w.-]{0,63})=(.+)$/s.exec(text) ?? [];
    if (!name) {
      throw new UsageError("Cannot use --module: write NAME=FILE, such as --module jobs=jobs.ts");
    }
    if (modules.has(name)) throw new UsageError(`Cannot use --module ${name} twice; rename one`);
    modules.set(name, file!);
  }
  return Object.fromEntries(modules);
}

export async function run(args: string[]): Promise<void> {
  const { positionals, flags } = parseArguments(args, FLAGS);
  if (flags.help) return await print(HELP);
  // No argument is repeated in a message, as it may be an address with a password.
  if (positionals.length !== 1 || !/^rediss?:\/\//i.test(positionals[0]!)) {
    throw new UsageError(
      "Cannot start the worker: give one address, as in withal worker redis://HOST:PORT",
    );
  }
  const { module = [], root = [], host = [], workers } = flags;
  if (module.length + root.length + host.length === 0) {
    throw new UsageError(
      "Cannot start the worker: it has nothing to run; give --module NAME=FILE or --root DIR",
    );
  }
  const worker = await startWorker(positionals[0]!, {
    modules: parseModules(module),
    roots: root,
    hosts: host,
    size: workers === undefined
      ? undefined
      : parseNumber("--workers", workers, { min: 1, max: 1024, integer: true }),
    onWarning: warn,
  });
  const interrupt = nextInterrupt();
  warn(`The worker is ready, with ${worker.size} thread${worker.size === 1 ? "" : "s"}`);
  await interrupt;
  warn("The worker is finishing its jobs; a second signal stops it at once");
  await worker.close();
}
