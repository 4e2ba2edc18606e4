// db-benchmark's ten group-by and five join questions against DuckDB, row for row. The tables have
// nulls, as in one of its variants, and a column `row` by which SQL gives withal's order.
import { readCsv, scanCsv } from "../../dataset/mod.ts";
import { Pool } from "../../parallel/mod.ts";
import { scratchDir } from "../io/_support.ts";
import { ask, assertAnswers, csvOf, openDuckDb, Random } from "./analysis/_support.ts";

const ROWS = 40_000;

function tables(): Record<string, object[]> {
  const random = new Random(1);
  const orNull = <T>(value: T) => random.next() < 0.03 ? null : value;
  const key = (count: number) => orNull(random.integer(1, count));
  const label = (key: number | null) => key && `id${key}`;
  const amount = () => orNull(random.integer(0, 1e8) / 1e6);
  const rowsOf = (length: number, make: (row: number) => object) =>
    Array.from({ length }, (_, row) => ({ row, ...make(row) }));
  const keyed = (...keys: (number | null)[]) =>
    Object.fromEntries([
      ...keys.map((key, i) => [`id${i + 1}`, key]),
      ...keys.map((key, i) => [`id${i + 4}`, label(key)]),
    ]);
  // Each key once, out of order. A tenth of them are not on the left side.
  const shuffled = (row: number, count: number) => row * 7919 % count + count / 10 + 1;
  return {
    groups: rowsOf(ROWS, () => ({
      id1: label(key(20)),
      id2: label(key(20)),
      id3: label(key(ROWS / 20)),
      id4: key(20),
      id5: key(20),
      id6: key(ROWS / 20),
      v1: key(5),
      v2: key(15),
      v3: amount(),
    })),
    x: rowsOf(ROWS, (row) => ({ ...keyed(key(10), key(400), orNull(row + 1)), v1: amount() })),
    small: rowsOf(10, (row) => ({ ...keyed(shuffled(row, 10)), v2: amount() })),
    medium: rowsOf(400, (row) => ({ ...keyed(key(10), shuffled(row, 400)), v2: amount() })),
    big: rowsOf(
      ROWS,
      (row) => ({ ...keyed(key(10), key(400), shuffled(row, ROWS)), v2: amount() }),
    ),
  };
}

/** Each measure is our formula and SQL's, or one text for both. */
function grouping(keys: string[], ...measures: (string | [string, string])[]) {
  const pairs = measures.map((measure) =>
    typeof measure === "string" ? [measure, measure] : measure
  );
  const formulas = Object.fromEntries(pairs.map(([ours], i) => [`m${i}`, ours]));
  return {
    sql: `select ${keys}, ${pairs.map(([, sql], i) => `${sql} as m${i}`)} from "groups"
      group by all order by min(row)`,
    run: ({ groups }, job) => groups.groupBy(...keys).aggregate(formulas, job),
  };
}

function joining(right: string, on: string, how: string, carried: string[]) {
  return {
    sql: `select x.*, ${["row", ...carried].map((name) => `r.${name} as ${name}_right`)}, v2
      from x ${how} join ${right} r using (${on}) order by x.row, r.row`,
    run: (t) => t.x.join(t[right], { on, how }),
  };
}

const QUESTIONS = {
  "sum v1 by id1": grouping(["id1"], "sum(v1)"),
  "sum v1 by id1 and id2": grouping(["id1", "id2"], "sum(v1)"),
  "sum v1 and mean v3 by id3": grouping(["id3"], "sum(v1)", "mean(v3)"),
  "mean v1 to v3 by id4": grouping(["id4"], "mean(v1)", "mean(v2)", "mean(v3)"),
  "sum v1 to v3 by id6": grouping(["id6"], "sum(v1)", "sum(v2)", "sum(v3)"),
  "median and deviation of v3 by id4 and id5": grouping(["id4", "id5"], "median(v3)", [
    "std(v3)",
    "stddev(v3)",
  ]),
  "max v1 - min v2 by id3": grouping(["id3"], "max(v1) - min(v2)"),
  "the largest two v3 by id6": {
    sql: `select id6, v3 from "groups" where v3 is not null
      qualify row_number() over (partition by id6 order by v3 desc, row) <= 2 order by v3 desc, row`,
    run: ({ groups }) =>
      groups.filter("v3 is not null").select("id6", "v3").sortBy("v3", { descending: true })
        .groupBy("id6").head(2),
  },
  "regression of v1 and v2 by id2 and id4": grouping(["id2", "id4"], "corr(v1, v2) ** 2"),
  "sum v3 and count by id1 to id6": grouping(
    ["id1", "id2", "id3", "id4", "id5", "id6"],
    "sum(v3)",
    "count()",
  ),
  "small inner join on a number": joining("small", "id1", "inner", ["id4"]),
  "medium inner join on a number": joining("medium", "id2", "inner", ["id1", "id4", "id5"]),
  "medium left join on a number": joining("medium", "id2", "left", ["id1", "id4", "id5"]),
  "medium inner join on text": joining("medium", "id5", "inner", ["id1", "id2", "id4"]),
  "big inner join on a number": joining("big", "id3", "inner", ["id1", "id2", "id4", "id5", "id6"]),
};

Deno.test("db-benchmark's questions agree with DuckDB on datasets and scans", async (t) => {
  using dir = scratchDir();
  using db = await openDuckDb();
  await using pool = new Pool({ size: 2 });
  const [datasets, scans] = [{}, {}];
  for (const [name, rows] of Object.entries(tables())) {
    const path = dir.path(`${name}.csv`);
    await Deno.writeTextFile(path, csvOf(rows));
    await db.run(`create table "${name}" as from '${path}'`);
    datasets[name] = await readCsv(path);
    scans[name] = scanCsv(path);
  }
  for (const [name, { sql, run }] of Object.entries(QUESTIONS)) {
    await t.step(name, async () => {
      const answer = await ask(db, sql);
      assertAnswers(run(datasets), answer, "on datasets");
      const scanned = await run(scans, { pool });
      assertAnswers(await scanned.collect?.({ pool }) ?? scanned, answer, "on scans");
    });
  }
});
