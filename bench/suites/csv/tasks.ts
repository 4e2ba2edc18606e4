import { scanCsv } from "../../../dataset/mod.ts";

export function countRows(path: string, where: string): Promise<number> {
  return scanCsv(path).filter(where).count();
}
