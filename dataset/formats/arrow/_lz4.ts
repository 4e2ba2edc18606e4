// pandas and pyarrow compress Arrow files with LZ4 frames by default. Their blocks may refer back
// into earlier ones, which the block decoder that comes with the Parquet codecs cannot follow.

const FRAME_MAGIC = 0x184d2204;
const STORED = 0x8000_0000;
/** One input byte stands for at most this many. */
const MAX_RATIO = 255;

function damaged(): Error {
  return new Error("bad LZ4 data");
}

/** Appends a block's sequences of literals and matches to `output`, and returns its new length. */
function decodeBlock(block: Uint8Array, output: Uint8Array, to: number): number {
  let at = 0;
  const readLength = (length: number) => {
    if (length < 15) return length;
    do length += block[at] ?? 0; while (block[at++] === 255);
    return length;
  };
  while (true) {
    const token = block[at++]!;
    const literals = readLength(token >> 4);
    if (at + literals > block.length || to + literals > output.length) throw damaged();
    for (const end = at + literals; at < end;) output[to++] = block[at++]!;
    if (at === block.length) return to;
    const distance = block[at++]! | block[at++]! << 8;
    const end = to + readLength(token & 15) + 4;
    if (distance === 0 || distance > to || end > output.length) throw damaged();
    for (; to < end; to++) output[to] = output[to - distance]!;
  }
}

export function decodeLz4Frame(input: Uint8Array, length: number): Uint8Array {
  const view = new DataView(input.buffer, input.byteOffset, input.length);
  if (view.getUint32(0, true) !== FRAME_MAGIC || length > input.length * MAX_RATIO) throw damaged();
  const flags = input[4]!;
  const [blockChecksum, contentSize, dictionaryId] = [flags & 16, flags & 8, flags & 1];
  const output = new Uint8Array(length);
  let at = 7 + (contentSize ? 8 : 0) + (dictionaryId ? 4 : 0);
  let to = 0;
  for (let header; (header = view.getUint32(at, true)) !== 0;) {
    const block = input.subarray(at + 4, at + 4 + (header & ~STORED));
    if (header & STORED) {
      output.set(block, to);
      to += block.length;
    } else to = decodeBlock(block, output, to);
    at += 4 + block.length + (blockChecksum ? 4 : 0);
  }
  if (to !== length) throw damaged();
  return output;
}
