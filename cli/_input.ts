// Tells what a FILE argument holds, by its first bytes where they can be seen and else by its name.
import { detectFormat } from "../dataset/mod.ts";
import { isSystemError, type Reader, system } from "../internal/system.ts";
import { UsageError } from "./_errors.ts";

export type InputKind = "csv" | "parquet" | "arrow" | "volume";

export interface Input {
  readonly kind: InputKind;
  /** For messages. */
  readonly name: string;
  /** Only CSV or a volume comes as a stream, which cannot be read again. */
  readonly source: string | Blob | ReadableStream<Uint8Array>;
}

const HEAD_BYTES = 1024;
const CHUNK_BYTES = 2 ** 20;

function kindByName(name: string): InputKind {
  if (/\.(nii|hdr|img|npy|mgh|mgz)(\.gz)?$/i.test(name)) return "volume";
  if (/\.(parquet|pq)(\.gz)?$/i.test(name)) return "parquet";
  return /\.(arrows?|feather|ipc)(\.gz)?$/i.test(name) ? "arrow" : "csv";
}

/** `start` is the file or its first bytes, or undefined if there is only a name to go by. */
async function kindOf(start: string | Uint8Array | undefined, name: string): Promise<InputKind> {
  const format = start === undefined ? undefined : await detectFormat(start);
  if (format === "json" || !format && /\.(json|jsonl|ndjson)(\.gz)?$/i.test(name)) {
    throw new Error(`Cannot read ${name}: it is JSON; give CSV, Parquet or Arrow`);
  }
  if (!format) return kindByName(name);
  return format === "parquet" || format === "arrow" ? format : "volume";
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

/** Looks at `-`, a path or a URL. A path that cannot be opened is left for its reader to explain. */
export async function openInput(name: string): Promise<Input> {
  // Deno asks for every permission to open /dev/stdin.
  if (name === "-" || name === "/dev/stdin") {
    return await fromPipe(system().stdin, "standard input");
  }
  if (name === "") throw new UsageError("Cannot read a file with no name; give a path, or -");
  const isUrl = /^(https?|file):\/\//i.test(name);
  const path = isUrl ? name.replace(/[?#].*/s, "").replace(/\/\/[^/]*@/, "//") : name;
  const file = isUrl ? undefined : await system().open(name).catch((error) => {
    if (isSystemError(error, "NotCapable")) throw error;
  });
  const status = file?.statSync();
  if (file && !status!.isFile && !status!.isDirectory) return await fromPipe(file, name);
  using _closed = file ?? undefined;
  return { kind: await kindOf(status?.isFile ? name : undefined, path), name: path, source: name };
}

/** The input, to read twice. What the first reads of a stream is held until the second reads it. */
export function twice(input: Input): [Input, Input] {
  if (!(input.source instanceof ReadableStream)) return [input, input];
  const [first, second] = input.source.tee();
  return [{ ...input, source: first }, { ...input, source: second }];
}
