// Filters in the words of each engine.
import pl from "nodejs-polars";

export interface Filter {
  readonly text: string;
  /** DuckDB's, where our text is not SQL. */
  readonly sql?: string;
  readonly polars: pl.Expr;
  readonly arquero?: string;
}

/** polars compares an Int16 column with a JavaScript number as float64, which is slower. */
export const int16 = (value: number): pl.Expr => pl.lit(value).cast(pl.Int16);

const [delay, distance] = [pl.col("delay"), pl.col("distance")];
const is = (column: string, airport: string) => pl.col(column).eq(pl.lit(airport));

export const THREE_PARTS: Filter = {
  text: "delay > 15 and distance < 1000 and origin != 'SFO'",
  polars: delay.gt(int16(15)).and(distance.lt(int16(1000)))
    .and(pl.col("origin").neq(pl.lit("SFO"))),
  arquero: "d.delay > 15 && d.distance < 1000 && d.origin !== 'SFO'",
};

export const FLIGHT_FILTERS: readonly Filter[] = [
  THREE_PARTS,
  { text: "delay > 60", polars: delay.gt(int16(60)) },
  { text: "origin = 'SFO'", polars: is("origin", "SFO") },
  { text: "delay > 60 and origin = 'SFO'", polars: delay.gt(int16(60)).and(is("origin", "SFO")) },
  {
    text: "distance >= 500 and distance <= 1500",
    polars: distance.gtEq(int16(500)).and(distance.ltEq(int16(1500))),
  },
  {
    text: "origin in ('SFO', 'JFK', 'ORD') or delay < -20",
    polars: is("origin", "SFO").or(is("origin", "JFK")).or(is("origin", "ORD"))
      .or(delay.lt(int16(-20))),
  },
  { text: "delay * 10 > distance", polars: delay.mul(int16(10)).gt(distance) },
  {
    text: "date >= '2001-03-01' and delay > 0",
    sql: "date >= timestamp '2001-03-01' and delay > 0",
    polars: pl.col("date").gtEq(pl.lit(new Date("2001-03-01"))).and(delay.gt(int16(0))),
  },
  { text: "delay < 0 or distance > 2000", polars: delay.lt(int16(0)).or(distance.gt(int16(2000))) },
  { text: "delay > 0.1 * distance", polars: delay.gt(distance.mul(0.1)) },
  { text: "delay / distance > 0.1", polars: delay.cast(pl.Float64).div(distance).gt(0.1) },
  { text: "delay > distance", polars: delay.gt(distance) },
  { text: "abs(delay) > 30", polars: delay.abs().gt(int16(30)) },
  { text: "distance % 100 = 0", polars: distance.modulo(int16(100)).eq(int16(0)) },
  { text: "distance / 500 > 2", polars: distance.cast(pl.Float64).div(500).gt(2) },
  { text: "origin = destination", polars: pl.col("origin").eq(pl.col("destination")) },
  { text: "hour(date) = 7", polars: pl.col("date").dt.hour().eq(pl.lit(7).cast(pl.Int8)) },
  { text: "month(date) = 3", polars: pl.col("date").dt.month().eq(pl.lit(3).cast(pl.Int8)) },
];

const [A, B, C] = [pl.col("A"), pl.col("B"), pl.col("C")];

export const FLOAT_FILTERS: readonly Filter[] = [
  { text: "A + B > 20 and C > 0", polars: A.add(B).gt(20).and(C.gt(0)) },
  { text: "A > 45 and B < 0 and C > 0", polars: A.gt(45).and(B.lt(0)).and(C.gt(0)) },
  { text: "A * B + C > 100", polars: A.mul(B).add(C).gt(100) },
  { text: "A / B > 2", polars: A.div(B).gt(2) },
];
