import { type DuckDBConnection, DuckDBInstance } from "@duckdb/node-api";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const local = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export const flightsParquet: string = local("node_modules/vega-datasets/data/flights-3m.parquet");

/** Where a generated input is kept between runs. */
export function dataPath(name: string): string {
  Deno.mkdirSync(local("data"), { recursive: true });
  return local(`data/${name}`);
}

/** A new in-memory database with two threads. */
export async function duckdb(): Promise<DuckDBConnection> {
  return await (await DuckDBInstance.create(":memory:", { threads: "2" })).connect();
}

/** The path of a query's rows as a CSV or JSON Lines file, written by DuckDB on first use. */
export async function generatedCsv(name: string, query: string): Promise<string> {
  const path = dataPath(name);
  if (!existsSync(path)) {
    const connection = await duckdb();
    await connection.run(
      `copy (${query}) to '${path}.part' (format ${name.endsWith(".jsonl") ? "json" : "csv"})`,
    );
    connection.closeSync();
    await Deno.rename(`${path}.part`, path);
  }
  return path;
}

/** The path of vega-datasets' 3,000,000 flights as CSV. */
export function flightsCsv(): Promise<string> {
  return generatedCsv("flights.csv", `from '${flightsParquet}'`);
}

/** The path of 5,000,000 rows in the shape of db-benchmark's table for grouping. */
export function groupingCsv(): Promise<string> {
  const draw = (name: string, count: number) => `(hash(i, '${name}') % ${count} + 1)::int`;
  return generatedCsv(
    "grouping.csv",
    `select printf('id%03d', ${draw("id1", 100)}) as id1, printf('id%03d', ${
      draw("id2", 100)
    }) as id2,
     printf('id%010d', ${draw("id3", 50_000)}) as id3, ${draw("id4", 100)} as id4,
     ${draw("id5", 100)} as id5, ${draw("id6", 50_000)} as id6, ${draw("v1", 5)} as v1,
     ${draw("v2", 15)} as v2, ${draw("v3", 1e8)} / 1e6 as v3 from range(5000000) r(i)`,
  );
}
