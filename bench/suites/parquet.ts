import { existsSync } from "node:fs";
import pl from "nodejs-polars";
import { readParquet, scanParquet, writeParquet } from "../../dataset/formats/parquet/mod.ts";
import { Pool } from "../../parallel/mod.ts";
import { dataPath, duckdb, flightsParquet } from "../_flights.ts";
import { freshArrays } from "../_fresh_arrays.ts";
import { type Contender, figure, ours, peer, race, type Suite, wanted } from "../_harness.ts";
import { polars } from "../_polars.ts";

type Database = Awaited<ReturnType<typeof duckdb>>;
type Codec = keyof typeof CODECS;

const CODECS = { snappy: "Snappy", zstd: "Zstandard" };
const LATE = "delay > 60 and origin = 'SFO'";

/** The published file has Zstandard, and DuckDB writes the other. */
async function flightsWith(codec: Codec, database: Database): Promise<string> {
  if (codec === "zstd") return flightsParquet;
  const path = dataPath("flights_snappy.parquet");
  if (!existsSync(path)) {
    await database.run(`copy (from '${flightsParquet}') to '${path}.part' (format parquet)`);
    await Deno.rename(`${path}.part`, path);
  }
  return path;
}

async function numberOf(database: Database, query: string): Promise<number> {
  return Number((await database.runAndReadAll(query)).getRows()[0]![0]);
}

function counters(path: string, database: Database, pool: Pool): Contender[] {
  const late = pl.col("delay").gt(60).and(pl.col("origin").eq(pl.lit("SFO")));
  return [
    ...ours(pool, (options) => scanParquet(path).filter(LATE).count(options)),
    peer("DuckDB", 2, () => numberOf(database, `select count(*) from '${path}' where ${LATE}`)),
    ...polars(() => pl.scanParquet(path).select(late.sum()), (result) => result.row(0)[0]),
  ];
}

async function loaders(path: string, pool: Pool): Promise<Contender[]> {
  return [
    ...ours(pool, async (options) => (await readParquet(path, options)).length),
    peer("polars, eager", 2, () => pl.readParquet(path).height),
    ...polars(() => pl.scanParquet(path), (result) => result.height)
      .map((contender) => ({ ...contender, name: `${contender.name}, lazy` })),
    freshArrays(await readParquet(path)),
  ];
}

/** Each writes the flights from its own memory, to a file that is named after it. */
async function writers(
  compression: Codec,
  folder: string,
  database: Database,
  pool: Pool,
): Promise<Contender[]> {
  const [table, frame] = [await readParquet(flightsParquet), pl.readParquet(flightsParquet)];
  await database.run(`create table if not exists flights as from '${flightsParquet}'`);
  return [
    ...ours(pool, async (options) => {
      return (await writeParquet(table, `${folder}/ours`, { ...options, compression })).rows;
    }),
    peer("DuckDB", 2, () => {
      const options = `format parquet, compression ${compression}`;
      return numberOf(database, `copy flights to '${folder}/duckdb' (${options})`);
    }),
    peer(
      "polars",
      2,
      () => (frame.writeParquet(`${folder}/polars`, { compression }), frame.height),
    ),
  ];
}

export const title = "Parquet";

const suite: Suite = async function* () {
  await using pool = new Pool({ size: 2, idleTimeout: Infinity });
  const database = await duckdb();
  const folder = await Deno.makeTempDir();
  const against = (name: string) => [{ against: name, ratio: 1 }];
  for (const [codec, name] of Object.entries(CODECS) as [Codec, string][]) {
    const path = await flightsWith(codec, database);
    yield await race({
      work: `Parquet with ${name}, count where ${LATE}`,
      headline: "Count a filter straight from Parquet, with Snappy or Zstandard",
      contenders: counters(path, database, pool),
      targets: against("DuckDB"),
      rounds: 21,
    });
    yield await race({
      work: `Parquet with ${name}, load 3 M flights`,
      headline: "Load that Parquet file",
      contenders: await loaders(path, pool),
      targets: [...against("polars"), { against: "polars, eager" }],
      rounds: 11,
    });
    const work = `Parquet with ${name}, write 3 M flights`;
    const size = `${work}, size against DuckDB's file`;
    if (!wanted(work)) continue;
    const contenders = await writers(codec, folder, database, pool);
    yield await race({
      work,
      headline: "Write that Parquet file",
      contenders,
      targets: against("DuckDB"),
    });
    const sizeOf = (file: string) => Deno.statSync(`${folder}/${file}`).size;
    yield figure(size, sizeOf("ours") / sizeOf("duckdb"), "x", 1.1);
  }
  await Deno.remove(folder, { recursive: true });
  database.closeSync();
};

export default suite;
