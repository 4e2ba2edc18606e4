import { decodeChunk } from "./formats/csv/_parse.ts";
import { decodeRecords } from "./formats/json/_parse.ts";
import { decodeBatch } from "./formats/memory/_decode.ts";
import { splitTask } from "./plan/_pipeline.ts";

export const runCsvSplit = splitTask(decodeChunk);
export const runJsonSplit = splitTask(decodeRecords);
export const runTableSplit = splitTask(decodeBatch);
