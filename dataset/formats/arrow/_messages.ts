// Finds the schema and the batches of an Arrow file or stream.
import { sniff, SNIFF_BYTES, wrongType } from "../../../io/file_type.ts";
import { type ByteRange, type RangeReader, readRange } from "../../../io/ranges.ts";
import { decoding, EMPTY, ensure, explain, isCount, Unsupported } from "../columnar/_errors.ts";
import { FlatTable } from "./_flatbuffer.ts";
import { type ArrowField, fieldsOf, notesOf } from "./_schema.ts";

/** A record batch, or a dictionary's. Its arrays and their buffers are listed depth first. */
export interface BatchHeader {
  readonly rows: number;
  readonly lengths: readonly number[];
  readonly nullCounts: readonly number[];
  /** Where they lie in the file. */
  readonly buffers: readonly ByteRange[];
  /** For each array of views, how many buffers of data it has. */
  readonly viewBuffers: readonly number[];
  readonly codec: "LZ4" | "ZSTD" | undefined;
  /** Before version 5 of the format, a union had a bitmap of nulls. */
  readonly hasUnionBitmaps: boolean;
  /** By id, the last part of each dictionary as it stands at this batch. */
  readonly dictionaries: ReadonlyMap<number, DictionaryPart>;
}

export interface DictionaryPart {
  readonly header: BatchHeader;
  readonly before: DictionaryPart | undefined;
}

export interface Contents {
  readonly fields: readonly ArrowField[];
  readonly pandas: string | undefined;
  readonly batches: readonly BatchHeader[];
}

interface Message {
  readonly table: FlatTable;
  readonly body: ByteRange;
}

const MAGIC = "ARROW1";
const Header = { SCHEMA: 1, DICTIONARY: 2, RECORDS: 3 };
const VERSION_5 = 4;
const BLOCK_BYTES = 24;
/** A column of nulls takes no bytes, so the size of the file does not bound its length. */
const MAX_BATCH_ROWS = 2 ** 31 - 1;
const CUT = "it ends inside a message";

const latin1 = (bytes: Uint8Array) => String.fromCharCode(...bytes);
const int32At = (bytes: Uint8Array, at: number) => new DataView(bytes.buffer).getInt32(at, true);

/** The message that starts here, or nothing at the mark that ends a stream. */
async function readMessage(reader: RangeReader, at: number): Promise<Message | undefined> {
  const { name, size } = reader;
  decoding(name, () => ensure(isCount(at) && at + 4 <= size, CUT));
  const prefix = await readRange(reader, at, Math.min(at + 8, size));
  // Before Arrow 0.15, a message began with its bare length.
  const start = at + (int32At(prefix, 0) === -1 ? 8 : 4);
  const length = start <= size ? int32At(prefix, start - at - 4) : -1;
  if (length === 0) return undefined;
  decoding(name, () => ensure(length > 0 && start + length <= size, CUT));
  const bytes = await readRange(reader, start, start + length);
  return decoding(name, () => {
    const table = FlatTable.root(bytes);
    const bodyLength = table.integer(3, 8);
    ensure(isCount(bodyLength) && start + length + bodyLength <= size, CUT);
    return { table, body: { start: start + length, end: start + length + bodyLength } };
  });
}

class BatchList {
  readonly batches: BatchHeader[] = [];
  #dictionaries = new Map<number, DictionaryPart>();
  readonly #isStream: boolean;

  /** A dictionary holds for what follows it in a stream, and for all of a file. */
  constructor(isStream: boolean) {
    this.#isStream = isStream;
  }

  add(message: Message | undefined): void {
    const [kind, header] = [message?.table.integer(1, 1), message?.table.table(2)];
    ensure(header && (kind === Header.RECORDS || kind === Header.DICTIONARY), "a batch is missing");
    if (kind === Header.RECORDS) return void this.batches.push(this.#headerOf(header, message!));
    const [id, records, isDelta] = [header.integer(0, 8), header.table(1), header.integer(2, 1)];
    ensure(records, "a dictionary has no entries");
    const before = isDelta ? this.#dictionaries.get(id) : undefined;
    const part = { header: this.#headerOf(records, message!), before };
    if (this.#isStream) this.#dictionaries = new Map(this.#dictionaries);
    this.#dictionaries.set(id, part);
  }

  #headerOf(records: FlatTable, { table, body }: Message): BatchHeader {
    const sizes = records.integers(2, 8, 16, 8);
    const buffers = records.integers(2, 8, 16).map((offset, i) => {
      const start = body.start + (sizes[i] ? offset : 0);
      const end = start + sizes[i]!;
      ensure(
        body.start <= start && start <= end && end <= body.end,
        "a buffer lies outside its batch",
      );
      return { start, end };
    });
    const [rows, lengths] = [records.integer(0, 8), records.integers(1, 8, 16)];
    const viewBuffers = records.integers(4, 8);
    ensure([rows, ...lengths, ...viewBuffers].every(isCount), "an array has an impossible length");
    if (rows > MAX_BATCH_ROWS) {
      throw new Unsupported("a batch has over 2 billion rows; write it again with smaller batches");
    }
    const codec = records.table(3)?.integer(0, 1);
    ensure(codec === undefined || codec === 0 || codec === 1, "it names an unknown codec");
    return {
      rows,
      lengths,
      nullCounts: records.integers(1, 8, 16, 8),
      buffers,
      viewBuffers,
      codec: codec === undefined ? undefined : codec ? "ZSTD" : "LZ4",
      hasUnionBitmaps: table.integer(0, 2) < VERSION_5,
      dictionaries: this.#dictionaries,
    };
  }
}

function describe(schema: FlatTable | undefined): Omit<Contents, "batches"> {
  ensure(schema, "it has no schema");
  return { fields: fieldsOf(schema), pandas: notesOf(schema, 2).get("pandas") };
}

async function readStream(reader: RangeReader): Promise<Contents> {
  let message = await readMessage(reader, 0);
  const described = decoding(reader.name, () => {
    return describe(
      message?.table.integer(1, 1) === Header.SCHEMA ? message.table.table(2) : undefined,
    );
  });
  const list = new BatchList(true);
  while (
    message!.body.end < reader.size && (message = await readMessage(reader, message!.body.end))
  ) {
    decoding(reader.name, () => list.add(message));
  }
  return { ...described, batches: list.batches };
}

async function readFile(reader: RangeReader): Promise<Contents> {
  const { name, size } = reader;
  const end = size - MAGIC.length - 4;
  const ending = await readRange(reader, Math.max(end, 0), size);
  const start = latin1(ending.subarray(4)) === MAGIC ? end - int32At(ending, 0) : 0;
  decoding(name, () => ensure(start > MAGIC.length && start < end, "its footer is missing"));
  const bytes = await readRange(reader, start, end);
  const [described, places] = decoding(name, () => {
    const footer = FlatTable.root(bytes);
    const places = [2, 3].flatMap((field) => footer.integers(field, 8, BLOCK_BYTES));
    ensure(new Set(places).size === places.length, "its footer lists a batch twice");
    return [describe(footer.table(1)), places] as const;
  });
  const list = new BatchList(false);
  for (const at of places) {
    const message = await readMessage(reader, at);
    decoding(name, () => list.add(message));
  }
  return { ...described, batches: list.batches };
}

export async function readContents(reader: RangeReader): Promise<Contents> {
  const start = await readRange(reader, 0, Math.min(reader.size, SNIFF_BYTES));
  if (start.length === 0) throw explain(reader.name, new Unsupported(EMPTY));
  if (latin1(start).startsWith(MAGIC)) return await readFile(reader);
  const first = start.length < 4 ? 0 : int32At(start, 0);
  const isOld = first > 0 && first % 4 === 0 && first < Math.min(reader.size, 2 ** 24);
  if (first === -1 || isOld) return await readStream(reader);
  const type = sniff(start);
  const problem = latin1(start).startsWith("FEA1")
    ? "it is in version 1 of Feather, which is not Arrow; read it with pyarrow and write it again"
    : type && type.format !== "arrow"
    ? wrongType(type, "Arrow")
    : "it is not an Arrow file or stream; use the reader for its format, such as readCsv";
  throw explain(reader.name, new Unsupported(problem));
}
