// Seeded random calls of every text, time, cast and maths function, against DuckDB.
import { DuckDBInstance } from "@duckdb/node-api";
import assert from "node:assert/strict";
import { cellsOf, columnOf, fieldsOf, random } from "../expr/_support.ts";
import { evaluate } from "../../expr/evaluate.ts";
import { planExpression } from "../../expr/plan.ts";

const DAY = 86_400_000_000n;
const RUNS = Number(Deno.env.get("FUZZ_RUNS") ?? 12);
const UNITS = [
  "year",
  "quarter",
  "month",
  "week",
  "day",
  "hour",
  "minute",
  "second",
  "millisecond",
];
const ZONES = ["Europe/Paris", "America/St_Johns", "Australia/Lord_Howe", "Asia/Kathmandu", "UTC"];
const quoted = (text) => `'${text.replaceAll("'", "''")}'`;
const whole = (next, least, most) => least + Math.floor(next() * (most - least + 1));
const word = (next, letters, most) =>
  Array.from({ length: whole(next, 0, most) }, () => next.pick(letters)).join("");
const instant = (next, first, last) =>
  BigInt(whole(next, first, last)) * DAY +
  BigInt(next.pick([0, 1, 86_399_999_999, whole(next, 0, 47) * 18e8, whole(next, 0, 864e8 - 1)]));
const isoOf = (micros) =>
  new Date(Number((micros - (micros % 1000n + 1000n) % 1000n) / 1000n)).toISOString().slice(0, -1) +
  String((micros % 1000n + 1000n) % 1000n).padStart(3, "0");
const dayOf = (days) => isoOf(BigInt(days) * DAY).slice(0, 10);
const LETTERS = ["a", "a", "b", " ", ",", "é", "😀", "%", "'"];

/** For each kind of value: our type and storage, DuckDB's type, and a random one. */
const KINDS = {
  number: [
    "number",
    Float64Array,
    "double",
    (next) =>
      next() < 0.3
        ? next.pick([0, 1, -1, NaN, Infinity, -Infinity, 1000, 1024, 1e-300, 1e22])
        : (next() - 0.4) * 10 ** whole(next, -3, 4),
  ],
  index: ["number", Int8Array, "integer", (next) => whole(next, 0, 6)],
  count: ["number", Float64Array, "integer", (next) => whole(next, -50, 50)],
  bigint: ["bigint", BigInt64Array, "bigint", (next) => BigInt(whole(next, -9e15, 9e15)) * 1001n],
  text: ["string", Uint16Array, "varchar", (next) => word(next, LETTERS, next.pick([3, 8, 60]))],
  part: [
    "string",
    Uint8Array,
    "varchar",
    (next) => next.pick(["a", ",", "aa", "é", "", " ", "ab"]),
  ],
  pattern: ["string", Uint16Array, "varchar", (next) => word(next, [..."%%%__aab,é😀"], 5)],
  digits: [
    "string",
    Uint16Array,
    "varchar",
    (next) =>
      next.pick(["", " ", "-"]) +
      next.pick([whole(next, 0, 999), "9007199254740993", "x", "", "7 7"]),
  ],
  decimal: [
    "string",
    Uint16Array,
    "varchar",
    (next) =>
      next.pick([
        next() * 100,
        -next() / 1e9,
        "1e3",
        ".5",
        "5.",
        "NaN",
        "-inf",
        "1,5",
        "",
        "e",
        " 2 ",
      ]) + "",
  ],
  iso: ["string", Uint16Array, "varchar", (next) => {
    const text = isoOf(instant(next, -30_000, 30_000));
    return next.pick([
      text,
      text.slice(0, 10),
      text.slice(0, 19).replace("T", " "),
      "2023-02-29",
      "soon",
    ]);
  }],
  date: [
    "date",
    Int32Array,
    "date",
    (next) => whole(next, ...next.pick([[-6e5, 28e5], [19_700, 19_800], [-40, 40]])),
  ],
  time: [
    "timestamp",
    BigInt64Array,
    "timestamp",
    (next) => instant(next, ...next.pick([[-6e5, 28e5], [19_700, 19_800], [-40, 40]])),
  ],
  modern: [
    "timestamp",
    BigInt64Array,
    "timestamp",
    (next) =>
      instant(
        next,
        ...next.pick([[0, 20_000], [19_791, 19_792], [19_812, 19_813], [19_819, 19_820], [
          20_023,
          20_023,
        ]]),
      ),
  ],
};

/** A value as text of our language, and of SQL. */
function spell(kind, value) {
  const [type, , sqlType] = KINDS[kind];
  if (value === null) return [undefined, `null::${sqlType}`];
  const text = type === "date" ? dayOf(value) : type === "timestamp" ? isoOf(value) : `${value}`;
  const ours = type === "number" ? `(${text})` : type === "bigint" ? `(${text}n)` : quoted(text);
  return [ours, `${quoted(text)}::${sqlType}`];
}

/** DuckDB throws outside a function's domain, where IEEE 754 gives NaN or an infinity. */
const within = (
  name,
  test,
  otherwise = "'nan'::double",
) => [
  `${name}($1)`,
  `case when $1 is null then null when ${test} then ${name}($1) else ${otherwise} end`,
  "number",
];
const logOf = (x) => `case when ${x} = 0 then '-inf'::double else 'nan'::double end`;
const same = (call, ...kinds) => [call, call, ...kinds];
const bothTimes = (make) => ["date", "time"].flatMap(make);

/** Our text, DuckDB's, and the kinds of $1, $2 and $3. */
const CALLS = [
  ...["sin", "cos", "tan"].map((name) => within(name, "isfinite($1)")),
  ...["asin", "acos"].map((name) => within(name, "abs($1) <= 1")),
  ...["log10", "log2"].map((name) => within(name, "$1 > 0", logOf("$1"))),
  within("atanh", "abs($1) <= 1"),
  [
    "log1p($1)",
    `case when $1 is null then null when abs($1) < 1e-3 then $1 - $1 ** 2 / 2 + $1 ** 3 / 3 - $1 ** 4 / 4 when $1 > -1 then ln(1 + $1) else ${
      logOf("$1 + 1")
    } end`,
    "number",
  ],
  ...["atan", "tanh", "isfinite"].map((name) => same(`${name}($1)`, "number")),
  same("atan2($1, $2)", "number", "number"),
  ["sign($1)", "if(isnan($1), $1, sign($1)::double)", "number"],

  ["concat($1, $2, $3)", "$1 || $2 || $3", "text", "part", "text"],
  ["concat($1, $2, $1)", "$1 || $2 || $1", "part", "part"],
  ["concat($1, '-', $2, $3)", "$1 || '-' || $2 || $3", "count", "date", "bigint"],
  same("trim($1)", "text"),
  same("length($1)", "text"),
  ["substring($1, $2)", "substring($1, $2 + 1)", "text", "index"],
  ["substring($1, $2, $3)", "substring($1, $2 + 1, $3)", "text", "index", "index"],
  ["substring($1, -1 - $2)", `"right"($1, $2 + 1)`, "text", "index"],
  same("replace($1, $2, $3)", "text", "part", "text"),
  [
    "splitPart($1, $2, $3)",
    "if($1 || $2 || $3 is null, null, split_part($1, $2, $3 + 1))",
    "text",
    "part",
    "index",
  ],
  [
    "splitPart($1, $2, -1 - $3)",
    "if($1 || $2 || $3 is null, null, split_part($1, $2, -1 - $3))",
    "text",
    "part",
    "index",
  ],
  ["like($1, $2)", "$1 like $2", "text", "pattern"],
  [
    "like($1, concat('%', $2, '%', $3))",
    "$1 like '%' || $2 || '%' || $3",
    "text",
    "pattern",
    "pattern",
  ],
  same("contains($1, $2)", "text", "part"),
  same("$1 <= $2", "text", "text"),

  ...bothTimes((kind) => [
    ...["year", "month", "day"].map((name) => same(`${name}($1)`, kind)),
    ...["hour", "minute", "second"].map((name) => [`${name}($1)`, `${name}($1::timestamp)`, kind]),
    ["weekday($1)", "isodow($1)", kind],
    ...UNITS.flatMap((unit) => [
      [
        `toTimestamp(dateTrunc('${unit}', $1))`,
        `date_trunc('${unit}', $1::timestamp)::timestamp`,
        kind,
      ],
      [`dateDiff('${unit}', $1, $2)`, `date_diff('${unit}', $1, $2)`, kind, kind],
      [`toTimestamp(dateAdd('${unit}', $1, $2))`, `$2 + interval ($1) ${unit}`, "count", kind],
    ]),
  ]),
  ["dateDiff('day', $1, $2)", "date_diff('day', $1::timestamp, $2)", "date", "time"],
  ...ZONES.map((
    zone,
  ) => [`inZone($1, '${zone}')`, `timezone('${zone}', timezone('UTC', $1))`, "modern"]),

  ["tryNumber($1)", "try_cast($1 as double)", "decimal"],
  ["toNumber($1)", "$1::double", "bigint"],
  ["toNumber($1 > 0)", "($1 > 0)::double", "count"],
  ["tryBigint($1)", "if(trim($1) = '-', null, try_cast($1 as bigint))", "digits"],
  ["toBigint($1)", "$1::bigint", "count"],
  ["tryBigint($1)", "if($1 = floor($1), try_cast($1 as bigint), null)", "number"],
  ["tryDate($1)", "try_cast($1 as date)", "iso"],
  ["tryTimestamp($1)", "try_cast($1 as timestamp)", "iso"],
  ["toDate($1)", "$1::date", "time"],
  ["toText($1)", "$1::varchar", "bigint"],
  ["toText(toDate($1))", "$1::varchar", "date"],
  ["toText($1 > 0)", "($1 > 0)::varchar", "count"],
  ["toNumber(toText($1))", "$1::varchar::double", "number"],
  ["toTimestamp(toText($1))", "$1::varchar::timestamp", "time"],
];

async function load(db, next, rows) {
  const [columns, cells] = [{}, []];
  for (const [kind, [type, Storage, , make]] of Object.entries(KINDS)) {
    for (const nulls of [0, 0.2, 0.2]) {
      const values = Array.from({ length: rows }, () => next() < nulls ? null : make(next));
      columns[`${kind}${cells.length % 3}`] = columnOf(type, Storage, values);
      cells.push(values.map((value) => spell(kind, value)[1]));
    }
  }
  const tuples = cells[0].map((_, row) => `(${row}, ${cells.map((column) => column[row])})`);
  await db.run(`create table t as from (values ${tuples}) v(row, ${Object.keys(columns)})`);
  return columns;
}

const READINGS = {
  date: (sql) => `(${sql}) - date '1970-01-01'`,
  timestamp: (sql) => `epoch_us(${sql})`,
};

async function compare(db, columns, rows, text, sql) {
  const plan = planExpression(text, fieldsOf(columns));
  const ours = cellsOf(evaluate(plan, Object.values(columns), rows));
  const query = `select ${READINGS[plan.type]?.(sql) ?? sql} from t order by row`;
  const [theirs] = (await db.runAndReadAll(query)).getColumnsJS();
  ours.forEach((a, row) => {
    const b = typeof a === "number" && typeof theirs[row] === "bigint"
      ? Number(theirs[row])
      : theirs[row];
    // Two libraries may round a sine differently, and the logarithm of a sum loses digits.
    const tolerance = /^(a?sin|a?cos|a?tan|log)/.test(text)
      ? /^log1p/.test(text) ? 1e-12 : 1e-15
      : 0;
    if (a === b || Object.is(a, b) || tolerance && Math.abs(a - b) <= tolerance * Math.abs(b)) {
      return;
    }
    const inputs = plan.inputs.map((index) => cellsOf(Object.values(columns)[index])[row]);
    assert.fail(`${text} on ${Deno.inspect(inputs)} is ${a}, but DuckDB has ${b} for ${sql}`);
  });
}

for (const rows of [1, 300]) {
  Deno.test(`each function agrees with DuckDB on ${rows} rows, with columns and constants`, async () => {
    const next = random(rows);
    const instance = await DuckDBInstance.create(":memory:");
    const db = await instance.connect();
    const failures = [];
    try {
      const columns = await load(db, next, rows);
      for (const [text, sql, ...kinds] of CALLS) {
        for (let run = 0; run < RUNS; run++) {
          const operands = kinds.map((kind) =>
            next() < 0.3
              ? spell(kind, KINDS[kind][3](next))
              : Array(2).fill(kind + whole(next, 0, 2))
          );
          const filled = [text, sql].map((form, side) =>
            form.replace(/\$(\d)/g, (_, n) => operands[n - 1][side])
          );
          await compare(db, columns, rows, ...filled).catch(({ message }) => {
            failures.push(message);
            run = RUNS;
          });
        }
      }
    } finally {
      db.closeSync();
      instance.closeSync();
    }
    assert.deepEqual(failures, []);
  });
}
