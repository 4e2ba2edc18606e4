// Random aggregates, windows and conditions, each as our text and as SQL. Where withal differs from
// DuckDB by design, the SQL spells out our rule: a NaN spreads, and compares as false.
import type { Type } from "./_random_tables.ts";
import type { Random } from "./_support.ts";

export interface Column {
  readonly name: string;
  readonly type: Type;
  /** Its last bits depend on the order of the sums, so it must not decide anything. */
  readonly isRounded?: boolean;
  /** Sums of it could overflow or lose digits. */
  readonly isHuge?: boolean;
}

export interface Call extends Omit<Column, "name"> {
  readonly ours: string;
  /** `over` is what follows each aggregate: nothing, or a window's clause. */
  sql(over: string): string;
}

export const exact = (columns: readonly Column[]): Column[] =>
  columns.filter((column) => !column.isRounded);

const isSummable = ({ type, isHuge }: Column): boolean =>
  !isHuge && ["number", "bigint", "boolean"].includes(type);

export const isNan = ({ name, type }: Column): string =>
  type === "number" ? `coalesce(isnan(${name}), false)` : "false";

/** NaN and then null come last, in both directions. */
export const orderBy = (column: Column, descending = false): string =>
  `${column.name} is null, ${isNan(column)} or ${column.name} is null, ` +
  `${column.name} ${descending ? "desc" : ""}`;

const orNan = (column: Column, over: string, sql: string): string =>
  column.type === "number"
    ? `case when bool_or(${isNan(column)}) ${over} then 'nan'::double else ${sql} end`
    : sql;

/** DuckDB refuses a NaN in a deviation. */
const finite = (column: Column): string =>
  `case when ${isNan(column)} then 0 else ${column.name}::double end`;

function sumOf(column: Column, over: string): string {
  const { name, type } = column;
  return type === "bigint" ? `(sum(${name}) ${over})::bigint` : `sum(${name}::double) ${over}`;
}

const totalType = ({ type }: Column): Type => type === "bigint" ? type : "number";

export function randomAggregate(random: Random, columns: readonly Column[]): Call {
  const any = random.pick(exact(columns));
  const summable = exact(columns).filter(isSummable);
  const [x, y] = [random.pick(summable), random.pick(summable)];
  const flag = random.pick(columns.filter(({ type }) => type === "boolean"));
  const p = random.pick([0, 0.1, 0.25, 0.9, 1]);
  const count = (ours: string, sql: string): Call => (
    { ours, type: "number", sql: (over) => `(${sql} ${over})::double` }
  );
  const like = (column: Column, ours: string, sql: Call["sql"]): Call => ({ ...column, ours, sql });
  const rounded = (ours: string, sql: Call["sql"]): Call => (
    { ours, sql, type: "number", isRounded: true }
  );
  const spread = (ours: string, sql: string) =>
    rounded(
      `${ours}(${x.name})`,
      (over) =>
        `case when count(${x.name}) ${over} > 1 then ${
          orNan(x, over, `${sql}(${finite(x)}) ${over}`)
        } end`,
    );
  const quantile = (ours: string, p: number) =>
    rounded(ours, (over) => orNan(x, over, `quantile_cont(${finite(x)}, ${p}::double) ${over}`));
  const correlation = (over: string) => {
    const both = `filter (${x.name} is not null and ${y.name} is not null) ${over}`;
    return `case when count(*) ${both} = 0 then null when bool_or(${isNan(x)} or ${
      isNan(y)
    }) ${both}
      then 'nan'::double else corr(${finite(x)}, ${finite(y)}) ${both} end`;
  };
  const { name } = any;
  return random.pick([
    count("count()", "count(*)"),
    count(`count(${name})`, `count(${name})`),
    count(`countDistinct(${name})`, `count(distinct ${name})`),
    ...["min", "max"].map((f) =>
      like(any, `${f}(${name})`, (over) => orNan(any, over, `${f}(${name}) ${over}`))
    ),
    like(any, `first(${name})`, (over) => `arg_min(${name}, _o) ${over}`),
    like(any, `last(${name})`, (over) => `arg_max(${name}, _o) ${over}`),
    ...flag
      ? [
        like(flag, `any(${flag.name})`, (over) => `bool_or(${flag.name}) ${over}`),
        like(flag, `all(${flag.name})`, (over) => `bool_and(${flag.name}) ${over}`),
      ]
      : [],
    ...x
      ? [
        { ours: `sum(${x.name})`, type: totalType(x), isHuge: true, sql: (over) => sumOf(x, over) },
        rounded(`mean(${x.name})`, (over) => `avg(${x.name}::double) ${over}`),
        spread("std", "stddev_samp"),
        spread("var", "var_samp"),
        quantile(`median(${x.name})`, 0.5),
        quantile(`quantile(${x.name}, ${p})`, p),
        rounded(`corr(${x.name}, ${y.name})`, correlation),
      ]
      : [],
  ]);
}

/** A window, or an aggregate for each row. `partition` is SQL's clause for the groups. */
export function randomRowCall(
  random: Random,
  columns: readonly Column[],
  partition: string,
): Omit<Call, "sql"> & { sql: string } {
  if (random.next() < 0.35) {
    const call = randomAggregate(random, columns);
    return { ...call, sql: call.sql(`over (${partition})`) };
  }
  const [any, x] = [random.pick(exact(columns)), random.pick(exact(columns).filter(isSummable))];
  const { name } = any;
  const [n, distance] = [random.pick([1, 2, 3, 70]), random.pick([0, 1, 2, 70])];
  const inOrder = `over (${partition} order by _o)`;
  const lastRows = `over (${partition} order by _o rows ${n - 1} preceding)`;
  const rolling = (sql: string) => `case when row_number() ${inOrder} >= ${n} then ${sql} end`;
  const rank = `(rank() over (${partition} order by ${orderBy(any)}))::double`;
  return random.pick([
    { ours: "rowNumber()", type: "number", sql: `(row_number() ${inOrder})::double` },
    {
      ours: `rank(${name})`,
      type: "number",
      sql: `case when ${name} is not null then ${rank} end`,
    },
    ...["lag", "lead"].flatMap((f) => [`${f}(${name})`, `${f}(${name}, ${distance})`])
      .map((ours) => ({ ...any, ours, sql: `${ours} ${inOrder}` })),
    ...["min", "max"].map((f) => (
      { ...any, ours: `cum${f}(${name})`, sql: orNan(any, inOrder, `${f}(${name}) ${inOrder}`) }
    )),
    ...x
      ? [
        { ours: `cumsum(${x.name})`, type: totalType(x), isHuge: true, sql: sumOf(x, inOrder) },
        {
          ours: `rollingSum(${x.name}, ${n})`,
          type: totalType(x),
          isHuge: true,
          sql: rolling(sumOf(x, lastRows)),
        },
        {
          ours: `rollingMean(${x.name}, ${n})`,
          type: "number",
          isRounded: true,
          sql: rolling(`avg(${x.name}::double) ${lastRows}`),
        },
      ]
      : [],
  ]);
}

const CONSTANTS: Record<Type, string> = {
  number: "1",
  bigint: "1",
  boolean: "true",
  string: "'a'",
  date: "'1970-01-01'",
  timestamp: "'1970-01-01'",
};

/** Takes the value as our text and as SQL, and gives a test of it in the same two forms. */
export function randomTest(
  random: Random,
  type: Type,
  ours: string,
  sql: string,
): [string, string] {
  if (random.next() < 0.3) {
    const test = random.pick(["is null", "is not null", "is not null"]);
    return [`${ours} ${test}`, `(${sql}) ${test}`];
  }
  const test = `${type === "boolean" ? "=" : random.pick([">", ">=", "<="])} ${CONSTANTS[type]}`;
  return [
    `${ours} ${test}`,
    `(${sql}) ${test}${type === "number" ? ` and not isnan(${sql})` : ""}`,
  ];
}
