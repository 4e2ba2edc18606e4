// Files and the process: the one place that knows which runtime gives them. The interface is the
// part of Deno's that we use, so on Deno it is `Deno` itself.
import { builtin } from "./builtin.ts";
import { nodeSystem, onNodeExit } from "./_node_system.ts";

export interface FileStatus {
  readonly isFile: boolean;
  readonly isDirectory: boolean;
  readonly isSymlink: boolean;
  readonly size: number;
  readonly mtime: Date | null;
  readonly ino: number | null;
  readonly mode: number | null;
  readonly uid: number | null;
  readonly gid: number | null;
}

export interface DirectoryEntry extends Pick<FileStatus, "isFile" | "isDirectory" | "isSymlink"> {
  readonly name: string;
}

export interface Reader {
  /** Gives null at the end. */
  read(into: Uint8Array): Promise<number | null>;
}

/** A write may take only the first of the bytes, and gives their count. */
export interface Writer {
  write(bytes: Uint8Array): Promise<number>;
  writeSync(bytes: Uint8Array): number;
}

export interface OpenFile extends Reader, Writer, Disposable {
  readSync(into: Uint8Array): number | null;
  /** Throws for a pipe or a terminal. */
  seekSync(offset: number, from: typeof Seek[keyof typeof Seek]): number;
  stat(): Promise<FileStatus>;
  statSync(): FileStatus;
  sync(): Promise<void>;
  truncateSync(length: number): void;
  close(): void;
}

export const Seek = { start: 0, current: 1, end: 2 } as const;

/** With none of these, a file is opened for reading. */
export interface OpenFlags {
  readonly write?: boolean;
  readonly append?: boolean;
  readonly create?: boolean;
  readonly createNew?: boolean;
  readonly mode?: number;
}

type Terminal = { isTerminal(): boolean };

export interface System {
  open(path: string | URL, flags?: OpenFlags): Promise<OpenFile>;
  openSync(path: string, flags?: OpenFlags): OpenFile;
  statSync(path: string): FileStatus;
  lstat(path: string): Promise<FileStatus>;
  readDirSync(path: string): Iterable<DirectoryEntry>;
  readLink(path: string): Promise<string>;
  realPathSync(path: string): string;
  rename(from: string, to: string): Promise<void>;
  chmod(path: string, mode: number): Promise<void>;
  chown(path: string, uid: number | null, gid: number | null): Promise<void>;
  removeSync(path: string, options?: { recursive?: boolean }): void;
  makeTempDirSync(options: { dir?: string; prefix?: string }): string;
  cwd(): string;
  chdir(path: string | URL): void;
  readonly env: {
    get(name: string): string | undefined;
    set(name: string, value: string): void;
    delete(name: string): void;
  };
  readonly build: { readonly os: string };
  readonly args: string[];
  readonly stdin: Reader & Terminal & { readonly readable: ReadableStream<Uint8Array> };
  readonly stdout: Writer & Terminal;
  readonly stderr: Writer & Terminal;
  consoleSize(): { columns: number };
  addSignalListener(signal: "SIGINT" | "SIGTERM", listener: () => void): void;
  removeSignalListener(signal: "SIGINT" | "SIGTERM", listener: () => void): void;
  exit(code: number): never;
}

let node: System | undefined;

const onDeno = () => typeof Deno === "object";

export function hasSystem(): boolean {
  return onDeno() || builtin("node:fs") !== undefined;
}

export function system(): System {
  if (onDeno()) return Deno;
  if (hasSystem()) return node ??= nodeSystem();
  throw new TypeError("Cannot use files or the process here: that needs Deno, Node or Bun");
}

/** Asks without a prompt. Only Deno's permissions can be asked about one path. */
export function may(name: "read" | "write", path: string): boolean {
  return !onDeno() || Deno.permissions.querySync({ name, path }).state === "granted";
}

/** Calls `listener` as the process exits, even by `exit()`. Gives the function that undoes this. */
export function onExit(listener: () => void): () => void {
  if (onDeno()) {
    globalThis.addEventListener("unload", listener);
    return () => globalThis.removeEventListener("unload", listener);
  }
  return onNodeExit(listener);
}

/** From now on, an unhandled rejection does not end the process. */
export function ignoreRejections(): void {
  if (onDeno()) globalThis.addEventListener("unhandledrejection", (e) => e.preventDefault());
  else builtin("node:process")!.on("unhandledRejection", () => {});
}

const CODES = {
  NotFound: ["ENOENT"],
  AlreadyExists: ["EEXIST"],
  IsADirectory: ["EISDIR"],
  NotADirectory: ["ENOTDIR"],
  PermissionDenied: ["EACCES", "EPERM"],
  BrokenPipe: ["EPIPE"],
  NotCapable: ["ERR_ACCESS_DENIED"],
};

/** Whether it is the error that Deno calls `kind`, from whichever runtime. */
export function isSystemError(error: unknown, kind: keyof typeof CODES): boolean {
  const { name, code } = Object(error) as { name?: string; code?: string };
  return name === kind || CODES[kind].includes(code!);
}

/** The error that the runtime gives for a missing file. */
export function notFound(message: string): Error {
  if (onDeno()) return new Deno.errors.NotFound(message);
  return Object.assign(new Error(message), { code: "ENOENT" });
}

/** The cause in an error's message, without the call and the path that runtimes add to it. */
export function reasonOf({ message }: Error): string {
  const nodes = /^E[A-Z]+: (.)(.*?), [a-z]+( '|$)/.exec(message);
  return nodes ? nodes[1]!.toUpperCase() + nodes[2] : message.replace(/ \(os error \d+\).*/s, "");
}
