// Deflates one block of a gzip file, with a setting that suits what the block holds.
import { constants, deflateRawSync, type ZlibOptions } from "node:zlib";

/** Looks only for runs of one byte. On noisy numbers it loses nothing, in a third of the time. */
const RUNS: ZlibOptions = { strategy: constants.Z_RLE };
const QUICK: ZlibOptions = { level: 3 };
/** For data that is mostly repeats, such as a mask, where the longer search is cheap and pays. */
const THOROUGH: ZlibOptions = { level: 6 };

const MAX_RUNS_LOSS = 1.03;
const THOROUGH_RATIO = 8;
/** Over deflate's window of 32 KiB, so that it shows repeats at every distance. */
const LONG_PIECE = 36 * 1024;
const SHORT_PIECE = 2 * 1024;
const SHORT_PIECES = 8;
const SAMPLE_BYTES = LONG_PIECE + SHORT_PIECES * SHORT_PIECE;

/** One long piece from the middle, and short ones from all over. */
function sampleOf(block: Uint8Array): Uint8Array {
  const sample = new Uint8Array(SAMPLE_BYTES);
  sample.set(block.subarray(block.length >> 1).subarray(0, LONG_PIECE));
  for (let piece = 0; piece < SHORT_PIECES; piece++) {
    const start = Math.floor(block.length * (piece + 0.37) / SHORT_PIECES);
    sample.set(block.subarray(start, start + SHORT_PIECE), LONG_PIECE + piece * SHORT_PIECE);
  }
  return sample;
}

function settingFor(block: Uint8Array): ZlibOptions {
  if (block.length < 4 * SAMPLE_BYTES) return THOROUGH;
  const sample = sampleOf(block);
  const sizeWith = (setting: ZlibOptions) =>
    deflateRawSync(sample, { ...setting, chunkSize: 2 * SAMPLE_BYTES }).length;
  const quick = sizeWith(QUICK);
  if (quick * THOROUGH_RATIO < sample.length) return THOROUGH;
  return sizeWith(RUNS) <= quick * MAX_RUNS_LOSS ? RUNS : QUICK;
}

/** The result ends on a byte and leaves the stream open, so that results can be joined. */
export function deflateBlock(block: Uint8Array): Uint8Array<ArrayBuffer> {
  const chunkSize = block.length + (block.length >> 6) + 1024;
  const options = { ...settingFor(block), chunkSize, finishFlush: constants.Z_SYNC_FLUSH };
  // A copy, because zlib's buffer is larger than the result, and may be shared with others.
  return new Uint8Array(deflateRawSync(block, options));
}
