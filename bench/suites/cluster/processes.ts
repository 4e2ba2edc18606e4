// A Redis of the benchmark's own on a free loopback port, and its workers.
import { readLines } from "../../../dataset/mod.ts";
import { local } from "../streaming/process.ts";

/** Resolves when the process prints `ready`. Disposing kills it. */
async function spawn(
  command: string,
  args: string[],
  stream: "stdout" | "stderr",
  ready: RegExp,
): Promise<Deno.ChildProcess> {
  const child = new Deno.Command(command, { args, [stream]: "piped" }).spawn();
  const { promise, resolve, reject } = Promise.withResolvers<Deno.ChildProcess>();
  (async () => {
    for await (const line of readLines(child[stream])) if (ready.test(line)) resolve(child);
    throw new Error(`${command} did not start`);
  })().catch(reject);
  return await promise;
}

export async function startRedis(stack: AsyncDisposableStack) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = listener.addr;
  listener.close();
  const args = ["--bind", "127.0.0.1", "--port", `${port}`, "--save", ""];
  const { pid } = stack.use(await spawn("redis-server", args, "stdout", /Ready to accept/));
  return { url: `redis://127.0.0.1:${port}`, pid };
}

/** A worker process of one thread. */
export function spawnWorker(url: string, root: string): Promise<Deno.ChildProcess> {
  const module = `jobs=${local("bench/suites/cluster/jobs.ts")}`;
  const run = ["run", "-NER", "--config", local("deno.json"), local("bundle/cli.js")];
  const worker = ["worker", url, "--module", module, "--root", root, "--workers", "1"];
  return spawn(Deno.execPath(), [...run, ...worker], "stderr", /is ready/);
}

/** The processor time that all the threads of a process have used. */
export function cpuMs(pid: number): number {
  const fields = Deno.readTextFileSync(`/proc/${pid}/stat`).split(") ").at(-1)!.split(" ");
  return (Number(fields[11]) + Number(fields[12])) * 10;
}
