// The doors into Dataset and Scan for readers and writers. None of this is public.
import type { Column, Field } from "../column/column.ts";
import type { SourceOptions, TableSource } from "./formats/_format.ts";
import { Table } from "./_table.ts";
import { type Dataset, tableOf, wrapTable } from "./dataset.ts";
import { planOf, type Scan, wrapPlan } from "./scan.ts";
import type { OpenScan } from "./plan/_run.ts";
import type { UnknownRow } from "./types.ts";

export type { OpenScan };

/** A dataset that takes these columns over, unchecked and not copied. Names must be unique. */
export function datasetOf<Row extends object = UnknownRow>(
  fields: readonly Field[],
  columns: readonly Column[],
  rows: number,
): Dataset<Row> {
  return wrapTable(Table.of(fields, columns, rows));
}

/** A dataset's own columns, gathered. Never write to them or transfer them. */
export function contentsOf<Row extends object>(
  dataset: Dataset<Row>,
): { fields: readonly Field[]; columns: readonly Column[]; rows: number } {
  const table = tableOf(dataset);
  return { fields: table.fields, columns: table.readAll(), rows: table.rows };
}

export function scanOf<Row extends object = UnknownRow>(open: TableSource): Scan<Row> {
  return wrapPlan({ kind: "source", open });
}

/** Opens the source and checks every verb against its fields. Dispose of the result. */
export async function openScan<Row extends object>(
  scan: Scan<Row>,
  { pool, cluster, signal, onProgress, keepsSpelling }: SourceOptions = {},
): Promise<OpenScan> {
  const { OpenScan } = await import("./plan/_run.ts");
  return await OpenScan.open(planOf(scan), { pool, cluster, signal, onProgress, keepsSpelling });
}
