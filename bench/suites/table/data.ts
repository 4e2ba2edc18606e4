// The same columns in each engine.
import * as aq from "arquero";
import pl from "nodejs-polars";
import { contentsOf } from "../../../dataset/_internal.ts";
import { Dataset } from "../../../dataset/mod.ts";
import { dataPath, duckdb, flightsParquet } from "../../_flights.ts";

export interface Engines extends Disposable {
  readonly ds: Dataset;
  readonly frame: pl.DataFrame;
  readonly table: aq.ColumnTable;
  /** The first row of a query of DuckDB's table `t`, whose text columns have the type `label`. */
  sql(query: string): Promise<number[]>;
}

/** Our columns as they are stored. This gathers them, which `filter` and `sortBy` put off. */
export function columnsOf(ds: Dataset) {
  return contentsOf(ds).columns;
}

/** The arrays that arquero does best with. */
function arrayOf(series: pl.Series): ArrayLike<unknown> {
  const kind = series.nullCount() > 0 ? "" : series.dtype.variant;
  return ["Float64", "Int32", "Int16"].includes(kind) ? series.toTypedArray() : series.toArray();
}

/**
 * DuckDB makes the table, and hands it to the others in a Parquet file. Our columns are narrowed
 * and dictionary-coded off the clock, so the peers get narrow integers, ENUM and Categorical too.
 */
async function load(query: string, texts: string[] = []): Promise<Engines> {
  const db = await duckdb();
  const path = dataPath("table.parquet");
  await db.run(`copy (${query}) to '${path}' (compression uncompressed)`);
  if (texts.length > 0) {
    const labels = texts.map((name) => `select distinct ${name} from '${path}'`).join(" union ");
    await db.run(`create type label as enum (${labels})`);
  }
  const casts = texts.length > 0 ? `replace (${texts.map((n) => `${n}::label as ${n}`)})` : "";
  await db.run(`create table t as select * ${casts} from '${path}'`);
  const plain = pl.readParquet(path).rechunk();
  await Deno.remove(path);
  const arrays = Object.fromEntries(plain.getColumns().map((each) => [each.name, arrayOf(each)]));
  // arquero's query reads no date, and millions of them would slow every garbage collection.
  const { date: _, ...others } = arrays;
  return {
    ds: new Dataset(arrays) as Dataset,
    frame: texts.reduce((frame, n) => frame.withColumns(pl.col(n).cast(pl.Categorical)), plain)
      .rechunk(),
    table: aq.table(others),
    sql: async (text) => (await db.runAndReadAll(text)).getRowsJS()[0]!.map(Number),
    [Symbol.dispose]: () => db.closeSync(),
  };
}

/** Spread evenly from -50 to 50, and the same in each run. */
function noise(name: string): string {
  return `(hash(i, '${name}') % 1000003) / 10000.03 - 50`;
}

export function flights(): Promise<Engines> {
  return load(
    `select date, delay::int2 as delay, distance::int2 as distance, origin, destination
     from '${flightsParquet}'`,
    ["origin", "destination"],
  );
}

export function floats(rows: number): Promise<Engines> {
  const columns = ["A", "B", "C"].map((name) => `${noise(name)} as ${name}`);
  return load(`select ${columns} from range(${rows}) r(i)`);
}

export function withNulls(rows: number): Promise<Engines> {
  const columns = ["A", "B", "C"]
    .map((name) => `if(hash(i, 'no ${name}') % 5 = 0, null, ${noise(name)}) as ${name}`);
  return load(`select ${columns} from range(${rows}) r(i)`);
}

/** The keys are scattered over 31 bits, and come in no order. */
export function manyKeys(rows: number, keys: number): Promise<Engines> {
  return load(
    `select (i % ${keys} * 1103515245 % 2147483647)::int as number, 'user ' || number as text,
     ${noise("value")} + 50 as value from range(${rows}) r(i) order by hash(i)`,
    ["text"],
  );
}
