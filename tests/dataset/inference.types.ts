// Checked, never run: ordinary code must compile, and each marked mistake must not.
import { Dataset, type Expression, type Scan } from "../../dataset/mod.ts";
import { apply, col, count, type Expr, expr, type Value, where } from "../../expr/mod.ts";

type Same<A, B> = [A] extends [B] ? [B] extends [A] ? true : false : false;
declare function expect<Wanted>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Wanted> extends true ? [] : [never]
) => void;

const ds = new Dataset({
  A: [1, 2],
  F: Float32Array.of(1, 2),
  big: BigInt64Array.of(1n, 2n),
  name: ["x", null],
  ok: [true, false],
  at: [new Date(), new Date()],
});

expect<number[]>()(ds.column("F"));
expect<bigint[]>()(ds.column("big"));
expect<boolean[]>()(ds.column("ok"));
expect<(string | null)[]>()(ds.column("name"));
expect<{ A: number; at: Date }[]>()(ds.select("A", "at").toRows());
expect<number[]>()(ds.rename({ A: "a" }).column("a"));
expect<(number | null)[]>()(ds.derive({ D: (c) => c.A.mul(2) }).column("D"));
expect<Value[]>()(ds.derive({ D: "A * 2" }).column("D"));
expect<number[]>()(Dataset.fromRows([{ A: 1 }]).column("A"));
expect<(string | null)[]>()(ds.groupBy("name").aggregate({ n: count() }).column("name"));
expect<(number | null)[]>()(ds.aggregate({ m: (c) => c.A.mean() }).column("m"));
expect<number[]>()((await ds.scan().filter((c) => c.ok).select("A").collect()).column("A"));

ds.filter((c) => c.A.add(c.F).lt(20).and(c.name.eq("x")).or(c.at.gt(new Date())));
ds.filter((c) => c.big.gt(1).and(c.at.lt("2021-01-01")).and(c.name.isIn(["x"])));
ds.filter(col("A").gt(0)).filter(expr`A > ${1}`).filter("A > 0").sortBy("A", "name");
ds.derive({ D: "A * 2" }).filter((c) => c.D.gt(1)).sortBy("D", { descending: true }).head(3);
ds.derive({ sign: (c) => where(c.A.gt(0), "up", "down") }).groupBy("sign").aggregate({
  n: count(),
});
ds.concat(ds, ds.head()).filter((c) => c.A.gt(0));
new Dataset({ A: [1, 2] } as const).filter((c) => c.A.eq(3));
new Dataset({ A: [1, undefined], none: [null, null] }).filter((c) => c.A.gt(0).or(c.none.isNull()));
new Dataset(new Map([["A", [1]]])).select("A");
for (const row of ds) row.A.toFixed();

// Names that are known only at run time.
declare const name: string;
declare const loaded: Dataset;
ds.select(...ds.columns).sortBy(name).groupBy(name).aggregate({ [name]: "count()" });
ds.rename({ [name]: "x" }).column(name);
loaded.rename({ any: "thing" }).select("thing").sortBy("thing").column("thing");
loaded.filter((c) => c.delay!.gt(60)).derive({ D: "delay * 2" }).select("D", "other");

loaded.filter((c) => c.delay.gt(60), "delay < 90").scan().derive({ D: (c) => c.delay.mul(2) });
export const flags: (boolean | null)[] = loaded.derive({ D: (c) => c.delay!.gt(1) }).column("D");

// An expression may use those before it, and a Map keeps their order.
const chained = ds.derive({ b: (c) => c.A.mul(2), d: (c) => c.b.add(1), 2024: (c) => c.d.gt(1) });
expect<(number | null)[]>()(chained.column("b"));
ds.scan().derive({ b: "A * 2", A: (c) => c.b.add(c.A) });
expect<Value[]>()(ds.derive(new Map([["2024", "A * 2"]])).column("2024"));
ds.scan().derive(new Map([["b", (c) => c.A.mul(2)], ["2024", (c) => c.b.add(1)]]));
ds.derive(new Map<string, Expression>([["b", "A * 2"], ["2024", (c) => c.b.add(1)]]));
ds.derive<{ D: string }>({ D: "A" });
declare const computed: Record<string, Expression<{ A: number }>>;
ds.derive(computed).derive({ [name]: (c) => c.A.mul(2) });
export const generic = <Row extends { A: number }>(table: Dataset<Row>) => table.derive({ D: "A" });
export const passed = <Row extends object>(table: Dataset<Row>, D: Expression<Row>) =>
  table.derive({ D });
export const next = <T>(values: Expr<T>): Expr<T> => values.add(1);

const summary = ds.groupBy("name").aggregate({ n: (c) => c.A.sum(), twice: (c) => c.n.mul(2) });
expect<(number | null)[]>()(summary.column("n"));
ds.aggregate(new Map([["n", "sum(A)"], ["2024", "n + 1"]])).column("2024");
await ds.scan().aggregate({ n: count(), share: (c) => c.A.sum().div(c.n) });
ds.aggregate<{ n: string }>({ n: "count()" });
export const summed = <Row extends object>(table: Dataset<Row>, n: Expression<Row>) =>
  table.aggregate({ n });
export const measured = <Named extends Record<string, Expression<{ A: number }>>>(named: Named) =>
  new Dataset({ A: [1] }).aggregate(named);
export const derived = <Named extends Record<string, Expression<{ A: number }>>>(named: Named) =>
  new Dataset({ A: [1] }).derive(named);
loaded.filter((c) => c.a.gt(0)).groupBy("a").aggregate({
  n: (c) => c.b.sum(),
  m: (c) => c.n.add(1),
});
expect<number[]>()(ds.aggregate({ n: count() }).column("n"));
expect<number[]>()(ds.aggregate({ n: (c) => c.name.countDistinct() }).column("n"));
expect<(number | null)[]>()(ds.aggregate({ n: count().div(2) }).column("n"));
expect<(number | null)[]>()(ds.derive({ D: (c) => c.big.mul(0.5) }).column("D"));
expect<(number | null)[]>()(ds.derive({ D: (c) => c.big.add(c.A) }).column("D"));
expect<(bigint | null)[]>()(ds.derive({ D: (c) => c.big.mul(2).sub(c.big).mod(3n) }).column("D"));
expect<(number | bigint | null)[]>()(ds.derive({ D: (c) => c.big.mul(ds.length) }).column("D"));
expect<(string | null)[]>()(ds.derive({ D: (c) => c.at.year().concat("-", c.name) }).column("D"));
expect<(Date | null)[]>()(ds.derive({ D: (c) => c.name.toDate().dateAdd("day", c.A) }).column("D"));
const stored = Dataset.fromRows([{ day: "2024-03-31", zip: 7 }], { types: { day: "date" } });
expect<{ day: Date; zip: number }[]>()(stored.toRows());

// apply takes its parameters' types from its arguments, and gives the type that it returns.
const host = apply((url: string) => new URL(url).host, col("url"));
expect<(string | null)[]>()(ds.derive({ host }).column("host"));
const padded = ds.derive({
  D: (c) => apply((a, name) => name.padEnd(a).length || null, c.A, c.name),
});
expect<(number | null)[]>()(padded.column("D"));
expect<(string | null)[]>()(ds.derive({ D: (c) => apply((a) => a ? "y" : "n", c.ok) }).column("D"));
loaded.filter((c) => apply((url: string) => url.length > 1, c.url));
loaded.filter(apply((a, b) => a > b, col("a"), col("b")));
// @ts-expect-error: a number is not text
ds.derive({ D: (c) => apply((text: string) => text.trim(), c.A) });
// @ts-expect-error: one argument is missing
ds.derive({ D: (c) => apply((a: number, b: number) => a + b, c.A) });
// @ts-expect-error: no cell holds a promise
apply((a: number) => Promise.resolve(a), col("A"));
// @ts-expect-error: a name is not an expression
apply((a: number) => a, "A");

// A typed table goes wherever any table is wanted.
interface Flight {
  origin: string;
  delay?: number;
}
declare const flights: Flight[];
export const tables: Dataset[] = [ds, ds.derive({ D: "1" }), Dataset.fromRows(flights)];
export const scans: Scan[] = [ds.scan(), loaded.scan()];
expect<(number | null)[]>()(Dataset.fromRows(flights).column("delay"));

// @ts-expect-error: misspelt
ds.filter((c) => c.a.gt(0));
// @ts-expect-error: misspelt
ds.scan().derive({ D: (c) => c.nmae });
// @ts-expect-error: misspelt
ds.groupBy("name").aggregate({ m: (c) => c.AA.mean() });
// @ts-expect-error: misspelt
ds.select("A", "nmae");
// @ts-expect-error: misspelt
ds.sortBy("nmae", { descending: true });
// @ts-expect-error: misspelt
ds.groupBy("nmae");
// @ts-expect-error: misspelt
ds.column("nmae");
// @ts-expect-error: misspelt
ds.rename({ nmae: "x" });
// @ts-expect-error: not selected
ds.select("A").filter((c) => c.F.gt(0));
// @ts-expect-error: renamed
ds.rename({ A: "a" }).filter((c) => c.A.gt(0));
// @ts-expect-error: neither a key nor an aggregate
ds.groupBy("name").aggregate({ n: "count()" }).filter((c) => c.A.gt(0));
// @ts-expect-error: the callback gets columns, not a row
ds.filter((c) => c.A === 1);
