import type { Dataset } from "@withal/kit/dataset";
import type { DataType, Value } from "@withal/kit/expr";
import { element } from "./dom.ts";

const SHOWN_ROWS = 100;
const SHOWN_COLUMNS = 60;
const SAMPLED_ROWS = 2000;
const BARS = 20;

function textOf(value: Value, type: DataType): string {
  if (value instanceof Date) {
    const [day, time] = value.toISOString().split("T");
    return type === "date" ? day! : `${day} ${time!.replace(/(\.000)?Z/, "")}`;
  }
  const isFraction = typeof value === "number" && !Number.isInteger(value);
  return String(isFraction ? Number(value.toPrecision(10)) : value);
}

/** Counts of the most common values. */
function commonest(values: readonly Value[]): number[] {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts.values()].sort((a, b) => b - a).slice(0, BARS);
}

/** Counts in equal ranges, without the top 1%, where one outlier would flatten the rest. */
function histogram(values: Float64Array): number[] {
  const sorted = values.filter(Number.isFinite).sort();
  const [low, high] = [sorted[0]!, sorted[Math.ceil((sorted.length - 1) * 0.99)]!];
  const counts = new Array<number>(BARS).fill(0);
  for (const value of sorted.filter((value) => value <= high)) {
    counts[Math.min(Math.floor((value - low) / (high - low || 1) * BARS), BARS - 1)]!++;
  }
  return counts;
}

function drawBars(sample: Dataset, name: string, type: DataType): HTMLElement {
  const counts = type === "string" || type === "boolean"
    ? commonest(sample.column(name))
    : histogram(sample.toFloat64Array(name));
  const most = Math.max(1, ...counts);
  const bars = Array.from({ length: BARS }, (_, index) => {
    const bar = element("i");
    bar.style.height = `${100 * (counts[index] ?? 0) / most}%`;
    return bar;
  });
  return element("div", { className: "bars", title: "How the values are spread" }, ...bars);
}

/** The first rows, under a small chart of each column. The column `derived` stands out. */
export function drawTable(table: Dataset, derived?: string): HTMLTableElement {
  const { schema } = table;
  const names = table.columns.filter((name, index) => index < SHOWN_COLUMNS || name === derived);
  const sample = table.sample(Math.min(SAMPLED_ROWS, table.length), { seed: 1 });
  const classOf = (name: string) => `${schema[name]} ${name === derived ? "derived" : ""}`;
  const header = names.map((name) => {
    const type = schema[name]!;
    const parts = [name, element("small", {}, type), drawBars(sample, name, type)];
    return element("th", { className: classOf(name) }, ...parts);
  });
  const rows = table.head(SHOWN_ROWS).toRows().map((row) => {
    const cells = names.map((name) => {
      const className = `${classOf(name)} ${row[name] === null ? "null" : ""}`;
      return element("td", { className }, textOf(row[name]!, schema[name]!));
    });
    return element("tr", {}, ...cells);
  });
  const isCut = rows.length < table.length || names.length < table.columns.length;
  const note =
    `Showing ${rows.length} rows and ${names.length} columns. A saved file has them all.`;
  return element(
    "table",
    {},
    isCut ? element("caption", {}, note) : "",
    element("thead", {}, element("tr", {}, ...header)),
    element("tbody", {}, ...rows),
  );
}
