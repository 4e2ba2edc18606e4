// Checked, never run: names and types follow joins, groups, windows and reshaping.
import { Dataset, type JoinOptions, type Scan } from "../../dataset/mod.ts";
import { rowNumber, type Value } from "../../expr/mod.ts";

type Same<A, B> = [A] extends [B] ? [B] extends [A] ? true : false : false;
declare function expect<Wanted>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Wanted> extends true ? [] : [never]
) => void;

const orders = new Dataset({ id: [1], buyer: [7], price: [2.5], note: ["x"] });
const people = new Dataset({ buyer: [7], city: ["Oslo"], note: [true] });
declare const loaded: Dataset;
declare const name: string;

// Joins.
type Order = { id: number; buyer: number; price: number; note: string };
expect<(Order & { city: string; note_right: boolean })[]>()(
  orders.join(people, { on: "buyer" }).toRows(),
);
expect<(Order & { city: string | null; note2: boolean | null })[]>()(
  orders.join(people, { on: ["buyer"], how: "left", suffix: "2" }).toRows(),
);
const full = orders.join(people, { on: "buyer", how: "full" });
expect<number[]>()(full.column("buyer"));
expect<(number | null)[]>()(full.column("price"));
expect<(string | null)[]>()(full.column("city"));
const right = orders.join(people, { on: { id: "buyer" }, how: "right" });
expect<(number | null)[]>()(right.column("buyer"));
expect<number[]>()(right.column("buyer_right"));
expect<Order[]>()(orders.join(people, { on: "buyer", how: "anti" }).toRows());
expect<number[]>()(orders.join(people, { how: "cross" }).column("buyer_right"));
expect<string[]>()(
  (await orders.scan().join(people.scan(), { on: "buyer" }).filter((c) => c.note_right).collect())
    .column("city"),
);
const twice = orders.join(people, { on: "buyer" }).join(people, { on: "city", suffix: "3" });
expect<boolean[]>()(twice.column("note3"));
expect<Value[]>()(orders.join(loaded, { on: "buyer" }).column("anything"));
expect<Value[]>()(loaded.join(people, { on: { any: "buyer" } }).column("anything"));
declare const how: "inner" | "left";
expect<(string | null)[]>()(orders.join(people, { on: "buyer", how }).column("city"));
const keys = ["buyer"];
loaded.join(loaded, { on: keys });
orders.join(people, { on: name });
orders.join(people, { on: keys });
const byId = { on: { id: "buyer" } };
expect<Value[]>()(orders.join(people, byId).column("buyer_right"));
declare const options: JoinOptions;
orders.join(people, options);
loaded.join(loaded, { on: "any", how: "left" }).join(people, { on: ["buyer"] });
export const generic = <Row extends { buyer: number }>(table: Dataset<Row>) =>
  table.select("buyer").join(people, { on: "buyer" });
declare const maybe: "semi" | "inner";
orders.join(people, { on: "buyer", how: maybe }).column("price");

// Rows and columns.
expect<Order[]>()(orders.distinct("id").sample(1).groupBy("buyer").head(2).toRows());
expect<{ id: number; price: number }[]>()(orders.drop("buyer", "note").toRows());
expect<{ id: number }[]>()(
  (await orders.scan().drop("buyer", "note", "price").distinct().sortBy("id").collect()).toRows(),
);
expect<number[]>()(orders.withColumn("z", Float32Array.of(1)).column("z"));
expect<(string | null)[]>()(orders.withColumn("id", ["a", null]).column("id"));
expect<Date[]>()(
  orders.withColumn("day", ["2024-01-01"], { types: { day: "date" } }).column("day"),
);
expect<Float64Array>()(orders.toFloat64Array("price"));

// Aggregates and windows.
const summary = orders.groupBy("buyer").aggregate({
  middle: (c) => c.price.median(),
  high: (c) => c.price.quantile(0.9),
  link: (c) => c.price.corr(c.id),
  note: (c) => c.note.first(),
  dear: (c) => c.price.gt(1).any(),
});
expect<(number | null)[]>()(summary.column("middle"));
expect<(number | null)[]>()(summary.column("link"));
expect<(string | null)[]>()(summary.column("note"));
expect<(boolean | null)[]>()(summary.column("dear"));
const windows = orders.groupBy("buyer").derive({
  n: rowNumber(),
  place: (c) => c.note.rank(),
  before: (c) => c.note.lag(),
  total: (c) => c.price.cumsum(),
  week: (c) => c.price.rollingMean(7),
});
expect<(number | null)[]>()(windows.column("n"));
expect<(number | null)[]>()(windows.column("place"));
expect<(string | null)[]>()(windows.column("before"));
expect<(number | null)[]>()(windows.column("total"));
expect<number[]>()(windows.column("price"));
expect<Order[]>()(orders.groupBy("buyer").filter((c) => c.price.eq(c.price.max())).toRows());

// Reshaping.
const wide = orders.pivot({ index: ["id"], columns: "note", values: (c) => c.price.sum() });
expect<number[]>()(wide.column("id"));
expect<Value[]>()(wide.column("x"));
expect<{ note: string; what: string; amount: number }[]>()(
  orders.unpivot({ index: "note", names: "what", values: "amount" }).toRows(),
);
expect<{ id: number; name: string; value: string }[]>()(
  (await orders.scan().unpivot({ index: ["id"], columns: ["note"] }).collect()).toRows(),
);
loaded.pivot({ index: keys, columns: name, values: "count()" }).unpivot({ index: keys });
orders.pivot({ index: keys, columns: name, values: "count()" });
orders.unpivot({ index: keys });

export const tables: Dataset[] = [full, twice, windows, wide, orders.unpivot({})];
export const scans: Scan[] = [orders.scan().join(people, { on: "buyer" }).drop("id")];

// @ts-expect-error: only the left table has it
orders.join(people, { on: "id" });
// @ts-expect-error: misspelt
orders.join(people, { on: ["buyer", "nte"] });
// @ts-expect-error: misspelt on the right
orders.join(people, { on: { id: "byer" } });
// @ts-expect-error: misspelt on the left
orders.scan().join(people, { on: { di: "buyer" } });
// @ts-expect-error: one of two is misspelt
orders.join(people, { on: { id: "buyer", nte: "city" } });
// @ts-expect-error: no such join
orders.join(people, { on: "buyer", how: "outer" });
// @ts-expect-error: a semi join has only the left columns
orders.join(people, { on: "buyer", how: "semi" }).column("city");
// @ts-expect-error: the key appears once
orders.join(people, { on: "buyer" }).column("buyer_right");
// @ts-expect-error: a dataset cannot wait for a scan
orders.join(people.scan(), { on: "buyer" });
// @ts-expect-error: dropped
orders.drop("id").column("id");
// @ts-expect-error: misspelt
orders.distinct("di");
// @ts-expect-error: misspelt
orders.scan().drop("di");
// @ts-expect-error: misspelt
orders.toFloat64Array("prce");
// @ts-expect-error: misspelt
orders.groupBy("buyer").derive({ x: (c) => c.prce.lag() });
// @ts-expect-error: misspelt
orders.pivot({ index: ["di"], columns: "note", values: "count()" });
// @ts-expect-error: misspelt
orders.pivot({ columns: "nte", values: "count()" });
// @ts-expect-error: misspelt
orders.unpivot({ index: ["di"] });
// @ts-expect-error: it became rows
orders.unpivot({ index: "note" }).column("price");
// @ts-expect-error: a scan has no windows
orders.scan().groupBy("buyer").derive({ x: "lag(price)" });
