// Parquet's encodings and codecs. A decoder is given the end of its input and reports input that is
// not valid; it may read and write up to 64 bytes past the ends, for which the arena leaves room.
export { firstInvalidUtf8, firstNonAscii } from "../csv/utf8";
export { crc32 } from "./crc";
export { unpackDeltas } from "./delta";
export { isOneRun, packHybrid, unpackHybrid } from "./hybrid";
export { compressSnappy, decompressLz4, decompressSnappy } from "./lz77";
export * from "./rows";
export * from "./values";
