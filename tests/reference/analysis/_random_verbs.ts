// Random verbs, each as our call and as SQL. In SQL, the column `_o` carries the order of the rows.
import { Dataset, type JobOptions, type Scan } from "../../../dataset/mod.ts";
import {
  type Column,
  exact,
  orderBy,
  randomAggregate,
  randomRowCall,
  randomTest,
} from "./_random_calls.ts";
import type { Random } from "./_support.ts";

type Table = Dataset | Scan;

export interface Query {
  readonly columns: readonly Column[];
  readonly sql: string;
  /** The calls, for the message of a failure. */
  readonly text: string;
  /** `form` says which form of the random tables to start from. */
  run(form: string, job: JobOptions): Promise<Table>;
}

export interface Verb extends Omit<Query, "run"> {
  /** The SQL reads its input from `q`. */
  readonly sql: string;
  apply(table: Table, job: JobOptions, form: string): Table | Promise<Table>;
}

/** `right` is a second table, for a join. */
type Maker = (random: Random, columns: readonly Column[], right: Query) => Verb | undefined;

const namesOf = (columns: readonly Column[]): string[] => columns.map(({ name }) => name);
const numbered = (order: string): string => `row_number() over (order by ${order}) as _o`;
const partitionBy = (keys: string[]): string => keys.length > 0 ? `partition by ${keys}` : "";
const newName = (random: Random): string => `c${random.integer(0, 1e9)}`;
const keysOf = (random: Random, columns: readonly Column[], least: number): string[] =>
  namesOf(random.some(exact(columns), least, 3));

/** Does to a scan what only a dataset can do. */
async function inMemory(table: Table, job: JobOptions, work: (table: Dataset) => Dataset) {
  return table instanceof Dataset ? work(table) : work(await table.collect(job)).scan();
}

function join(random: Random, columns: readonly Column[], right: Query): Verb | undefined {
  const how = random.pick(["inner", "left", "right", "full", "semi", "anti", "cross"] as const);
  const isSmall = ({ type, isHuge }: Column) => /number|bigint/.test(type) && !isHuge;
  const pairs = how === "cross" ? [] : random.some(exact(columns), 1, 2).flatMap((key) => {
    const twin = exact(right.columns).find(({ name, type }) =>
      name === key.name && type === key.type
    );
    const fitting = exact(right.columns).filter((each) =>
      each.name !== key.name && (each.type === key.type || isSmall(each) && isSmall(key))
    );
    const partner = twin && random.next() < 0.7 ? twin : random.pick(fitting);
    return partner ? [[key.name, partner.name]] : [];
  });
  if (how !== "cross" && pairs.length === 0) return;
  const on = how === "cross" ? undefined : Object.fromEntries(pairs);
  const options = { on, how, suffix: `_${newName(random)}` };
  const call = {
    text: `join(${right.text}, ${JSON.stringify(options)})`,
    apply: async (table, job, form) => table.join(await right.run(form, job), options),
  };
  const condition = pairs.map(([left, right]) => `q.${left} = r.${right}`).join(" and ");
  const from = `from q ${how} join (${right.sql}) r ${on ? `on ${condition}` : ""}`;
  if (how === "semi" || how === "anti") return { ...call, columns, sql: `select q.* ${from}` };
  const isMerged = (name: string) => on?.[name] === name;
  const carried = right.columns.filter(({ name }) => !isMerged(name));
  const renamed = carried.map((column) =>
    namesOf(columns).includes(column.name)
      ? { ...column, name: column.name + options.suffix }
      : column
  );
  const selected = [
    ...namesOf(columns).map((name) =>
      isMerged(name) ? `coalesce(q.${name}, r.${name}) as ${name}` : `q.${name}`
    ),
    ...carried.map(({ name }, i) => `r.${name} as ${renamed[i]!.name}`),
  ];
  const sql = `select ${numbered("q._o nulls last, r._o")}, ${selected} ${from}`;
  return { ...call, columns: [...columns, ...renamed], sql };
}

function head(columns: readonly Column[], count: number): Verb {
  const sql = `from q order by _o limit ${count}`;
  return { columns, text: `head(${count})`, sql, apply: (table) => table.head(count) };
}

export const VERBS: Record<string, Maker> = {
  join,
  filter(random, columns) {
    const { name, type } = random.pick(exact(columns));
    const [ours, sql] = randomTest(random, type, name, name);
    return {
      columns,
      text: `filter("${ours}")`,
      sql: `from q where ${sql}`,
      apply: (t) => t.filter(ours),
    };
  },
  derive(random, columns) {
    const [from, tested] = [random.pick(columns), random.pick(exact(columns))];
    const [ours, sql] = randomTest(random, tested.type, tested.name, tested.name);
    const [name, formula] = [newName(random), `where(${ours}, ${from.name}, null)`];
    return {
      columns: [...columns, { ...from, name }],
      text: `derive({ ${name}: "${formula}" })`,
      sql: `select *, case when ${sql} then ${from.name} end as ${name} from q`,
      apply: (table) => table.derive({ [name]: formula }),
    };
  },
  select(random, columns) {
    const kept = random.some(columns, 1, 6);
    const names = namesOf(kept);
    return {
      columns: kept,
      text: `select(${names})`,
      sql: `select _o, ${names} from q`,
      apply: (t) => t.select(...names),
    };
  },
  drop(random, columns) {
    const names = namesOf(random.some(columns, 1, 3));
    return {
      columns: columns.filter(({ name }) => !names.includes(name)),
      text: `drop(${names})`,
      sql: `select * exclude (${names}) from q`,
      apply: (table) => table.drop(...names),
    };
  },
  head: (random, columns) => head(columns, random.pick([0, 1, 7, 40])),
  longHead: (_, columns) => head(columns, 3000),
  sortBy(random, columns) {
    const keys = random.some(exact(columns), 1, 3);
    const descending = keys.map(() => random.next() < 0.5);
    const order = keys.map((key, i) => orderBy(key, descending[i]));
    return {
      columns,
      text: `sortBy(${namesOf(keys)}, [${descending}])`,
      sql: `select ${numbered(`${order}, _o`)}, * exclude (_o) from q`,
      apply: (table) => table.sortBy(...namesOf(keys), { descending }),
    };
  },
  distinct(random, columns) {
    const keys = keysOf(random, columns, exact(columns).length < columns.length ? 1 : 0);
    const partition = partitionBy(keys.length > 0 ? keys : namesOf(columns));
    const sql = `from q qualify row_number() over (${partition} order by _o) = 1`;
    return { columns, text: `distinct(${keys})`, sql, apply: (table) => table.distinct(...keys) };
  },
  groupHead(random, columns) {
    const [keys, count] = [keysOf(random, columns, 0), random.pick([0, 1, 2, 2, 3, 50])];
    return {
      columns,
      text: `groupBy(${keys}).head(${count})`,
      sql: `from q qualify row_number() over (${partitionBy(keys)} order by _o) <= ${count}`,
      apply: (table) => table.groupBy(...keys).head(count),
    };
  },
  groupDerive(random, columns) {
    const keys = keysOf(random, columns, 0);
    const calls = [1, 2, 3].map(() => ({
      ...randomRowCall(random, columns, partitionBy(keys)),
      name: newName(random),
    }));
    const formulas = Object.fromEntries(calls.map(({ name, ours }) => [name, ours]));
    return {
      columns: [...columns, ...calls],
      text: `groupBy(${keys}).derive(${JSON.stringify(formulas)})`,
      sql: `select *, ${calls.map(({ name, sql }) => `${sql} as ${name}`)} from q`,
      apply: (table, job) =>
        inMemory(
          table,
          job,
          (all) => (keys.length > 0 ? all.groupBy(...keys) : all).derive(formulas),
        ),
    };
  },
  groupFilter(random, columns) {
    const keys = keysOf(random, columns, 0);
    const call = randomRowCall(random, columns, partitionBy(keys));
    if (call.isRounded) return;
    const [ours, sql] = randomTest(random, call.type, call.ours, call.sql);
    return {
      columns,
      text: `groupBy(${keys}).filter("${ours}")`,
      sql: `from q qualify ${sql}`,
      apply: (table, job) =>
        inMemory(table, job, (all) => (keys.length > 0 ? all.groupBy(...keys) : all).filter(ours)),
    };
  },
  aggregate(random, columns) {
    const keys = random.some(exact(columns), 0, 3);
    const names = namesOf(keys);
    const calls = [1, 2, 3, 4].map(() => ({
      ...randomAggregate(random, columns),
      name: newName(random),
    }));
    const formulas = Object.fromEntries(calls.map(({ name, ours }) => [name, ours]));
    const selected = [...names, ...calls.map(({ name, sql }) => `${sql("")} as ${name}`)];
    return {
      columns: [...keys, ...calls],
      text: `groupBy(${names}).aggregate(${JSON.stringify(formulas)})`,
      sql: `select coalesce(min(_o), 0) as _o, ${selected} from q ${
        names.length > 0 ? `group by ${names}` : ""
      }`,
      async apply(table, job) {
        const result = await table.groupBy(...names).aggregate(formulas, job);
        return table instanceof Dataset ? result : result.scan();
      },
    };
  },
  unpivot(random, columns) {
    const { type } = random.pick(columns);
    const melted = random.some(columns.filter((column) => column.type === type), 1, 3);
    const index = random.some(columns.filter((column) => !melted.includes(column)), 0, 3);
    const [names, values] = [newName(random), newName(random)];
    const options = { index: namesOf(index), columns: namesOf(melted), names, values };
    const parts = melted.map(({ name }, i) =>
      `select ${[
        `_o * 3 + ${i} as _o`,
        ...options.index,
      ]}, '${name}' as ${names}, ${name} as ${values} from q`
    );
    const [isRounded, isHuge] = [melted.some((c) => c.isRounded), melted.some((c) => c.isHuge)];
    return {
      columns: [...index, { name: names, type: "string" }, {
        name: values,
        type,
        isRounded,
        isHuge,
      }],
      text: `unpivot(${JSON.stringify(options)})`,
      sql: parts.join(" union all "),
      apply: (table) => table.unpivot(options),
    };
  },
};
