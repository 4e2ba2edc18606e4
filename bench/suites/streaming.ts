// The command as users run it: whole processes, start-up included, with two workers.
import { equal } from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { dataPath, duckdb, flightsCsv } from "../_flights.ts";
import { type Contender, figure, median, race, type Suite, wanted } from "../_harness.ts";
import { local, runCommand, runDeno } from "./streaming/process.ts";

const LATE_FROM_SFO = "delay > 60 and origin = 'SFO'";
const COPIES = 10;
const ROUNDS = 2;

/** The flights ten times over, under one header. */
async function tenfoldCsv(flights: string): Promise<string> {
  const path = dataPath("flights-x10.csv");
  if (existsSync(path)) return path;
  const bytes = await Deno.readFile(flights);
  const rows = bytes.subarray(bytes.indexOf(0x0a) + 1);
  await Deno.writeFile(
    `${path}.part`,
    ReadableStream.from([bytes, ...Array(COPIES - 1).fill(rows)]),
  );
  await Deno.rename(`${path}.part`, path);
  return path;
}

function withal(input: string, where: string, output?: string) {
  const folder = output && dirname(output);
  const permissions = folder
    ? [`--allow-read=${input},${folder}`, `--allow-write=${folder}`]
    : [`--allow-read=${input}`];
  const command = [
    "filter",
    input,
    where,
    "--workers",
    "2",
    ...output ? ["-o", output] : ["--count"],
  ];
  return runCommand(permissions, command);
}

function duck(sql: string) {
  const script = local("bench/suites/streaming/duckdb.ts");
  return runDeno(["--config", local("bench/deno.json"), "-A", script, sql]);
}

async function digest(path: string): Promise<string> {
  const connection = await duckdb();
  const sql = `select count(*), sum(hash(epoch(date), delay, distance, origin, destination))`;
  const answer = (await connection.runAndReadAll(`${sql} from '${path}'`)).getRows().join();
  connection.closeSync();
  return answer;
}

function writer(
  name: string,
  role: Contender["role"],
  output: string,
  write: () => Promise<{ ms: number }>,
): Contender {
  let answer: string;
  const run = async () => ({ ms: (await write()).ms, answer: answer ??= await digest(output) });
  return { name, role, threads: 2, selfTimed: true, run };
}

async function* scaling(work: string, where: string, flights: string, output: string) {
  const rows = ["106 MB: peak memory", "10x the rows: memory", "10x the rows: time"]
    .map((measure) => `${work}, ${measure}`);
  if (!wanted(...rows)) return;
  const inputs = [flights, await tenfoldCsv(flights)];
  const runs = inputs.map(() => [] as { ms: number; megabytes: number; rowBytes: number }[]);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, input] of inputs.entries()) {
      const run = await withal(input, where, output);
      runs[index]!.push({ ...run, rowBytes: (await Deno.stat(output)).size - HEADER.length });
      await Deno.remove(output);
    }
  }
  equal(runs[1]![0]!.rowBytes, runs[0]![0]!.rowBytes * COPIES);
  const [small, large] = runs.map((list) => median(list.map((run) => run.megabytes)));
  const [short, long] = runs.map((list) => median(list.map((run) => run.ms)));
  yield figure(rows[0]!, Math.round(small!), "MB", 200);
  yield figure(rows[1]!, +(large! / small!).toFixed(2), "x", 1.2);
  yield figure(rows[2]!, +(long! / short!).toFixed(1), "x", 11);
}

const HEADER = "date,delay,distance,origin,destination\n";

export const title = "The command, as a whole process";

const suite: Suite = async function* () {
  const flights = await flightsCsv();
  const count = `select count(*) from '${flights}' where ${LATE_FROM_SFO}`;
  yield await race({
    work: "Command: filtered count of the flights CSV",
    contenders: [
      {
        name: "withal",
        role: "ours",
        threads: 1,
        run: async () => (await withal(flights, LATE_FROM_SFO)).out,
      },
      { name: "DuckDB", role: "peer", threads: 2, run: async () => (await duck(count)).out },
    ],
    targets: [{ against: "DuckDB", ratio: 0.5 }],
  });

  const folder = await Deno.makeTempDir();
  try {
    const output = `${folder}/out.csv`;
    const copy = `copy (from '${flights}' where delay > 0) to '${output}'`;
    yield await race({
      work: "Command: flights CSV filtered to a CSV file",
      contenders: [
        writer("withal", "ours", output, () => withal(flights, "delay > 0", output)),
        writer("DuckDB", "peer", output, () => duck(copy)),
      ],
    });
    yield* scaling("Filter to a file, 0.1% kept", LATE_FROM_SFO, flights, output);
    yield* scaling("Filter to a file, 45% kept", "delay > 0", flights, output);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
};

export default suite;
