import { fileURLToPath } from "node:url";

/** A path from the root of the repository. */
export function local(path: string): string {
  return fileURLToPath(new URL(`../../../${path}`, import.meta.url));
}

/** The kernel's record of the most memory that a process has had resident. Linux only. */
export function peakMegabytes(pid: number): number | undefined {
  try {
    const [, kibibytes] = /VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/status`))!;
    return Number(kibibytes) * 1024 / 1e6;
  } catch {
    // The process has ended.
    return undefined;
  }
}

/** Runs `deno run` to its end. The peak is looked up every 5 ms, as it vanishes with the process. */
export async function runDeno(
  args: string[],
): Promise<{ out: string; ms: number; megabytes: number }> {
  const start = performance.now();
  const command = new Deno.Command(Deno.execPath(), { args: ["run", ...args], stdout: "piped" });
  const child = command.spawn();
  let megabytes = NaN;
  const timer = setInterval(() => megabytes = peakMegabytes(child.pid) ?? megabytes, 5);
  const { success, stdout } = await child.output().finally(() => clearInterval(timer));
  if (!success) throw new Error(`deno run ${args.join(" ")} failed`);
  return { out: new TextDecoder().decode(stdout).trim(), ms: performance.now() - start, megabytes };
}

/** Runs the `withal` command as it is published. */
export function runCommand(permissions: string[], args: string[]): ReturnType<typeof runDeno> {
  return runDeno(["--config", local("deno.json"), ...permissions, local("bundle/cli.js"), ...args]);
}
