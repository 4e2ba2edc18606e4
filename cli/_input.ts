// Tells what the FILE arguments hold, by the first bytes where they can be seen and else by name.
import { detectFormat, type Sources } from "../dataset/mod.ts";
import { isSystemError, type Reader, system } from "../internal/system.ts";
import { UsageError } from "./_errors.ts";

export type InputKind = "csv" | "json" | "parquet" | "arrow" | "volume";

export interface Input {
  readonly kind: InputKind;
  /** For messages. */
  readonly name: string;
  /** A stream cannot be read again, and is never Parquet or Arrow. Text may name many files. */
  readonly source: string | readonly string[] | Blob | ReadableStream<Uint8Array>;
  /** It is a URL whose name tells no format, and CSV is only assumed. */
  readonly isAssumed?: boolean;
  /** Its size, if it is one file. */
  readonly bytes?: number | undefined;
}

const HEAD_BYTES = 1024;
const CHUNK_BYTES = 2 ** 20;

const URL_START = /^(https?|file):\/\//i;
const ENDINGS: readonly [RegExp, InputKind][] = [
  [/\.(csv|tsv|psv|tab)(\.gz)?$/i, "csv"],
  [/\.(json|jsonl|ndjson)(\.gz)?$/i, "json"],
  [/\.(parquet|parq|pq)(\.gz)?$/i, "parquet"],
  [/\.(arrows?|feather|ipc)(\.gz)?$/i, "arrow"],
  [/\.(nii|hdr|img|npy|mgh|mgz)(\.gz)?$/i, "volume"],
];

export function kindByName(name: string): InputKind | undefined {
  return ENDINGS.find(([ending]) => ending.test(name))?.[1];
}

/** `start` is the files, or the first bytes of one. */
export async function kindOf(start: Sources, name: string): Promise<InputKind> {
  const format = await detectFormat(start);
  if (!format) return kindByName(name) ?? "csv";
  return format === "json" || format === "parquet" || format === "arrow" ? format : "volume";
}

/** The first bytes, or a shorter first line of plain text, so that a slow pipe is not waited for. */
async function readHead(reader: Reader): Promise<{ head: Uint8Array; ended: boolean }> {
  const bytes = new Uint8Array(HEAD_BYTES);
  let length = 0;
  const hasLine = () =>
    /^[^[{\s][\P{Cc}\t\r]*\n/u.test(new TextDecoder().decode(bytes.subarray(0, length)));
  while (length < HEAD_BYTES && !hasLine()) {
    const count = await reader.read(bytes.subarray(length));
    if (count === null) return { head: bytes.subarray(0, length), ended: true };
    length += count;
  }
  return { head: bytes.subarray(0, length), ended: false };
}

async function fromPipe(reader: Reader, name: string): Promise<Input> {
  const { head, ended } = await readHead(reader);
  const buffer = new Uint8Array(CHUNK_BYTES);
  const source = new ReadableStream<Uint8Array>({
    start: (controller) => controller.enqueue(head),
    async pull(controller) {
      const count = ended ? null : await reader.read(buffer);
      if (count === null) controller.close();
      else controller.enqueue(buffer.slice(0, count));
    },
  }, { highWaterMark: 0 });
  const kind = await kindOf(head, name);
  // These formats cannot be read before their end has come.
  const isColumnar = kind === "parquet" || kind === "arrow";
  return { kind, name, source: isColumnar ? await new Response(source).blob() : source };
}

export function isStdin(name: string): boolean {
  // Deno asks for every permission to open /dev/stdin.
  return name === "-" || name === "/dev/stdin";
}

/** A URL is named without its password and query, which may be secrets. */
function publicName(name: string): string {
  return URL_START.test(name) ? name.replace(/[?#].*/s, "").replace(/\/\/[^/]*@/, "//") : name;
}

async function openOne(source: string): Promise<Input> {
  if (isStdin(source)) return await fromPipe(system().stdin, "standard input");
  const name = publicName(source);
  if (/^https?:\/\//i.test(source)) {
    const kind = kindByName(name);
    return { kind: kind ?? "csv", name, source, isAssumed: !kind };
  }
  const file = URL_START.test(source) ? undefined : await system().open(source).catch((error) => {
    if (isSystemError(error, "NotCapable")) throw error;
  });
  const status = file?.statSync();
  if (file && !status!.isFile && !status!.isDirectory) return await fromPipe(file, name);
  using _closed = file ?? undefined;
  // A path that cannot be read is left for its reader to explain.
  const kind = await kindOf(source, name).catch(() => kindByName(name) ?? "csv");
  return { kind, name, source, bytes: status?.isFile ? status.size : undefined };
}

/** Looks at `-`, or at paths, folders, patterns and URLs that together are one table. */
export async function openInput(given: string | readonly string[]): Promise<Input> {
  const names = typeof given === "string" ? [given] : given;
  if (names.includes("")) {
    throw new UsageError("Cannot read a file with no name; give a path, or -");
  }
  if (names.length === 1) return await openOne(names[0]!);
  if (names.some(isStdin)) {
    throw new UsageError("Cannot read standard input together with other files; give - by itself");
  }
  const first = publicName(names[0]!);
  const name = `${first} and ${names.length - 1} more`;
  return { kind: await kindOf(names, first), name, source: names };
}

/** The input, to read twice. What the first reads of a stream is held until the second reads it. */
export function twice(input: Input): [Input, Input] {
  if (!(input.source instanceof ReadableStream)) return [input, input];
  const [first, second] = input.source.tee();
  return [{ ...input, source: first }, { ...input, source: second }];
}
