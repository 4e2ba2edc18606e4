import { splitTask } from "../../plan/_pipeline.ts";
import { decodeSplit } from "./_decode.ts";

export const runParquetSplit = splitTask(decodeSplit);
