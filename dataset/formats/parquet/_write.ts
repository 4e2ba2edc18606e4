// Writes a Parquet file: row groups, which a pool encodes, and then the footer.
import { bytesOf, type Column, type Dictionary } from "../../../column/column.ts";
import { zstdCompressor } from "../../../io/codecs.ts";
import { type Job, runParts } from "../../../parallel/driver.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { tasks } from "../../../parallel/tasks.ts";
import { returnBuffer, takeBuffer } from "../columnar/_buffers.ts";
import { type Group, GROUP_ROWS, groupsOf } from "../columnar/_groups.ts";
import type { FileEncoder } from "../columnar/_write.ts";
import { type Compression, type EncodedChunk, encodeGroup } from "./_encode.ts";
import { ARROW_SCHEMA, Encoding, MAGIC, PHYSICAL_TYPES } from "./_format.ts";
import { needsArrowSchema, schemaElementOf, type Target, targetOf } from "./_targets.ts";
import { encodeThrift, type WrittenStruct } from "./_thrift.ts";

export interface Settings extends JobOptions {
  readonly compression?: Compression;
  readonly rowGroupSize?: number;
}

const CODECS: Record<Compression, number> = { uncompressed: 0, snappy: 1, zstd: 6 };

/** A copy in one buffer. Posting the pieces would copy all of the arrays that they are parts of. */
function pack({ rows, pieces }: Group): [Group, Uint8Array] {
  const columns = pieces.flatMap((piece) => piece.columns);
  const dictionaries = new Set(columns.flatMap(({ dictionary }) => dictionary ?? []));
  const roomOf = (array?: ArrayBufferView) => Math.ceil((array?.byteLength ?? 0) / 8) * 8;
  let at = 0;
  for (const { values, validity } of columns) at += roomOf(values) + roomOf(validity);
  for (const { bytes, offsets } of dictionaries) at += roomOf(bytes) + roomOf(offsets);
  const buffer = takeBuffer(at, true);
  const copy = <T extends Column["values"]>(array: T): T => {
    buffer.set(bytesOf(array), at -= roomOf(array));
    const View = array.constructor as new (
      buffer: ArrayBufferLike,
      at: number,
      length: number,
    ) => T;
    return new View(buffer.buffer, at, array.length);
  };
  const copies = new Map<Dictionary | undefined, Dictionary>();
  for (const old of dictionaries) {
    copies.set(old, { ...old, bytes: copy(old.bytes), offsets: copy(old.offsets) });
  }
  const copyColumn = ({ type, values, validity, dictionary }: Column): Column => (
    {
      type,
      values: copy(values),
      validity: validity && copy(validity),
      dictionary: copies.get(dictionary),
    }
  );
  return [{
    rows,
    pieces: pieces.map((piece) => ({ ...piece, columns: piece.columns.map(copyColumn) })),
  }, buffer];
}

function encodingJob(
  parts: AsyncIterable<Group>,
  targets: readonly Target[],
  compression: Compression,
): Job<Group, EncodedChunk[]> {
  return {
    parts,
    total: undefined,
    // A table of one group is written before a worker would have started.
    leadParts: 1,
    depth: 2,
    sizeOf: ({ rows }) => rows,
    runHere: (group) => encodeGroup(group, targets, compression),
    async runInPool(group, pool, { signal }) {
      const { workerUrl } = await import("./_worker.gen.ts");
      const { encodeParquetGroup } = tasks<{ encodeParquetGroup: typeof encodeGroup }>(workerUrl);
      const [packed, buffer] = pack(group);
      const chunks = await pool.run(encodeParquetGroup, [packed, targets, compression], { signal });
      returnBuffer(buffer);
      return chunks;
    },
  };
}

function describeChunk(
  chunk: EncodedChunk,
  target: Target,
  rows: number,
  codec: number,
  at: number,
): WrittenStruct {
  const { bytes, dictionaryBytes, inflatedBytes, nulls, bounds } = chunk;
  const metadata = {
    1: PHYSICAL_TYPES.indexOf(target.physical),
    2: [Encoding.PLAIN, Encoding.RLE, ...dictionaryBytes ? [Encoding.RLE_DICTIONARY] : []],
    3: [target.name],
    4: codec,
    5: BigInt(rows),
    6: BigInt(inflatedBytes),
    7: BigInt(bytes.length),
    9: BigInt(at + dictionaryBytes),
    11: dictionaryBytes ? BigInt(at) : undefined,
    12: {
      3: BigInt(nulls),
      5: bounds?.max,
      6: bounds?.min,
      7: bounds?.isExact,
      8: bounds?.isExact,
    },
  };
  return { 2: 0n, 3: metadata };
}

async function notesOf(targets: readonly Target[]): Promise<WrittenStruct[] | undefined> {
  if (!targets.some(needsArrowSchema)) return undefined;
  const { embeddedSchema } = await import("../arrow/_describe.ts");
  const schema = embeddedSchema(targets.map(({ name, fileType }) => [name, fileType]));
  return [{ 1: ARROW_SCHEMA, 2: schema }];
}

async function footerOf(
  targets: readonly Target[],
  groups: readonly WrittenStruct[],
): Promise<Uint8Array> {
  const metadata = encodeThrift({
    1: 1,
    2: [{ 4: "root", 5: targets.length }, ...targets.map(schemaElementOf)],
    3: groups.reduce((sum, group) => sum + (group[3] as bigint), 0n),
    4: groups,
    5: await notesOf(targets),
    6: "withal",
    // Says that the bounds are in each type's own order.
    7: targets.map(() => ({ 1: {} })),
  });
  const footer = new Uint8Array(metadata.length + 8);
  footer.set(metadata);
  new DataView(footer.buffer).setUint32(metadata.length, metadata.length, true);
  footer.set(new TextEncoder().encode(MAGIC), metadata.length + 4);
  return footer;
}

export function parquetEncoder(settings: Settings): FileEncoder {
  const { compression = "snappy", rowGroupSize = GROUP_ROWS, pool, signal } = settings;
  return async function* (fields, batches) {
    if (compression === "zstd" && !zstdCompressor()) {
      throw new TypeError(
        'Cannot write Parquet: this runtime cannot compress with Zstandard; use compression "snappy"',
      );
    }
    const targets = fields.map(targetOf);
    const job = encodingJob(groupsOf(batches, rowGroupSize), targets, compression);
    const groups: WrittenStruct[] = [];
    let at = MAGIC.length;
    yield new TextEncoder().encode(MAGIC);
    for await (const { part: { rows }, result: chunks } of runParts(job, { pool, signal })) {
      const columns: WrittenStruct[] = [];
      for (const [i, chunk] of chunks.entries()) {
        columns.push(describeChunk(chunk, targets[i]!, rows, CODECS[compression], at));
        at += chunk.bytes.length;
        yield chunk.bytes;
      }
      const inflated = chunks.reduce((sum, chunk) => sum + chunk.inflatedBytes, 0);
      groups.push({ 1: columns, 2: BigInt(inflated), 3: BigInt(rows) });
    }
    yield await footerOf(targets, groups);
  };
}
