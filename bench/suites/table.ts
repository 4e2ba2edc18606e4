// Tables in memory. Every contender starts from columns that are already loaded.
import pl from "nodejs-polars";
import { ok } from "node:assert/strict";
import type { Dataset } from "../../dataset/mod.ts";
import { Pool } from "../../parallel/mod.ts";
import {
  type Contender,
  floor,
  ours,
  peer,
  type Race,
  race,
  type Suite,
  wanted,
} from "../_harness.ts";
import { polars } from "../_polars.ts";
import { columnsOf, type Engines, flights, floats, manyKeys, withNulls } from "./table/data.ts";
import { type Filter, FLIGHT_FILTERS, FLOAT_FILTERS, int16, THREE_PARTS } from "./table/filters.ts";
import { figures } from "./table/scaling.ts";

/** A race whose contenders are made once its table has been loaded. */
type Row = Omit<Race, "contenders"> & { contenders(data: Engines, pool: Pool): Contender[] };

function materialise(ds: Dataset): Dataset {
  columnsOf(ds);
  return ds;
}

function close(actual: number[], expected: number[]): void {
  ok(actual.every((value, i) => Math.abs(value - expected[i]!) <= Math.abs(value) * 1e-9));
}

function counters(filter: Filter): Row["contenders"] {
  const { text, arquero } = filter;
  // With a bare literal, DuckDB may compare an ENUM as text.
  const where = filter.sql ?? text.replace(/'\w+'/g, "$&::label");
  return ({ ds, frame, table, sql }, pool) => [
    ...ours(pool, (job) => job.pool ? ds.scan().filter(text).count(job) : ds.filter(text).length),
    ...polars(() => frame.lazy().select(filter.polars.sum()), (result) => result.row(0)[0]),
    peer("DuckDB", 2, async () => (await sql(`select count(*) from t where ${where}`))[0]),
    ...arquero ? [peer("arquero", 1, () => table.filter(arquero).numRows())] : [],
  ];
}

function gatherers({ text, polars: condition }: Filter): Row["contenders"] {
  return ({ ds, frame }, pool) => [
    ...ours(pool, async (job) => {
      return materialise(job.pool ? await ds.scan().filter(text).collect(job) : ds.filter(text))
        .length;
    }),
    ...polars(() => frame.lazy().filter(condition), (result) => result.height),
  ];
}

/** The answer is the number of groups and the sum of their means. polars need not keep order. */
function groupers(key: string, value: string): Row["contenders"] {
  const mean = { mean: `mean(${value})` };
  const inner = `select ${key}, avg(${value}) as mean from t group by ${key}`;
  return ({ ds, frame, sql }, pool) => [
    ...ours(pool, async (job) => {
      const groups = job.pool
        ? await ds.scan().groupBy(key).aggregate(mean, job)
        : ds.groupBy(key).aggregate(mean);
      return [groups.length, groups.aggregate({ sum: "sum(mean)" }).column("sum")[0]];
    }),
    peer("DuckDB", 2, () => sql(`select count(*), sum(mean) from (${inner})`)),
    ...polars(
      () => frame.lazy().groupBy(key, false).agg(pl.col(value).mean()),
      (groups) => [groups.height, groups.getColumn(value).sum()],
    ),
  ];
}

function sorters({ ds, frame }: Engines): Contender[] {
  const probes = [0, 1000, 1_500_000, ds.length - 1];
  const run = () => {
    const sorted = materialise(ds.sortBy("delay"));
    return probes.map((row) => sorted.slice(row, row + 1).column("delay")[0]);
  };
  return [
    { name: "withal", role: "ours", threads: 1, run },
    peer("polars", 2, () => {
      const sorted = frame.sort("delay").getColumn("delay");
      return probes.map((row) => sorted.get(row));
    }),
    floor("copy", () => columnsOf(ds).forEach((column) => column.values.slice())),
  ];
}

const FLIGHT_ROWS: Row[] = [
  ...FLIGHT_FILTERS.map((filter) => ({
    work: `3 M flights: count of ${filter.text}`,
    headline: `Count a filter on 3 million flights in memory, ${FLIGHT_FILTERS.length} queries`,
    contenders: counters(filter),
    targets: [
      { against: "fastest", ratio: 2 },
      ...filter.arquero ? [{ against: "arquero", ours: "withal", ratio: 5 }] : [],
    ],
    rounds: 21,
  })),
  {
    work: "3 M flights: a three-part filter, all columns materialised",
    contenders: gatherers(THREE_PARTS),
    targets: [{ against: "polars", ratio: 2 }],
    rounds: 15,
  },
  ...[[1, 140], [99, -30]].map(([percent, limit]) => ({
    work: `3 M flights: about ${percent}% kept, all columns materialised`,
    contenders: gatherers({ text: `delay > ${limit}`, polars: pl.col("delay").gt(int16(limit!)) }),
  })),
  {
    work: "3 M flights: mean delay by origin",
    headline: "The same table: mean by group",
    contenders: groupers("origin", "delay"),
    targets: [{ against: "fastest", ratio: 2 }],
    agree: close,
    rounds: 15,
  },
  {
    work: "3 M flights: sort by delay, materialised",
    contenders: sorters,
    targets: [{ against: "polars", ratio: 2 }],
  },
];

function floatRows(table: string): Row[] {
  return FLOAT_FILTERS.map((filter) => ({
    work: `${table}: count of ${filter.text}`,
    headline: "Count a filter on float64 columns, with and without nulls",
    contenders: counters(filter),
    targets: [{ against: "fastest", ratio: 1.2 }],
    rounds: 11,
  }));
}

const KEY_ROWS: Row[] = ["number", "text"].map((key) => ({
  work: `3 M rows: mean by a million ${key} keys`,
  contenders: groupers(key, "value"),
  agree: close,
  rounds: 3,
}));

export const title = "Tables in memory";

const suite: Suite = async function* () {
  await using pool = new Pool({ size: 2, idleTimeout: Infinity });
  const tables: [() => Promise<Engines>, Row[]][] = [
    [flights, FLIGHT_ROWS],
    [() => floats(10_000_000), floatRows("10 M x 3 float64")],
    [() => withNulls(3_000_000), floatRows("3 M x 3 float64, a fifth null")],
    [() => manyKeys(3_000_000, 1_000_000), KEY_ROWS],
  ];
  for (const [load, rows] of tables) {
    if (!wanted(...rows.map(({ work }) => work))) continue;
    using data = await load();
    for (const row of rows) yield await race({ ...row, contenders: row.contenders(data, pool) });
  }
  yield* figures(pool);
};

export default suite;
