// Keeps each suite's latest results in results/, and writes the docs' figures from all of them.
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { drawChart } from "./_chart.ts";
import { type Section, tabulate, tabulateHeadlines } from "./_report.ts";

const FIGURES = /(<!-- The benchmark writes all that follows\. -->)[^]*/;
const HEADLINES = /(<!-- The benchmark writes this table\. -->)\s*(?:\|.*\n)*\s*/;

const local = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

function saved(suite: string): Section | undefined {
  const path = local(`results/${suite}.json`);
  return existsSync(path) ? JSON.parse(Deno.readTextFileSync(path)) : undefined;
}

/** A whole run replaces the suite's rows. Part of one replaces only those that it measured. */
export function save(suite: string, section: Section, isWhole: boolean): void {
  const before = isWhole ? [] : saved(suite)?.results ?? [];
  const rows = new Map([...before, ...section.results].map((row) => [row.work, row]));
  const rounded = (_key: string, value: unknown) =>
    typeof value === "number" ? Number(value.toPrecision(5)) : value;
  const text = JSON.stringify({ ...section, results: [...rows.values()] }, rounded);
  Deno.mkdirSync(local("results"), { recursive: true });
  Deno.writeTextFileSync(local(`results/${suite}.json`), `${text}\n`);
}

function fillIn(path: string, place: RegExp, text: string): void {
  const page = Deno.readTextFileSync(path);
  if (!place.test(page)) throw new Error(`Cannot write the figures: ${path} lacks ${place}`);
  Deno.writeTextFileSync(path, page.replace(place, (_, marker) => `${marker}\n\n${text}\n`));
}

export function writeDocs(suites: readonly string[]): void {
  const sections = suites.flatMap((suite) => saved(suite) ?? []);
  const machines = new Set(sections.map(({ machine }) => machine));
  const headlines = sections.flatMap(({ results }) => results)
    .filter((row) => row.kind === "race").filter((race) => race.headline);
  const page = local("../docs/performance.md");
  const chart = local("../docs/performance.svg");
  const readme = local("../README.md");
  const figures = [`Measured on ${[...machines].join(", and on ")}.`, ...sections.map(tabulate)];
  fillIn(page, FIGURES, figures.join("\n\n"));
  Deno.writeTextFileSync(chart, drawChart(headlines));
  fillIn(readme, HEADLINES, `${tabulateHeadlines(headlines)}\n`);
  new Deno.Command(Deno.execPath(), { args: ["fmt", "--quiet", page, chart, readme] }).outputSync();
}
