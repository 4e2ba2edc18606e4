// The three ways in which atomicWrite gets bytes into a file.
import {
  type FileStatus,
  isSystemError,
  onExit,
  type OpenFile,
  Seek,
  system,
  type Writer,
} from "../internal/system.ts";

/** Takes bytes, then either makes them the file's content or drops them. */
export interface Sink {
  write(chunk: Uint8Array): void | Promise<void>;
  commit(): void | Promise<void>;
  /** Called last, whether or not `commit` was called or succeeded. */
  release(): void;
}

async function writeAll(file: Writer, chunk: Uint8Array): Promise<void> {
  for (let done = 0; done < chunk.length;) done += await file.write(chunk.subarray(done));
}

/** Some file systems and all devices have no fsync, and say so with one of these. */
async function flush(file: OpenFile): Promise<void> {
  try {
    await file.sync();
  } catch (error) {
    const { code = "" } = error as { code?: string };
    if (!["EINVAL", "ENOTSUP", "ENOSYS"].includes(code)) throw error;
  }
}

export async function unlessMissing<T>(attempt: Promise<T>): Promise<T | undefined> {
  try {
    return await attempt;
  } catch (error) {
    if (isSystemError(error, "NotFound")) return undefined;
    throw error;
  }
}

function removeIfPresent(path: string): void {
  try {
    system().removeSync(path);
  } catch (error) {
    if (!isSystemError(error, "NotFound")) throw error;
  }
}

/** For a pipe or device, which has no old content to keep. */
export function passThrough(file: Writer, release = () => {}): Sink {
  return { write: (chunk) => writeAll(file, chunk), commit() {}, release };
}

/** Writes to `temporary` and renames it over `target`, whose old status is `old`. */
export async function replaceByRename(
  target: string,
  temporary: string,
  directory: string | undefined,
  old: FileStatus | undefined,
): Promise<Sink> {
  // Private until it has the old file's owner and mode.
  const mode = old ? 0o600 : 0o666;
  // Synchronous, so that no exit can come between making the file and arranging its removal.
  const file = system().openSync(temporary, { write: true, createNew: true, mode });
  let open = true;
  let renamed = false;
  const release = () => {
    forget();
    if (open) file.close();
    open = false;
    if (!renamed) removeIfPresent(temporary);
  };
  // An exit skips every finally block, but not this.
  const forget = onExit(release);
  try {
    if (old && system().build.os !== "windows") {
      const { uid, gid } = await file.stat();
      if (uid !== old.uid || gid !== old.gid) await system().chown(temporary, old.uid, old.gid);
    }
  } catch (error) {
    release();
    throw error;
  }
  return {
    write: (chunk) => writeAll(file, chunk),
    async commit() {
      // The body may have run for long, so the target is looked at again.
      const latest = await unlessMissing(system().lstat(target)) ?? old;
      if (latest && !latest.isFile) {
        throw new Error("it is no longer a regular file; leave it alone while it is written");
      }
      // After the last write, which would clear a set-user-ID bit.
      if (latest && system().build.os !== "windows") {
        await system().chmod(temporary, latest.mode! & 0o7777);
      }
      await flush(file);
      open = false;
      file.close();
      await system().rename(temporary, target);
      renamed = true;
      // The file is in place by now, so a directory that cannot be synced is no failure.
      if (directory !== undefined) await syncDirectory(directory).catch(() => {});
    },
    release,
  };
}

async function syncDirectory(path: string): Promise<void> {
  const directory = await system().open(path);
  try {
    await directory.sync();
  } finally {
    directory.close();
  }
}

/** Keeps the bytes in memory and writes them into `target` itself on commit. */
export function replaceInPlace(target: string): Sink {
  const chunks: Uint8Array[] = [];
  return {
    // A copy, because the caller may fill the same buffer again.
    write: (chunk) => void chunks.push(new Uint8Array(chunk)),
    async commit() {
      const { file, created } = openOrCreate(target);
      try {
        overwrite(file, chunks);
        await flush(file);
      } catch (error) {
        if (created) removeIfPresent(target);
        throw error;
      } finally {
        file.close();
      }
    },
    release: () => void (chunks.length = 0),
  };
}

function openOrCreate(path: string): { file: OpenFile; created: boolean } {
  try {
    return { file: system().openSync(path, { write: true, createNew: true }), created: true };
  } catch (error) {
    if (!isSystemError(error, "AlreadyExists")) throw error;
    return { file: system().openSync(path, { write: true, create: true }), created: false };
  }
}

/** Synchronous, so that no signal listener or `Deno.exit()` can come between two writes. */
function overwrite(file: OpenFile, chunks: Uint8Array[]): void {
  const oldSize = file.seekSync(0, Seek.end);
  const newSize = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  // The part past the old end goes first: if the disk fills up, no old byte has been touched.
  try {
    writeRange(file, chunks, oldSize, newSize);
  } catch (error) {
    if (file.seekSync(0, Seek.end) > oldSize) file.truncateSync(oldSize);
    throw error;
  }
  writeRange(file, chunks, 0, Math.min(oldSize, newSize));
  if (newSize < oldSize) file.truncateSync(newSize);
}

function writeRange(file: OpenFile, chunks: Uint8Array[], from: number, to: number): void {
  file.seekSync(from, Seek.start);
  let start = 0;
  for (const chunk of chunks) {
    const end = Math.min(chunk.length, to - start);
    for (let at = Math.max(0, from - start); at < end;) {
      at += file.writeSync(chunk.subarray(at, end));
    }
    start += chunk.length;
  }
}
