// What a small table costs, and how the time grows with the rows.
import { Dataset } from "../../../dataset/mod.ts";
import type { Pool } from "../../../parallel/mod.ts";
import { figure, median, type Suite, wanted } from "../../_harness.ts";
import { columnsOf } from "./data.ts";

/** The median time of each job, in ms for one call, with the jobs taking turns. */
async function timeEach(
  rounds: number,
  calls: number,
  ...jobs: (() => unknown)[]
): Promise<number[]> {
  const times = jobs.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, job] of jobs.entries()) {
      const start = performance.now();
      for (let call = 0; call < calls; call++) await job();
      times[index]!.push((performance.now() - start) / calls);
    }
  }
  return times.map(median);
}

function sized(length: number): Dataset {
  const A = Int32Array.from({ length }, (_, i) => Math.imul(i, 0x9e3779b1) >> 22);
  return new Dataset({ A, B: Float64Array.from(A, (a, i) => a / 7 + i % 100) });
}

export async function* figures(pool: Pool): ReturnType<Suite> {
  const five = new Dataset({ A: [-137, 22, -3, 4, 5], B: [10, 11, 121, 13, 14] });
  const tiny = "5 rows: filter and read the rows";
  if (wanted(tiny)) {
    const [filter] = await timeEach(21, 1000, () => five.filter("A + B < 20").toRows());
    yield figure(tiny, filter! * 1000, "µs", 100);
  }
  for (const [rows, calls] of [[1000, 20], [100_000, 5]] as const) {
    const work = `${rows.toLocaleString("en")} rows: time with a pool over time without`;
    if (!wanted(work)) continue;
    const scan = sized(rows).scan().filter("A + B < 20");
    const [pooled, plain] = await timeEach(
      201,
      calls,
      () => scan.count({ pool }),
      () => scan.count(),
    );
    yield figure(work, pooled! / plain!, "x", 1.05);
  }
  let tables: Dataset[] | undefined;
  const jobs: Record<string, (ds: Dataset) => unknown> = {
    count: (ds) => ds.filter("A + B < 20").length,
    group: (ds) => ds.groupBy("A").aggregate({ mean: "mean(B)" }),
    sort: (ds) => columnsOf(ds.sortBy("A")),
    "copy (the floor)": (ds) => columnsOf(ds).map((column) => column.values.slice()),
  };
  for (const [name, job] of Object.entries(jobs)) {
    const work = `Ten times the rows, 1 M to 10 M: time to ${name}`;
    if (!wanted(work)) continue;
    tables ??= [sized(1_000_000), sized(10_000_000)];
    const [small, large] = await timeEach(5, 1, ...tables.map((ds) => () => job(ds)));
    const atMost = name.startsWith("copy") ? undefined : 11;
    yield figure(work, large! / small!, "x", atMost);
  }
}
