// The system of Node and Bun.
import type * as Fs from "node:fs";
import { builtin } from "./builtin.ts";
import type { FileStatus, OpenFile, OpenFlags, System } from "./system.ts";

type Callback<T> = (error: Error | null, value: T) => void;

const STDIN_CHUNK_BYTES = 2 ** 16;
/** Node refuses to read or write 2 GiB in one call. */
const MAX_CALL_BYTES = 2 ** 30;

const lengthOf = (bytes: Uint8Array) => Math.min(bytes.length, MAX_CALL_BYTES);
const isBlocked = (error: unknown) => (error as { code?: string }).code === "EAGAIN";

/** A pipe or terminal that was inherited may not block, and then the call is made again. */
async function call<T = void>(start: (done: Callback<T>) => void): Promise<T> {
  for (let delay = 1;; delay = Math.min(2 * delay, 20)) {
    try {
      return await new Promise((resolve, reject) =>
        start((error, value) => error ? reject(error) : resolve(value))
      );
    } catch (error) {
      if (!isBlocked(error)) throw error;
      await new Promise((resolve) => setTimeout(resolve, delay));
    }
  }
}

function kindOf(entry: Fs.Stats | Fs.Dirent) {
  return {
    isFile: entry.isFile(),
    isDirectory: entry.isDirectory(),
    isSymlink: entry.isSymbolicLink(),
  };
}

function statusOf(stats: Fs.Stats): FileStatus {
  const { size, mtime, ino, mode, uid, gid } = stats;
  return { ...kindOf(stats), size, mtime, ino, mode, uid, gid };
}

function fileOf(fs: typeof Fs, fd: number): OpenFile {
  /** Node cannot seek, so after a seek each call names its position. */
  let position: number | null = null;
  let calls = 0;
  let isClosed = false;
  const moved = (count: number) => (position !== null && (position += count), count);
  const open = () => {
    if (isClosed) throw new Error("The file has been closed");
    return fd;
  };
  // The next file gets a closed descriptor's number, so it stays open until its calls are over.
  const whileOpen = async <T>(start: (done: Callback<T>) => void): Promise<T> => {
    open();
    calls++;
    try {
      return await call(start);
    } finally {
      if (--calls === 0 && isClosed) fs.closeSync(fd);
    }
  };
  const close = () => {
    if (!isClosed && calls === 0) fs.closeSync(fd);
    isClosed = true;
  };
  return {
    read: (into) =>
      whileOpen<number>((done) => fs.read(fd, into, 0, lengthOf(into), position, done))
        .then((count) => moved(count) || null),
    readSync: (into) => moved(fs.readSync(open(), into, 0, lengthOf(into), position)) || null,
    write: (bytes) =>
      whileOpen<number>((done) => fs.write(fd, bytes, 0, lengthOf(bytes), position, done))
        .then(moved),
    writeSync: (bytes) => moved(fs.writeSync(open(), bytes, 0, lengthOf(bytes), position)),
    seekSync(offset, from) {
      const stats = fs.fstatSync(open());
      if (!stats.isFile()) throw new Error("Cannot seek: it is not a regular file");
      return position = offset + [0, position ?? 0, stats.size][from]!;
    },
    stat: () => whileOpen<Fs.Stats>((done) => fs.fstat(fd, done)).then(statusOf),
    statSync: () => statusOf(fs.fstatSync(open())),
    sync: () => whileOpen<void>((done) => fs.fsync(fd, done)),
    truncateSync: (length) => fs.ftruncateSync(open(), length),
    close,
    [Symbol.dispose]: close,
  };
}

function bitsOf({ constants }: typeof Fs, { write, append, create, createNew }: OpenFlags): number {
  const { O_RDONLY, O_WRONLY, O_APPEND, O_CREAT, O_EXCL } = constants;
  return (write || append ? O_WRONLY : O_RDONLY) | (append ? O_APPEND : 0) |
    (create || createNew ? O_CREAT : 0) | (createNew ? O_EXCL : 0);
}

/** Through Node's own stream, as a read of the descriptor would keep the process from exiting. */
function standardInput(): System["stdin"] {
  let chunks: AsyncIterator<Uint8Array> | undefined;
  let held: Uint8Array = new Uint8Array(0);
  const read = async (into: Uint8Array) => {
    chunks ??= builtin("node:process")!.stdin[Symbol.asyncIterator]();
    if (held.length === 0) held = (await chunks.next()).value ?? held;
    const part = held.subarray(0, into.length);
    into.set(part);
    held = held.subarray(part.length);
    return part.length || null;
  };
  const readable = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const chunk = new Uint8Array(STDIN_CHUNK_BYTES);
      const count = await read(chunk);
      if (count === null) controller.close();
      else controller.enqueue(chunk.subarray(0, count));
    },
  }, { highWaterMark: 0 });
  return { read, readable, isTerminal: () => builtin("node:tty")!.isatty(0) };
}

function standardOutput(fs: typeof Fs, fd: number): System["stdout"] {
  const file = fileOf(fs, fd);
  const writeSync = (bytes: Uint8Array): number => {
    while (true) {
      try {
        return file.writeSync(bytes);
      } catch (error) {
        if (!isBlocked(error)) throw error;
      }
    }
  };
  return { write: file.write, writeSync, isTerminal: () => builtin("node:tty")!.isatty(fd) };
}

export function nodeSystem(): System {
  const [fs, process] = [builtin("node:fs")!, builtin("node:process")!];
  let stdin: System["stdin"] | undefined;
  return {
    open: (path, flags = {}) =>
      call<number>((done) => fs.open(path, bitsOf(fs, flags), flags.mode ?? 0o666, done))
        .then((fd) => fileOf(fs, fd)),
    openSync: (path, flags = {}) => fileOf(fs, fs.openSync(path, bitsOf(fs, flags), flags.mode)),
    statSync: (path) => statusOf(fs.statSync(path)),
    lstat: (path) => fs.promises.lstat(path).then(statusOf),
    readDirSync: (path) =>
      fs.readdirSync(path, { withFileTypes: true })
        .map((entry) => ({ name: entry.name, ...kindOf(entry) })),
    readLink: (path) => fs.promises.readlink(path),
    realPathSync: (path) => fs.realpathSync.native(path),
    rename: (from, to) => fs.promises.rename(from, to),
    chmod: (path, mode) => fs.promises.chmod(path, mode),
    chown: (path, uid, gid) => fs.promises.chown(path, uid ?? -1, gid ?? -1),
    removeSync: (path, options) => fs.rmSync(path, options ?? {}),
    makeTempDirSync: ({ dir = builtin("node:os")!.tmpdir(), prefix = "" }) =>
      fs.mkdtempSync(`${dir.replace(/[\\/]$/, "")}/${prefix}`),
    cwd: () => process.cwd(),
    chdir: (path) =>
      process.chdir(typeof path === "string" ? path : builtin("node:url")!.fileURLToPath(path)),
    env: {
      get: (name) => process.env[name],
      set: (name, value) => void (process.env[name] = value),
      delete: (name) => void delete process.env[name],
    },
    build: { os: process.platform === "win32" ? "windows" : process.platform },
    args: process.argv.slice(2),
    get stdin() {
      return stdin ??= standardInput();
    },
    stdout: standardOutput(fs, 1),
    stderr: standardOutput(fs, 2),
    consoleSize: () => ({ columns: process.stderr.columns ?? process.stdout.columns }),
    addSignalListener: (signal, listener) => void process.on(signal, listener),
    removeSignalListener: (signal, listener) => void process.off(signal, listener),
    exit: (code) => process.exit(code),
  };
}

let exitListeners: Set<() => void> | undefined;

/** One listener serves all, as Node warns of a leak at the eleventh. */
export function onNodeExit(listener: () => void): () => void {
  if (!exitListeners) {
    exitListeners = new Set();
    builtin("node:process")!.on("exit", () => exitListeners!.forEach((listener) => listener()));
  }
  exitListeners.add(listener);
  return () => void exitListeners!.delete(listener);
}
