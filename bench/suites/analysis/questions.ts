// db-benchmark's questions, and the top ten, for each engine.
import pl from "nodejs-polars";
import type { Dataset, Scan, ScanOptions } from "../../../dataset/mod.ts";
import type { TableName } from "./data.ts";

export interface Question {
  readonly name: string;
  /** The left table, and the right one of a join. */
  readonly tables: readonly TableName[];
  /** The column of the answer whose sum is compared. */
  readonly checked: string;
  readonly sql: string;
  dataset(table: Dataset, other: Dataset): Dataset;
  scan(table: Scan, other: Dataset, job: ScanOptions): Promise<Dataset>;
  polars(table: pl.LazyDataFrame, other: pl.LazyDataFrame): pl.LazyDataFrame;
}

const { col } = pl;

function grouping(
  name: string,
  keys: string[],
  measures: Record<string, [ours: string, sql: string, polars: pl.Expr]>,
): Question {
  const entries = Object.entries(measures);
  const formulas = Object.fromEntries(entries.map(([name, [formula]]) => [name, formula]));
  return {
    name,
    tables: ["groups"],
    checked: entries[0]![0],
    sql: `select ${keys}, ${
      entries.map(([name, [, sql]]) => `${sql} as ${name}`)
    } from "groups" group by all`,
    dataset: (table) => table.groupBy(...keys).aggregate(formulas),
    scan: (table, _, job) => table.groupBy(...keys).aggregate(formulas, job),
    polars: (table) =>
      table.groupBy(keys, false).agg(...entries.map(([name, [, , expr]]) => expr.alias(name))),
  };
}

function joining(name: string, right: TableName, on: string, how: "inner" | "left"): Question {
  return {
    name,
    tables: ["x", right],
    checked: "v2",
    sql: `select * from x ${how} join ${right} using (${on})`,
    dataset: (table, other) => table.join(other, { on, how }),
    scan: (table, other, job) => table.join(other, { on, how }).collect(job),
    polars: (table, other) => table.join(other, { on, how }),
  };
}

const sum = (
  name: string,
): [string, string, pl.Expr] => [`sum(${name})`, `sum(${name})`, col(name).sum()];
const mean = (
  name: string,
): [string, string, pl.Expr] => [`mean(${name})`, `avg(${name})`, col(name).mean()];
const descending = { descending: true };

export const QUESTIONS: Question[] = [
  grouping("q1, a sum by 100 text keys", ["id1"], { a: sum("v1") }),
  grouping("q2, a sum by two text keys", ["id1", "id2"], { a: sum("v1") }),
  grouping("q3, a sum and a mean by 100,000 text keys", ["id3"], { a: mean("v3"), b: sum("v1") }),
  grouping("q4, three means by 100 number keys", ["id4"], {
    a: mean("v3"),
    b: mean("v1"),
    c: mean("v2"),
  }),
  grouping("q5, three sums by 100,000 number keys", ["id6"], {
    a: sum("v3"),
    b: sum("v1"),
    c: sum("v2"),
  }),
  grouping("q6, a median and a deviation by two keys", ["id4", "id5"], {
    a: ["median(v3)", "median(v3)", col("v3").median()],
    b: ["std(v3)", "stddev(v3)", col("v3").std()],
  }),
  grouping("q7, a range by 100,000 text keys", ["id3"], {
    a: ["max(v1) - min(v2)", "max(v1) - min(v2)", col("v1").max().sub(col("v2").min())],
  }),
  {
    name: "q8, the largest two of each of 100,000 groups",
    tables: ["groups"],
    checked: "v3",
    sql: `select id6, unnest(max(v3, 2)) as v3 from "groups" group by id6`,
    dataset: (table) => table.select("id6", "v3").sortBy("v3", descending).groupBy("id6").head(2),
    scan: (table, _, job) =>
      table.select("id6", "v3").sortBy("v3", descending).groupBy("id6").head(2).collect(job),
    polars: (table) =>
      table.groupBy("id6", false).agg(col("v3").sort({ descending: true }).head(2)).explode("v3"),
  },
  grouping("q9, a correlation by two keys", ["id2", "id4"], {
    a: ["corr(v1, v2) ** 2", "corr(v1, v2) ** 2", pl.pearsonCorr("v1", "v2").pow(2)],
  }),
  grouping("q10, nearly as many groups as rows", ["id1", "id2", "id3", "id4", "id5", "id6"], {
    a: sum("v3"),
    b: ["count()", "count(*)", pl.len()],
  }),
  {
    name: "the top ten by a float",
    tables: ["groups"],
    checked: "v3",
    sql: `select * from "groups" order by v3 desc limit 10`,
    dataset: (table) => table.sortBy("v3", descending).head(10),
    scan: (table, _, job) => table.sortBy("v3", descending).head(10).collect(job),
    polars: (table) => table.sort("v3", true).head(10),
  },
  joining("join 1, with 10 rows", "small", "id1", "inner"),
  joining("join 2, with 10,000 rows", "medium", "id2", "inner"),
  joining("join 3, a left join with 10,000 rows", "medium", "id2", "left"),
  joining("join 4, with 10,000 rows on text", "medium", "id5", "inner"),
  joining("join 5, with 10 million rows", "big", "id3", "inner"),
];
