// Results as text for the terminal, and as tables for docs/performance.md and the README.
import type { Figure, RaceResult, Ratio, Result, Timing } from "./_harness.ts";

/** What one suite measured, and where. */
export interface Section {
  readonly title: string;
  readonly machine: string;
  readonly results: readonly Result[];
}

/** Three significant digits, and no exponent. */
export function short(value: number): string {
  return String(value >= 100 ? Math.round(value) : Number(value.toPrecision(3)));
}

export function label({ name, threads }: Timing): string {
  return `${name} (${threads} thread${threads === 1 ? "" : "s"})`;
}

function verdict(target: string, isMet: boolean): string {
  return isMet ? `; target ${target}` : `; target ${target}: **missed**`;
}

function figureText({ value, unit, atMost }: Figure): string {
  const amount = (number: number) => short(number) + (unit === "x" ? "×" : ` ${unit}`);
  if (atMost === undefined) return amount(value);
  return amount(value) + verdict(`at most ${amount(atMost)}`, value <= atMost);
}

function ratioText({ ours, against, ratio, target, onEqualThreads }: Ratio): string {
  const equal = onEqualThreads ? ` (${short(onEqualThreads)}× on equal threads)` : "";
  const text = `${ours.name}: ${short(ratio)}× ${against.name}${equal}`;
  return target === undefined ? text : text + verdict(`${short(target)}×`, ratio >= target);
}

function timeTexts({ medians }: RaceResult, isOurs: boolean): string[] {
  return medians.filter(({ role }) => (role === "ours") === isOurs)
    .map((timing) => `${label(timing)}: ${short(timing.ms)}`);
}

export function describeResult(result: Result): string {
  if (result.kind === "figure") return `${result.work}: ${figureText(result)}`;
  const times = [...timeTexts(result, true), ...timeTexts(result, false)].map((t) => `${t} ms`);
  return [result.work, ...times, ...result.ratios.map((r) => `=> ${ratioText(r)}`)].join("\n  ");
}

function table(header: string[], rows: string[][]): string {
  const line = (row: string[]) => `|${row.map((cell) => cell.replaceAll("|", "\\|")).join("|")}|`;
  return [header, header.map(() => "-"), ...rows].map(line).join("\n");
}

export function tabulate({ title, results }: Section): string {
  const unpadded = (header: string[], rows: string[][]): string[] =>
    rows.length > 0 ? [`<!-- deno-fmt-ignore -->\n${table(header, rows)}`] : [];
  const races = results.filter((result) => result.kind === "race").map((race) =>
    [[race.work], timeTexts(race, true), timeTexts(race, false), race.ratios.map(ratioText)]
      .map((cell) => cell.join("<br>"))
  );
  const figures = results.filter((result) => result.kind === "figure")
    .map((figure) => [figure.work, figureText(figure)]);
  return [
    `### ${title}`,
    ...unpadded(["Work", "Ours, ms", "Peers and floor, ms", "Times as fast"], races),
    ...unpadded(["Measure", "Result"], figures),
  ].join("\n\n");
}

/** "1.2–2.9", or one number when the ends are the same. */
function span(values: number[]): string {
  const ends = [Math.min(...values), Math.max(...values)].map((end) => Number(end.toPrecision(2)));
  return [...new Set(ends)].join("–");
}

/** The README's table: a line for each headline, over all the races that share it. */
export function tabulateHeadlines(races: readonly RaceResult[]): string {
  const rows = Array.from(Map.groupBy(races, (race) => race.headline!), ([headline, group]) => {
    const ratios = group.map((race) => race.ratios[0]!);
    const peers = new Set(ratios.map(({ against }) => against.name.split(",")[0]));
    const equal = ratios.some((each) => each.onEqualThreads)
      ? ` (${span(ratios.map((each) => each.onEqualThreads ?? each.ratio))}× on equal threads)`
      : "";
    return [
      headline,
      `${span(ratios.map(({ ratio }) => ratio))}× ${[...peers].join(" or ")}${equal}`,
      span(ratios.map(({ ours }) => ours.threads)),
      span(ratios.map(({ against }) => against.threads)),
    ];
  });
  return table(["Work", "Times as fast", "Our threads", "Theirs"], rows);
}
