// Groups and joins of tables in memory. Each engine's clock stops when it holds its whole answer.
import type { DuckDBConnection } from "@duckdb/node-api";
import { ok } from "node:assert/strict";
import type { Dataset } from "../../dataset/mod.ts";
import { Pool } from "../../parallel/mod.ts";
import { duckdb } from "../_flights.ts";
import { type Contender, figure, race, type Suite, wanted } from "../_harness.ts";
import { load, type Loaded, type TableName } from "./analysis/data.ts";
import { type Question, QUESTIONS } from "./analysis/questions.ts";
import { columnsOf } from "./table/data.ts";

/** `summarise` gives the answer's rows and the sum of one column, off the clock. */
function timed<Result>(
  who: Omit<Contender, "run">,
  work: () => Result | Promise<Result>,
  summarise: (result: Result) => unknown,
): Contender {
  const run = async () => {
    const start = performance.now();
    const result = await work();
    return { ms: performance.now() - start, answer: await summarise(result) };
  };
  return { ...who, selfTimed: true, run };
}

function contenders(
  question: Question,
  [left, right = left]: Loaded[],
  db: DuckDBConnection,
  pool: Pool,
): Contender[] {
  const { checked } = question;
  const gathered = (ds: Dataset) => (columnsOf(ds), ds);
  const summary = (
    ds: Dataset,
  ) => [ds.length, ds.aggregate({ sum: `sum(${checked})` }).column("sum")[0]];
  const scan = (job: { pool?: Pool }) => () => question.scan(left!.ds.scan(), right!.ds, job);
  const polars = (name: string, engine: "in-memory" | "streaming") =>
    timed(
      { name, role: "peer", threads: 2 },
      () => question.polars(left!.frame.lazy(), right!.frame.lazy()).collectSync({ engine }),
      (frame) => [frame.height, frame.getColumn(checked).sum()],
    );
  return [
    timed(
      { name: "withal", role: "ours", threads: 1 },
      () => gathered(question.dataset(left!.ds, right!.ds)),
      summary,
    ),
    timed({ name: "withal, scan", role: "ours", threads: 1 }, scan({}), summary),
    timed({ name: "withal, pool", role: "ours", threads: 2 }, scan({ pool }), summary),
    timed(
      { name: "DuckDB", role: "peer", threads: 2 },
      () => db.run(`create temp table answer as ${question.sql}`),
      async () => {
        const totals = await db.runAndReadAll(`select count(*), sum(${checked}) from answer`);
        await db.run("drop table answer");
        return totals.getRowsJS()[0]!.map(Number);
      },
    ),
    polars("polars", "in-memory"),
    polars("polars, streaming", "streaming"),
  ];
}

function agree(actual: number[], expected: number[]): void {
  ok(actual.every((value, i) => Math.abs(value - expected[i]!) <= Math.abs(value) * 1e-9));
}

export const title = "Groups and joins";

const suite: Suite = async function* () {
  await using pool = new Pool({ size: 2, idleTimeout: Infinity });
  const db = await duckdb();
  const tables = new Map<TableName, Loaded>();
  const ratios: number[] = [];
  for (const question of QUESTIONS) {
    const work = `10 M rows: ${question.name}`;
    if (!wanted(work)) continue;
    for (const name of tables.keys()) {
      if (question.tables.includes(name)) continue;
      tables.delete(name);
      await db.run(`drop table "${name}"`);
    }
    for (const name of question.tables) {
      if (!tables.has(name)) tables.set(name, await load(db, name));
    }
    const result = await race({
      work,
      headline: "db-benchmark's 15 group and join questions and a top ten, 10 million rows",
      contenders: contenders(question, question.tables.map((name) => tables.get(name)!), db, pool),
      targets: [{ against: "DuckDB", ratio: 0.7 }, { against: "polars" }],
      rounds: 5,
      agree,
    });
    ratios.push(result!.ratios[0]!.ratio);
    yield result;
  }
  if (ratios.length < QUESTIONS.length) return;
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  yield figure("10 M rows: geometric mean of these ratios to DuckDB; the target is 1.2", mean, "x");
};

export default suite;
