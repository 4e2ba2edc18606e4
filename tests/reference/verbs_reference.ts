// Seeded random chains of verbs against DuckDB, row for row, on tables with nulls, NaN and skewed
// keys. FUZZ_RUNS=N runs more of them, and FUZZ_SEED=N other ones.
import assert from "node:assert/strict";
import type { Dataset } from "../../dataset/mod.ts";
import { thresholds } from "../../parallel/driver.ts";
import { Pool } from "../../parallel/mod.ts";
import { scratchDir } from "../io/_support.ts";
import { exact, randomAggregate } from "./analysis/_random_calls.ts";
import { type RandomTable, randomTable, TYPES } from "./analysis/_random_tables.ts";
import { type Query, VERBS } from "./analysis/_random_verbs.ts";
import { ask, assertAnswers, openDuckDb, Random } from "./analysis/_support.ts";

const RUNS = Number(Deno.env.get("FUZZ_RUNS") ?? 120);
const SEED = Number(Deno.env.get("FUZZ_SEED") ?? 0);
const MOST_ADDED_ROWS = 30_000;
const COLUMNS = Object.entries(TYPES).map(([name, type]) => ({
  name,
  type,
  isHuge: name === "huge",
}));

// Every job of several batches is large enough for a pool, on any machine.
Object.assign(thresholds, { poolNanoseconds: 0, startNanoseconds: 0, nanosecondsPerCopiedByte: 0 });

class WatchedPool extends Pool {
  parts = 0;
  override run(task, args, options) {
    this.parts++;
    return super.run(task, args, options);
  }
}

function sourceOf(table: RandomTable): Query {
  return {
    columns: COLUMNS,
    sql: `from ${table.name}`,
    text: `table of ${table.dataset.length}`,
    run: (form) => Promise.resolve(form === "memory" ? table.dataset.scan() : table[form]),
  };
}

/** Adds verbs to a query, and leaves out those that would make too many rows. */
async function extend(db, random: Random, query: Query, verbs: string[], right?: Query) {
  const count = async (sql: string) =>
    Number((await ask(db, `select count(*) from (${sql})`)).columns[0][0]);
  for (const name of verbs) {
    const verb = VERBS[name](random, query.columns, right);
    if (!verb || exact(verb.columns).length === 0) continue;
    const before = query;
    const sql = `with q as materialized (${before.sql}) ${verb.sql}`;
    if (name === "join" && await count(sql) > await count(before.sql) + MOST_ADDED_ROWS) continue;
    query = {
      columns: verb.columns,
      sql,
      text: `${before.text}\n  .${verb.text}`,
      run: async (form, job) => await verb.apply(await before.run(form, job), job, form),
    };
  }
  return query;
}

async function withTables(seed: number, sizes: number[], work) {
  using folder = scratchDir();
  using db = await openDuckDb();
  const random = new Random(seed + SEED * 1000);
  const tables: RandomTable[] = [];
  for (const rows of sizes) tables.push(await randomTable(db, random, folder.dir, rows));
  await work(db, random, tables);
}

/** `sizes` are those of the first tables and `smallSizes` of the joined ones. */
function compareChains(
  seed: number,
  runs: number,
  sizes: number[],
  smallSizes: number[],
  chains?: string[][],
) {
  return withTables(seed, [...sizes, ...smallSizes], async (db, random, tables) => {
    await using none = new WatchedPool({ size: 0 });
    await using one = new WatchedPool({ size: 1 });
    await using two = new WatchedPool({ size: 2 });
    const verbs = (least: number, most: number, names: string[]) =>
      Array.from({ length: random.integer(least, most) }, () => random.pick(names));
    const names = Object.keys(VERBS);
    let filled = 0;
    for (let run = 0; run < runs; run++) {
      const other = sourceOf(random.pick(tables.slice(sizes.length)));
      const right = await extend(
        db,
        random,
        other,
        verbs(0, 2, names.filter((name) => name !== "join")),
      );
      const chain = chains?.[run % chains.length] ??
        verbs(1, 4, [...names, "join", "join", "sortBy", "groupDerive", "aggregate"]);
      const query = await extend(db, random, sourceOf(tables[run % sizes.length]), chain, right);
      const answer = await ask(db, `select * exclude (_o) from (${query.sql}) order by _o`);
      const form = random.pick(
        chains ? ["memory", "memory", "parquet"] : ["memory", "parquet", "csv"],
      );
      const collect = async (pool: Pool) =>
        await (await query.run(form, { pool })).collect({ pool });
      try {
        assertAnswers(await query.run("dataset", {}), answer, "on a dataset");
        const scanned = await collect(none);
        assertAnswers(scanned, answer, `on a scan of ${form}`);
        assert.equal(await (await query.run(form, {})).count(), answer.rows);
        // With one column wanted, a scan leaves out all the work for the others.
        const name = random.pick(answer.names);
        const narrow = await (await query.run(form, {})).select(name).collect();
        const columns = [answer.columns[answer.names.indexOf(name)]];
        assertAnswers(narrow, { ...answer, names: [name], columns }, `on a scan of ${name}`);
        // To the last bit.
        for (const pool of [one, two]) {
          assert.deepEqual((await collect(pool)).toRows(), scanned.toRows());
        }
      } catch (cause) {
        throw new Error(`Run ${run}, ${form}: ${query.text}`, { cause });
      }
      if (answer.rows > 1) filled++;
    }
    assert.ok(filled >= runs / 3, `only ${filled} of ${runs} queries gave several rows`);
    assert.ok(
      one.parts > runs && two.parts > runs,
      `the workers ran only ${one.parts} and ${two.parts} parts`,
    );
  });
}

Deno.test("random verbs on small and empty tables agree with DuckDB", () =>
  compareChains(1, RUNS, [0, 1, 9, 33, 64, 65, 130, 200], [0, 1, 5, 20, 40, 70]));

Deno.test("random verbs on tables of several blocks agree with DuckDB", () =>
  compareChains(2, RUNS / 6, [4097, 5000, 9000], [3, 30, 300, 2500]));

Deno.test("random verbs on a dataset of several batches agree with DuckDB", () => {
  const chains = [
    "aggregate",
    "aggregate",
    "sortBy",
    "sortBy groupHead",
    "distinct",
    "join aggregate",
  ]
    .map((chain) => [...chain.split(" "), "longHead"]);
  return compareChains(4, RUNS / 10, [600_000], [3, 30], chains);
});

Deno.test("random pivots agree with DuckDB", () =>
  withTables(3, [0, 1, 40, 300, 3000], async (db, random, tables) => {
    for (let run = 0; run < RUNS / 4; run++) {
      const { name, dataset } = random.pick(tables);
      const index = random.some(["k", "x", "s", "day", "huge"], 0, 2);
      const columns = random.pick(["ok", "big"]);
      const values = randomAggregate(random, COLUMNS);
      const cells = `select ${[...index, `coalesce(${columns}::text, 'null') as label`]},
        ${values.sql("")} as cell, min(_o) as _o from ${name} group by all`;
      const [labels = []] =
        (await ask(db, `select label from (${cells}) group by 1 order by min(_o)`)).columns;
      const selected = [
        ...index,
        ...labels.map((label) => `first(cell) filter (label = '${label}') as "${label}"`),
      ];
      const ours: Dataset = dataset.pivot({ index, columns, values: values.ours });
      if (selected.length === 0) assert.deepEqual(ours.columns, []);
      else {assertAnswers(
          ours,
          await ask(db, `select ${selected} from (${cells}) group by all order by min(_o)`),
          values.ours,
        );}
    }
  }));
