// Random tables, each held by DuckDB, as a dataset, and in files that a scan reads in several batches.
import type { DuckDBConnection } from "@duckdb/node-api";
import { scanParquet } from "../../../dataset/formats/parquet/mod.ts";
import { Dataset, type Scan, scanCsv } from "../../../dataset/mod.ts";
import type { Random } from "./_support.ts";

export type Type = "number" | "bigint" | "boolean" | "string" | "date" | "timestamp";

/** For each column, its type and its SQL, in which $ is a skewed whole number of 0 or more. */
const COLUMNS: Record<string, [Type, string]> = {
  k: ["number", "($ - 2)::double"],
  wide: ["number", "($ * 100003)::double"],
  // Quarters add up exactly, in any order.
  x: ["number", "case $ % 23 when 5 then 'nan' when 7 then '-0.0' else ($ - 9) / 4 end::double"],
  y: ["number", "(($ * 37) % 101 / 4)::double"],
  big: ["bigint", "($ - 2)::bigint"],
  huge: ["bigint", "(9007199254740991 + $)::bigint"],
  ok: ["boolean", "$ % 2 = 1"],
  s: [
    "string",
    "['a', 'é', 'B', '😀', 'ﬁ', 'a b'][$ % 6 + 1] || repeat(($ // 6)::text, least($ // 6, 2))",
  ],
  day: ["date", "date '1969-12-30' + $::int"],
  time: ["timestamp", "timestamp '1969-12-31' + to_minutes($ * 720)"],
};

export const TYPES = Object.fromEntries(
  Object.entries(COLUMNS).map(([name, [type]]) => [name, type]),
);

export interface RandomTable {
  /** DuckDB's table, whose further column `_o` is the order of the rows. */
  readonly name: string;
  readonly dataset: Dataset;
  readonly parquet: Scan;
  readonly csv: Scan;
}

const FILES = 4;

export async function randomTable(
  db: DuckDBConnection,
  random: Random,
  folder: string,
  rows: number,
): Promise<RandomTable> {
  const name = `t${random.integer(0, 1e9)}`;
  const uniform = () => `(hash(i, ${random.integer(0, 1e9)}) % 1000000 / 1e6)`;
  const columns = Object.entries(COLUMNS).map(([column, [, sql]]) => {
    const [range, skew] = [random.pick([3, 12, 60, rows]), random.pick([1, 4])];
    const value = sql.replaceAll("$", `floor(pow(${uniform()}, ${skew}) * ${range})::bigint`);
    const nulls = random.pick([0, 0, 0, 0.1, 0.1, 0.1, 0.6, 1]);
    return `case when ${uniform()} >= ${nulls} then ${value} end as ${column}`;
  });
  await db.run(`create table ${name} as select i as _o, ${columns} from range(${rows}) r(i)`);
  const part = (where: string) => `select * exclude (_o) from ${name} where ${where} order by _o`;
  const paths = Array.from({ length: FILES }, (_, file) => `${folder}/${name}_${file}`);
  for (const [file, path] of paths.entries()) {
    const rowsOfFile = part(`_o * ${FILES} // ${rows} = ${file}`);
    await db.run(`copy (${rowsOfFile}) to '${path}.parquet' (row_group_size 2048)`);
    // Gzip makes even a small file go to the workers.
    await db.run(`copy (${rowsOfFile}) to '${path}.csv.gz'`);
  }
  const result = await db.runAndReadAll(part("true"));
  const values = result.getColumnsJS();
  const named = new Map(result.columnNames().map((column, i) => [column, values[i] ?? []]));
  return {
    name,
    dataset: new Dataset(named, { types: TYPES }),
    parquet: scanParquet(paths.map((path) => `${path}.parquet`)),
    csv: scanCsv(paths.map((path) => `${path}.csv.gz`), { types: TYPES, header: true }),
  };
}
