// Tables in memory. Every contender starts from columns that are already loaded.
import pl from "nodejs-polars";
import { ok } from "node:assert/strict";
import { contentsOf, datasetOf } from "../../dataset/_internal.ts";
import type { Dataset } from "../../dataset/mod.ts";
import { Pool } from "../../parallel/mod.ts";
import { freshArrays } from "../_fresh_arrays.ts";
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

/** The same arrays as new columns, of which nothing is remembered. */
function unfiltered(ds: Dataset): Dataset {
  const { fields, columns } = contentsOf(ds);
  return datasetOf(fields, columns.map((column) => ({ ...column })), ds.length);
}

/** What a filter costs before a kernel runs: planning it, and copying its columns' blocks. */
function floors(ds: Dataset, text: string): Contender[] {
  const [few, block] = [ds.head(100), new Uint8Array(2 ** 17)];
  const read = columnsOf(ds).filter((_, i) => new RegExp(`\\b${ds.columns[i]}\\b`).test(text))
    .map(({ values }) => new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
  return [
    floor("the filter on 100 rows", () => void few.filter(text)),
    floor("copy its columns", () => {
      for (const bytes of read) {
        for (let at = 0; at < bytes.length; at += block.length) {
          block.set(bytes.subarray(at, at + block.length));
        }
      }
    }),
  ];
}

function counters(filter: Filter, prepare = (ds: Dataset) => ds): Row["contenders"] {
  const { text, arquero } = filter;
  // With a bare literal, DuckDB may compare an ENUM as text.
  const where = filter.sql ?? text.replace(/'\w+'/g, "$&::label");
  const count = (ds: Dataset, job: { pool?: Pool }) =>
    job.pool ? ds.scan().filter(text).count(job) : ds.filter(text).length;
  return ({ ds, frame, table, sql }, pool) => [
    ...ours(pool, (job) => count(prepare(ds), job)),
    ...polars(() => frame.lazy().select(filter.polars.sum()), (result) => result.row(0)[0]),
    // Not last, where they would warm the caches for our next turn.
    ...floors(ds, text),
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
    freshArrays(ds.filter(text)),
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

/** A column's first filters read it whole. Later ones, and so the median round, use its sketch. */
function floatRows(table: string): Row[] {
  const targets = [{ against: "fastest", ratio: 1.2 }];
  const [first] = FLOAT_FILTERS as [Filter];
  return [
    {
      work: `${table}, never filtered before: count of ${first.text}`,
      headline: "Count a filter on float64 columns, the first three times",
      contenders: counters(first, unfiltered),
      targets,
    },
    ...FLOAT_FILTERS.map((filter) => ({
      work: `${table}: count of ${filter.text}`,
      headline: "The same from the fifth time on, when the columns have sketches",
      contenders: counters(filter),
      targets,
      rounds: 11,
    })),
  ];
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
