import { hasSystem, isSystemError, reasonOf } from "../internal/system.ts";
import type { Sink } from "./_file_sinks.ts";
import { absolutePath, openSink } from "./_file_target.ts";
import type { AsyncContextManager } from "./types.ts";

/**
 * Replaces a file only if the body succeeds. The body gets a stream, and does not have to close it.
 * If the body or a write fails, or the stream is aborted, the file stays as it was.
 * The file's mode and owner are kept, and a symlink is followed.
 *
 * - With read and write permission on the file's directory, bytes go to a temporary file there,
 *   which is synced and renamed. The old file is whole even after a kill.
 * - With less, such as `--allow-write=out.csv` alone, bytes are copied into memory and written in
 *   place after the body has succeeded. A kill or I/O error in that last step can damage the file.
 * - A pipe or device, such as `/dev/stdout`, is written to as bytes arrive.
 *
 * It needs only permission to write `path`. The manager is reusable, but not reentrant.
 *
 * @example
 * ```ts
 * import { atomicWrite, tempDir, withAsyncContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * await withAsyncContext(tempDir(), async (dir) => {
 *   const path = `${dir}/greeting.txt`;
 *   await withAsyncContext(atomicWrite(path), (out) => new Blob(["hello"]).stream().pipeTo(out));
 *   assert.equal(await Deno.readTextFile(path), "hello");
 * });
 * ```
 *
 * @param path A path or `file:` URL. Its directory must exist.
 * @returns A manager whose value is the stream. A chunk may be reused once its write has resolved.
 */
export function atomicWrite(
  path: string | URL,
): AsyncContextManager<WritableStream<Uint8Array>, void> {
  if (path instanceof URL ? path.protocol !== "file:" : typeof path !== "string" || path === "") {
    throw new TypeError(
      `Cannot write "${path}": it is not a file path; pass a path or a file: URL`,
    );
  }
  if (!hasSystem()) {
    throw new TypeError(`Cannot write "${path}": there are no files here; write to a stream`);
  }
  let busy = false;
  let output: Output | undefined;
  return {
    async enter() {
      if (busy) {
        throw new Error(
          `Cannot write "${path}": this manager is already open; make another one`,
        );
      }
      busy = true;
      try {
        output = openOutput(await openSink(absolutePath(path)), path);
        return output.stream;
      } catch (error) {
        busy = false;
        throw explain(error, path);
      }
    },
    async exit(failure) {
      if (!output) throw new Error(`Cannot finish "${path}": it is not open; call enter() first`);
      const { sink, drain } = output;
      output = undefined;
      try {
        if (failure) return await drain().catch(() => {});
        await drain();
        try {
          await sink.commit();
        } catch (error) {
          throw explain(error, path);
        }
      } finally {
        busy = false;
        sink.release();
      }
    },
  };
}

interface Output {
  readonly sink: Sink;
  readonly stream: WritableStream<Uint8Array>;
  /** Closes the stream and waits for its writes; rejects unless every byte reached the sink. */
  drain(): Promise<void>;
}

function openOutput(sink: Sink, path: string | URL): Output {
  let controller: WritableStreamDefaultController;
  let writing: void | Promise<void>;
  const stream = new WritableStream<Uint8Array>({
    start: (given) => void (controller = given),
    async write(chunk) {
      if (!(chunk instanceof Uint8Array)) {
        throw new TypeError(
          `Cannot write "${path}": got a chunk of type ${typeof chunk}; pass a Uint8Array`,
        );
      }
      try {
        await (writing = sink.write(chunk));
      } catch (error) {
        throw explain(error, path);
      }
    },
  });
  // A body may keep its lock, and only the writer that holds it can close the stream.
  let writer: WritableStreamDefaultWriter<Uint8Array> | undefined;
  stream.getWriter = () => writer = WritableStream.prototype.getWriter.call(stream);
  const drain = async () => {
    if (!stream.locked) stream.getWriter();
    if (writer && holdsLock(writer)) {
      // A second close is refused; `closed` tells how the stream really ended.
      writer.close().catch(() => {});
      return await writer.closed;
    }
    const error = new Error(`Cannot write "${path}": a pipe is still running; await pipeTo()`);
    controller.error(error);
    await writing;
    throw error;
  };
  return { sink, stream, drain };
}

function holdsLock(writer: WritableStreamDefaultWriter<Uint8Array>): boolean {
  try {
    // The getter throws once the lock has been released.
    return writer.desiredSize !== undefined;
  } catch {
    return false;
  }
}

/** Names the user's path, not the temporary one, and keeps the error's class and code. */
function explain(error: unknown, path: string | URL): unknown {
  if (!(error instanceof Error)) return error;
  const fix = isSystemError(error, "NotFound")
    ? "; create its directory first"
    : isSystemError(error, "IsADirectory")
    ? "; name a file"
    : "";
  const Class = error.constructor as ErrorConstructor;
  return Object.assign(
    new Class(`Cannot write "${path}": ${reasonOf(error)}${fix}`, { cause: error }),
    error,
  );
}
