// Functions of dates and timestamps, all in UTC.
import { Binary, DatePart, Lane, MAX_DAYS, Unary } from "../../asm/expr_codes.ts";
import { MS_PER_DAY } from "../../column/column.ts";
import { MAX_MICROS, MICROS_PER_DAY, msToMicros } from "../../column/time.ts";
import { encode } from "../_codes.ts";
import {
  type Call,
  type FunctionEntry,
  operation,
  refuse,
  type Site,
  type Term,
} from "../_terms.ts";
import { quote } from "../_tree.ts";
import { constant, type Vector, type Vectors } from "../_vectors.ts";
import {
  asTime,
  asWhole,
  constantText,
  convert,
  datesOf,
  entry,
  kernelFunction,
  type Typed,
} from "./_entry.ts";

/** A unit is so many months, days or microseconds. */
interface Unit {
  readonly months?: number;
  readonly days?: number;
  readonly micros?: bigint;
}

const UNITS = new Map<string, Unit>([
  ["year", { months: 12 }],
  ["quarter", { months: 3 }],
  ["month", { months: 1 }],
  ["week", { days: 7 }],
  ["day", { days: 1 }],
  ["hour", { micros: 3_600_000_000n }],
  ["minute", { micros: 60_000_000n }],
  ["second", { micros: 1_000_000n }],
  ["millisecond", { micros: 1000n }],
  ["microsecond", { micros: 1n }],
]);

const WHOLE = { isWhole: true };

function unitOf(site: Site, operand: Term): [name: string, unit: Unit] {
  const written = constantText(site, operand, "first argument, the unit,", "day");
  const name = written.toLowerCase().replace(/s$/, "");
  if (UNITS.has(name)) return [name, UNITS.get(name)!];
  const fix = `use one of ${[...UNITS.keys()].join(", ")}`;
  return refuse(site, `${quote(written)} is not a unit of time`, fix);
}

function asDate(site: Site, operand: Term): Typed<"date"> {
  return convert(asTime(site, operand), "date");
}

function asTimestamp(site: Site, operand: Term): Typed<"timestamp"> {
  return convert(asTime(site, operand), "timestamp");
}

function partOf(vectors: Vectors, part: DatePart, dates: Vector): Vector {
  const a = vectors.in(Lane.I32, dates);
  return vectors.compute(Lane.I32, [a], (kernels, out, n) => kernels.datePart(part, a.at, out, n));
}

function dateOfMonth(vectors: Vectors, months: Vector, day: Vector): Vector {
  const [a, b] = [vectors.in(Lane.F64, months), vectors.in(Lane.I32, day)];
  return vectors.compute(Lane.I32, [a, b], (kernels, out, rows) => {
    kernels.dateOfMonth(a.at, b.at, out, rows);
  });
}

function addDays(vectors: Vectors, dates: Vector, count: Vector): Vector {
  const [a, b] = [vectors.in(Lane.I32, dates), vectors.in(Lane.F64, count)];
  return vectors.compute(Lane.I32, [a, b], (kernels, out, rows) => {
    kernels.addDays(a.at, b.at, out, rows);
  });
}

function addTime(vectors: Vectors, micros: bigint, times: Vector, count: Vector): Vector {
  const [a, b] = [vectors.in(Lane.I64, times), vectors.in(Lane.F64, count)];
  return vectors.compute(Lane.I64, [a, b], (kernels, out, rows) => {
    kernels.addTime(micros, a.at, b.at, out, rows);
  });
}

/** Day 0 was a Thursday, and weeks begin on Monday. */
const DAYS_AFTER_MONDAY = 3;

/** Numbers the years, quarters, months, weeks or days, so that each date falls in one. */
function periodOf(vectors: Vectors, { months, days }: Unit, dates: Vector): Vector {
  const count = months
    ? partOf(vectors, DatePart.Months, dates)
    : vectors.binary(Binary.Add, dates, constant(days === 7 ? DAYS_AFTER_MONDAY : 0));
  const length = months ?? days!;
  if (length === 1) return count;
  return vectors.unary(Unary.Floor, vectors.binary(Binary.Divide, count, constant(length)));
}

function requireInRange(call: Call, name: string, result: Vector): Vector {
  const { vectors } = call;
  const isInRange = result.lane === Lane.I64
    ? vectors.compare("<=", constant(-MAX_MICROS), result)
    : vectors.compare("<=", result, constant(MAX_DAYS));
  call.require(isInRange, result, () => {
    const problem = "the result is over 100 million days from 1970, which no date can be";
    return new RangeError(`Cannot call ${name}: ${problem}; check the unit and the count`);
  });
  return result;
}

const DATE_TRUNC = operation("dateTrunc", (call: Call, time: Vector) => {
  const { vectors } = call;
  const unit = UNITS.get(call.constants[0] as string)!;
  if (unit.micros) {
    const a = vectors.in(Lane.I64, time);
    return vectors.compute(Lane.I64, [a], (kernels, out, rows) => {
      kernels.truncateTimes(unit.micros!, a.at, out, rows);
    });
  }
  const period = periodOf(vectors, unit, time);
  const start = vectors.binary(Binary.Multiply, period, constant(unit.months ?? unit.days!));
  const date = unit.months
    ? dateOfMonth(vectors, start, constant(1))
    : addDays(vectors, constant(-DAYS_AFTER_MONDAY), start);
  return requireInRange(call, "dateTrunc", date);
});

const DATE_DIFF = operation("dateDiff", ({ vectors, constants }, from: Vector, to: Vector) => {
  const unit = UNITS.get(constants[0] as string)!;
  if (unit.days === 7) {
    const days = vectors.binary(Binary.Subtract, to, from);
    const rest = vectors.binary(
      Binary.Add,
      days,
      vectors.select(vectors.compare("<", to, from), constant(6), constant(0)),
    );
    return vectors.unary(Unary.Floor, vectors.binary(Binary.Divide, rest, constant(7)));
  }
  if (!unit.micros) {
    return vectors.binary(
      Binary.Subtract,
      periodOf(vectors, unit, to),
      periodOf(vectors, unit, from),
    );
  }
  const [a, b] = [vectors.in(Lane.I64, from), vectors.in(Lane.I64, to)];
  return vectors.compute(Lane.F64, [a, b], (kernels, out, rows) => {
    kernels.countBorders(unit.micros!, a.at, b.at, out, rows);
  });
});

function addToDates(
  vectors: Vectors,
  { months, days }: Unit,
  dates: Vector,
  count: Vector,
): Vector {
  const steps = vectors.binary(Binary.Multiply, count, constant(months ?? days!));
  if (days) return addDays(vectors, dates, steps);
  const month = vectors.binary(Binary.Add, partOf(vectors, DatePart.Months, dates), steps);
  return dateOfMonth(vectors, month, partOf(vectors, DatePart.Day, dates));
}

const DATE_ADD = operation("dateAdd", (call: Call, count: Vector, time: Vector) => {
  const { vectors } = call;
  const unit = UNITS.get(call.constants[0] as string)!;
  const checked = (result: Vector) => requireInRange(call, "dateAdd", result);
  if (call.type === "date") return checked(addToDates(vectors, unit, time, count));
  if (unit.micros) return checked(addTime(vectors, unit.micros, time, count));
  const from = datesOf(vectors, time);
  const days = vectors.binary(
    Binary.Subtract,
    checked(addToDates(vectors, unit, from, count)),
    from,
  );
  return checked(addTime(vectors, MICROS_PER_DAY, time, days));
});

/** A time zone's offsets, asked of `Intl` only for the days that occur. */
class Zone {
  static #last: Zone | undefined;
  readonly #name: string;
  readonly #format: Intl.DateTimeFormat;

  /** Making a format takes long, and each batch of a scan wants the same one. */
  static named(name: string): Zone {
    return Zone.#last && Zone.#last.#name === name ? Zone.#last : Zone.#last = new Zone(name);
  }

  private constructor(timeZone: string) {
    this.#name = timeZone;
    this.#format = new Intl.DateTimeFormat("en", {
      timeZone,
      timeZoneName: "longOffset",
      hour: "numeric",
    });
  }

  /** In milliseconds, as its argument is. */
  #offsetAt(ms: number): number {
    const text = this.#format.format(Math.min(ms, MAX_DAYS * MS_PER_DAY));
    const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(?:([-+−])(\d+):(\d+)(?::(\d+))?)?/
      .exec(text)!;
    return (sign === "+" ? 1000 : -1000) * (+hours * 3600 + +minutes * 60 + +seconds);
  }

  /** Pairs of a time and the offset from then on, in microseconds, right for these ascending days. */
  changesOn(days: Iterable<number>): BigInt64Array {
    const changes = [-MAX_DAYS * MS_PER_DAY, 0];
    let known = NaN;
    for (const day of days) {
      let [early, late] = [day * MS_PER_DAY, (day + 1) * MS_PER_DAY];
      const before = early === known ? changes.at(-1)! : this.#offsetAt(early);
      const after = this.#offsetAt(known = late);
      if (before !== changes.at(-1)) changes.push(early, before);
      if (after === before) continue;
      // No zone has changed twice in one day.
      while (late - early > 1) {
        const middle = early + Math.floor((late - early) / 2);
        if (this.#offsetAt(middle) === before) early = middle;
        else late = middle;
      }
      changes.push(late, after);
    }
    return BigInt64Array.from(changes, msToMicros);
  }
}

const IN_ZONE = operation("inZone", ({ vectors, constants: [name] }, times: Vector) => {
  const { distinct } = encode(vectors, datesOf(vectors, times));
  const days = Int32Array.from(new Set(distinct as number[]));
  const changes = Zone.named(name as string)
    .changesOn(days.filter((day) => Math.abs(day) <= MAX_DAYS).sort());
  const [a, table] = [vectors.in(Lane.I64, times), vectors.program.table(changes)];
  return vectors.compute(Lane.I64, [a, table], (kernels, out, rows) => {
    kernels.addOffsets(table.at, changes.length / 2, a.at, out, rows);
  });
});

function zoneOf(site: Site, operand: Term): string {
  const name = constantText(site, operand, "zone", "Europe/Paris");
  try {
    Zone.named(name);
    return name;
  } catch {
    const fix = "use a name from the IANA database, such as 'Europe/Paris'";
    return refuse(site, `${quote(name)} is not a time zone`, fix);
  }
}

function datePart<Name extends string>(name: Name, part: DatePart): FunctionEntry<Name> {
  return kernelFunction({
    name,
    takes: [asDate],
    gives: "number",
    traits: WHOLE,
    lower: ({ vectors }, dates) => partOf(vectors, part, dates),
  });
}

function clockPart<Name extends string>(name: Name, seconds: number): FunctionEntry<Name> {
  return kernelFunction({
    name,
    takes: [asTimestamp],
    gives: "number",
    traits: WHOLE,
    lower({ vectors }, times) {
      const a = vectors.in(Lane.I64, times);
      return vectors.compute(Lane.I32, [a], (kernels, out, rows) => {
        kernels.clockPart(seconds, a.at, out, rows);
      });
    },
  });
}

export const TIME = [
  datePart("year", DatePart.Year),
  datePart("month", DatePart.Month),
  datePart("day", DatePart.Day),
  datePart("weekday", DatePart.Weekday),
  clockPart("hour", 3600),
  clockPart("minute", 60),
  clockPart("second", 1),
  entry("dateTrunc", [2, 2], (site, args) => {
    const [[name, { micros, days }], time] = [unitOf(site, args[0]), asTime(site, args[1])];
    if (micros && time.type === "date") return time;
    const type = micros ? "timestamp" : "date";
    const operand = convert(time, type);
    const start: Term = { op: DATE_TRUNC, type, args: [operand], values: [name] };
    return convert(days === 1 ? operand : start, time.type as typeof type);
  }),
  entry("dateDiff", [3, 3], (site, [unit, from, to]) => {
    const [name, { micros }] = unitOf(site, unit);
    const args = [from, to].map((each) => micros ? asTimestamp(site, each) : asDate(site, each));
    return { op: DATE_DIFF, type: "number", args, values: [name], traits: WHOLE };
  }),
  entry("dateAdd", [3, 3], (site, [unit, count, given]) => {
    const [name, { micros }] = unitOf(site, unit);
    const time = micros ? asTimestamp(site, given) : asTime(site, given);
    return { op: DATE_ADD, type: time.type, args: [asWhole(site, count), time], values: [name] };
  }),
  entry("inZone", [2, 2], (site, [time, zone]) => {
    const args = [asTimestamp(site, time)];
    return { op: IN_ZONE, type: "timestamp", args, values: [zoneOf(site, zone)] };
  }),
];
