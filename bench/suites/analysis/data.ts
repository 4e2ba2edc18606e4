// Tables in the shape of db-benchmark's, loaded into each engine in its best ordinary storage.
import type { DuckDBConnection } from "@duckdb/node-api";
import { existsSync } from "node:fs";
import pl from "nodejs-polars";
import { readParquet } from "../../../dataset/formats/parquet/mod.ts";
import type { Dataset } from "../../../dataset/mod.ts";
import { dataPath } from "../../_flights.ts";

export const ROWS = 10_000_000;

export interface Loaded {
  readonly ds: Dataset;
  readonly frame: pl.DataFrame;
}

/** From 1 to `count`, and the same in each run. */
function draw(name: string, count: number): string {
  return `(hash(i, '${name}') % ${count} + 1)::int`;
}

function amount(name: string): string {
  return `${draw(name, 1e8)} / 1e6 as ${name}`;
}

const [SMALL, MEDIUM] = [ROWS / 1e6, ROWS / 1e3];

/** Each of `count` keys once, shuffled. The right side has nine tenths of the left side's keys. */
function keys(count: number, side: "left" | "right"): string {
  return `((i * 7919 + 13) % ${count} + ${side === "left" ? 1 : count / 10 + 1})::int`;
}

function labelled(...names: string[]): string {
  return names.map((name, i) => `'id' || ${name} as id${i + 4}`).join(", ");
}

/** The query that makes each table, and the ENUM type of each of its text columns. */
const TABLES = {
  groups: [
    `select printf('id%03d', ${draw("id1", 100)}) as id1, printf('id%03d', ${
      draw("id2", 100)
    }) as id2,
     printf('id%010d', ${draw("id3", ROWS / 100)}) as id3, ${draw("id4", 100)} as id4,
     ${draw("id5", 100)} as id5, ${draw("id6", ROWS / 100)} as id6, ${draw("v1", 5)} as v1,
     ${draw("v2", 15)} as v2, ${amount("v3")} from range(${ROWS}) r(i)`,
    { id1: "few", id2: "few", id3: "many" },
  ],
  x: [
    `select ${draw("id1", SMALL)} as id1, ${draw("id2", MEDIUM)} as id2, ${
      keys(ROWS, "left")
    } as id3,
     ${labelled("id1", "id2", "id3")}, ${amount("v1")} from range(${ROWS}) r(i) order by hash(i)`,
    { id4: "small", id5: "medium" },
  ],
  small: [
    `select ${keys(SMALL, "right")} as id1, ${labelled("id1")}, ${
      amount("v2")
    } from range(${SMALL}) r(i)`,
    { id4: "small" },
  ],
  medium: [
    `select ${draw("id1", SMALL)} as id1, ${keys(MEDIUM, "right")} as id2, ${
      labelled("id1", "id2")
    },
     ${amount("v2")} from range(${MEDIUM}) r(i)`,
    { id4: "small", id5: "medium" },
  ],
  big: [
    `select ${draw("id1", SMALL)} as id1, ${draw("id2", MEDIUM)} as id2, ${
      keys(ROWS, "right")
    } as id3,
     ${labelled("id1", "id2", "id3")}, ${
      amount("v2")
    } from range(${ROWS}) r(i) order by hash(i, 1)`,
    { id4: "small", id5: "medium" },
  ],
} as const;

const ENUMS = {
  few: "select printf('id%03d', i) from range(1, 101) r(i)",
  many: `select printf('id%010d', i) from range(1, ${ROWS / 100 + 1}) r(i)`,
  small: `select 'id' || i from range(1, ${SMALL * 2}) r(i)`,
  medium: `select 'id' || i from range(1, ${MEDIUM * 2}) r(i)`,
};

export type TableName = keyof typeof TABLES;

/** The path of a table's Parquet file, which DuckDB writes on first use. */
export async function generate(db: DuckDBConnection, name: TableName): Promise<string> {
  const path = dataPath(`analysis_${name}.parquet`);
  if (!existsSync(path)) {
    await db.run(`copy (${TABLES[name][0]}) to '${path}.part' (format parquet)`);
    await Deno.rename(`${path}.part`, path);
  }
  return path;
}

/** Also makes DuckDB's table of that name. Text that never repeats stays plain text in every engine. */
export async function load(db: DuckDBConnection, name: TableName): Promise<Loaded> {
  const path = await generate(db, name);
  const types = TABLES[name][1];
  const texts = Object.entries(types) as [string, keyof typeof ENUMS][];
  for (const [, type] of texts) {
    await db.run(`create type if not exists ${type}_label as enum (${ENUMS[type]})`);
  }
  const casts = texts.map(([column, type]) => `${column}::${type}_label as ${column}`);
  await db.run(`create table "${name}" as select * replace (${casts}) from '${path}'`);
  const frame = pl.readParquet(path)
    .withColumns(...texts.map(([column]) => pl.col(column).cast(pl.Categorical))).rechunk();
  return { ds: await readParquet(path), frame };
}
