// TPC-H's 22 queries against DuckDB, which holds money as exact decimals. Both read the same CSV.
import assert from "node:assert/strict";
import { scanParquet, writeParquet } from "../../dataset/formats/parquet/mod.ts";
import { readCsv, scanCsv } from "../../dataset/mod.ts";
import { scratchDir } from "../io/_support.ts";
import { ask, assertAnswers, csvOf, openDuckDb } from "./analysis/_support.ts";
import { tpchTables } from "./analysis/_tpch_data.ts";
import { TPCH_QUERIES } from "./analysis/_tpch_queries.ts";
import { TPCH_SQL } from "./analysis/_tpch_sql.ts";

const MONEY = /price|discount|tax|acctbal|supplycost/;

Deno.test("TPC-H's queries agree with DuckDB on datasets, CSV scans and Parquet scans", async (t) => {
  using dir = scratchDir();
  using db = await openDuckDb();
  const forms = { datasets: {}, csv: {}, parquet: {} };
  for (const [name, rows] of Object.entries(tpchTables(1))) {
    const [csv, parquet] = [dir.path(`${name}.csv`), dir.path(`${name}.parquet`)];
    await Deno.writeTextFile(csv, csvOf(rows));
    const columns = Object.keys(rows[0]).map((column) =>
      MONEY.test(column) ? `${column}::decimal(15, 2) as ${column}` : column
    );
    await db.run(`create table ${name} as select ${columns} from '${csv}'`);
    forms.datasets[name] = await readCsv(csv);
    forms.csv[name] = scanCsv(csv);
    await writeParquet(forms.datasets[name], parquet);
    forms.parquet[name] = scanParquet(parquet);
  }
  for (let number = 1; number <= 22; number++) {
    await t.step(`query ${number}`, async () => {
      const answer = await ask(db, TPCH_SQL[number]);
      assert.ok(answer.rows > 0 && !answer.columns.flat().includes(null), "the answer is empty");
      for (const [form, tables] of Object.entries(forms)) {
        assertAnswers(await TPCH_QUERIES[number](tables), answer, form);
      }
    });
  }
});
