import { isSystemError, system } from "../internal/system.ts";
import { clearProgress } from "./_progress.ts";

/** Whoever read our output has had enough, as `head` does. The command ends quietly. */
export class ClosedPipe extends Error {}

export async function writeStdout(bytes: Uint8Array): Promise<void> {
  if (system().stdout.isTerminal()) clearProgress();
  try {
    for (let done = 0; done < bytes.length;) {
      done += await system().stdout.write(bytes.subarray(done));
    }
  } catch (cause) {
    if (isSystemError(cause, "BrokenPipe")) throw new ClosedPipe();
    throw new Error(`Cannot write the output: ${(cause as Error).message}`, { cause });
  }
}

/** Writes a line to stdout. Unlike `console.log`, it fails when the line cannot be written. */
export function print(text: string): Promise<void> {
  return writeStdout(new TextEncoder().encode(`${text}\n`));
}
