import pl from "nodejs-polars";
import { inferSchema, initParser } from "udsv";
import { readCsv, readJson, scanCsv } from "../../dataset/mod.ts";
import { Pool, tasks } from "../../parallel/mod.ts";
import { duckdb, flightsCsv, generatedCsv, groupingCsv } from "../_flights.ts";
import {
  type Contender,
  figure,
  floor,
  ours,
  peer,
  type Race,
  race,
  type Suite,
  timeInTurns,
  wanted,
} from "../_harness.ts";
import { polars } from "../_polars.ts";

interface Engines {
  readonly database: Awaited<ReturnType<typeof duckdb>>;
  readonly pool: Pool;
}

/** A race on a file that is written only if the row is asked for. */
interface Row extends Omit<Race, "contenders"> {
  file(): Promise<string>;
  contenders(path: string, engines: Engines): Contender[];
}

const TEXTS = `select i as id, repeat(md5(i::text) || ', "said" ', 4) || chr(10) || i as text
  from range(500000) t(i)`;
const FLOATS = `select ${[1, 2, 3].map((n) => `printf('%.17g', sin(i * ${n}.1) * 1000) as x${n}`)}
  from range(1500000) t(i)`;
const textsCsv = () => generatedCsv("texts.csv", TEXTS);
const floatsCsv = () => generatedCsv("floats.csv", FLOATS);
const tenthCsv = async () =>
  await generatedCsv("flights_tenth.csv", `from '${await flightsCsv()}' limit 300000`);

async function numbersOf({ database }: Engines, query: string): Promise<number[]> {
  return (await database.runAndReadAll(query)).getRows()[0]!.map(Number);
}

function plainRead(path: string): Contender {
  const buffer = new Uint8Array(2 ** 20);
  return floor("read the bytes", () => {
    using file = Deno.openSync(path);
    while (file.readSync(buffer) !== null);
  });
}

/** The best that two threads can do on this machine: both scan the whole file, sharing nothing. */
function twoScans(pool: Pool, path: string, where: string): Contender {
  const { countRows } = tasks<typeof import("./csv/tasks.ts")>(
    import.meta.resolve("./csv/tasks.ts"),
  );
  const run = async () => {
    const { ms, answer } = await timed(() => pool.broadcast(countRows, [path, where]), ([n]) => n);
    return { ms: ms / 2, answer };
  };
  return { name: "half of two scans at once", role: "floor", threads: 2, run, selfTimed: true };
}

function counters(where: string, condition: pl.Expr): Row["contenders"] {
  return (path, engines) => [
    ...ours(engines.pool, (options) => scanCsv(path).filter(where).count(options)),
    peer("DuckDB", 2, async () => {
      return (await numbersOf(engines, `select count(*) from '${path}' where ${where}`))[0];
    }),
    ...polars(() => pl.scanCSV(path).select(condition.sum()), (result) => result.row(0)[0]),
    plainRead(path),
  ];
}

async function timed<T>(load: () => T | Promise<T>, check: (loaded: T) => unknown) {
  const start = performance.now();
  const loaded = await load();
  return { ms: performance.now() - start, answer: await check(loaded) };
}

/**
 * Each loads the whole file, and answers with its rows and, off the clock, a column's maximum.
 * polars leaves dates as text, as parsing them would be most of its time.
 */
function loaders(column: string, read = readCsv): Row["contenders"] {
  const summary = (frame: pl.DataFrame) => [frame.height, Number(frame.getColumn(column).max())];
  return (path, engines) => {
    const { database, pool } = engines;
    const all = [
      ...ours(pool, (options) =>
        timed(() => read(path, options), (table) => [
          table.length,
          table.aggregate({ most: `max(${column})` }).column("most")[0],
        ])),
      peer(
        "DuckDB",
        2,
        () =>
          timed(() => database.run(`create table loaded as from '${path}'`), async () => {
            const answer = await numbersOf(engines, `select count(*), max(${column}) from loaded`);
            await database.run("drop table loaded");
            return answer;
          }),
      ),
      peer("polars", 2, () => timed(() => pl.readCSV(path, { rechunk: false }), summary)),
    ];
    return [...all.map((contender) => ({ ...contender, selfTimed: true })), plainRead(path)];
  };
}

function udsv(path: string): Contender {
  return peer("udsv", 1, () => {
    const text = Deno.readTextFileSync(path);
    const delays = initParser(inferSchema(text)).typedCols<number[]>(text)[1]!;
    return [delays.length, delays.reduce((a, b) => Math.max(a, b))];
  });
}

const LATE = "delay > 60 and origin = 'SFO'";
const FLIGHT_FILTERS = {
  [LATE]: pl.col("delay").gt(60).and(pl.col("origin").eq(pl.lit("SFO"))),
  "distance < 500 or destination = 'JFK'": pl.col("distance").lt(500)
    .or(pl.col("destination").eq(pl.lit("JFK"))),
};

const ROWS: Row[] = [
  ...Object.entries(FLIGHT_FILTERS).map(([where, condition]) => ({
    work: `flights CSV: count of ${where}`,
    headline: "Count a filter straight from a 106 MB CSV file",
    file: flightsCsv,
    contenders: (path: string, engines: Engines) => [
      ...counters(where, condition)(path, engines),
      twoScans(engines.pool, path, where),
    ],
    rounds: 11,
    targets: [
      { against: "fastest" },
      { against: "DuckDB", ratio: 2.5 },
      { ours: "withal, pool", against: "withal", ratio: 1.7 },
    ],
  })),
  {
    work: "flights CSV: loaded whole",
    headline: "Load that file (polars leaves its dates as text)",
    file: flightsCsv,
    contenders: loaders("delay"),
    targets: [{ against: "fastest" }, { against: "DuckDB", ratio: 1.5 }],
  },
  {
    work: "db-benchmark's CSV, 5 M rows: loaded whole",
    headline: "Load db-benchmark's CSV file, with 5 million rows",
    file: groupingCsv,
    // The others are slower here, and would treble the suite's time.
    contenders: (path, engines) =>
      loaders("id6")(path, engines).filter(({ name }) => ["withal, pool", "polars"].includes(name)),
    targets: [{ against: "fastest", ratio: 1.2 }],
  },
  {
    work: "CSV of long quoted unique text: filtered count",
    file: textsCsv,
    contenders: counters("contains(text, 'abc')", pl.col("text").str.contains("abc", true)),
    rounds: 3,
  },
  {
    work: "CSV of long quoted unique text: loaded whole",
    file: textsCsv,
    contenders: loaders("id"),
    rounds: 3,
  },
  {
    work: "CSV of 17-digit floats: filtered count",
    file: floatsCsv,
    contenders: counters("x1 + x2 > x3", pl.col("x1").add(pl.col("x2")).gt(pl.col("x3"))),
    rounds: 3,
  },
  {
    work: "CSV of 17-digit floats: loaded whole",
    file: floatsCsv,
    contenders: loaders("x2"),
    rounds: 3,
  },
  {
    work: "flights as JSON Lines, 1 M rows: loaded whole",
    file: async () => await generatedCsv("flights.jsonl", `from '${await flightsCsv()}' limit 1e6`),
    contenders: (path, engines) =>
      loaders("delay", readJson)(path, engines).filter(({ name }) => name !== "polars"),
    targets: [{ against: "DuckDB", ratio: 0.7 }],
  },
  // Last, because udsv leaves much garbage.
  {
    work: "A tenth of the flights CSV: loaded whole",
    file: tenthCsv,
    contenders: (path, engines) => [...loaders("delay")(path, engines), udsv(path)],
    targets: [{ against: "fastest" }, { against: "udsv" }],
    rounds: 3,
  },
];

export const title = "CSV and JSON";

const suite: Suite = async function* () {
  await using pool = new Pool({ size: 2, idleTimeout: Infinity });
  const engines = { database: await duckdb(), pool };
  const work = "CSV count, time for ten times the rows";
  if (wanted(work)) {
    const contenders = [await tenthCsv(), await flightsCsv()]
      .map((path) => ours(pool, () => scanCsv(path).filter(LATE).count())[0]!);
    const [small, large] = await timeInTurns({ work, contenders, agree() {} });
    yield figure(work, large!.ms / small!.ms, "x", 11);
  }
  for (const row of ROWS.filter(({ work }) => wanted(work))) {
    yield await race({ ...row, contenders: row.contenders(await row.file(), engines) });
  }
  engines.database.closeSync();
};

export default suite;
