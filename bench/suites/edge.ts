// examples/edge under `deno serve`, with 50 clients that each filter the whole flights CSV.
import { equal } from "node:assert/strict";
import { readLines } from "../../dataset/mod.ts";
import { duckdb, flightsCsv } from "../_flights.ts";
import { figure, type Suite, wanted } from "../_harness.ts";
import { local, peakMegabytes } from "./streaming/process.ts";

const CLIENTS = 50;
const CHUNK_BYTES = 2 ** 18;

function serveBytes(bytes: Uint8Array): Deno.HttpServer<Deno.NetAddr> {
  function* chunks(): Generator<Uint8Array> {
    for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
      yield bytes.subarray(at, at + CHUNK_BYTES);
    }
  }
  const address = { hostname: "127.0.0.1", port: 0, onListen() {} };
  return Deno.serve(address, () => new Response(ReadableStream.from(chunks())));
}

async function countLines(url: string): Promise<number> {
  const response = await fetch(url, { headers: { "accept-encoding": "identity" } });
  equal(response.status, 200);
  let count = 0;
  for await (const chunk of response.body!) {
    for (let at = -1; (at = chunk.indexOf(0x0a, at + 1)) >= 0;) count++;
  }
  return count;
}

async function* load(upstream: string, work: string, where: string, rows: number) {
  const flags = [
    "--host=127.0.0.1",
    "--port=0",
    "--allow-net=127.0.0.1",
    "--allow-env=UPSTREAM_URL",
  ];
  await using server = new Deno.Command(Deno.execPath(), {
    args: ["serve", "--config", local("deno.json"), ...flags, local("examples/edge/main.ts")],
    env: { UPSTREAM_URL: upstream, NO_COLOR: "1" },
    stderr: "piped",
  }).spawn();
  const log = readLines(server.stderr);
  let address: string | undefined;
  while (!address) {
    const { done, value } = await log.next();
    if (done) throw new Error("The edge function did not start");
    address = /Listening on (\S+)/.exec(value)?.[1];
  }
  const start = performance.now();
  const url = `${address}?${new URLSearchParams({ where })}`;
  const counts = await Promise.all(Array.from({ length: CLIENTS }, () => countLines(url)));
  const seconds = (performance.now() - start) / 1000;
  for (const count of counts) equal(count, rows + 1);
  yield figure(`${work}: peak memory`, Math.round(peakMegabytes(server.pid)!), "MB", 256);
  yield figure(`${work}: time for all`, +seconds.toFixed(1), "s");
  await log.return();
}

export const title = "The edge function";

const suite: Suite = async function* () {
  const work = `Edge function, ${CLIENTS} clients, 106 MB upstream, 45% kept`;
  if (!wanted(`${work}: peak memory`, `${work}: time for all`)) return;
  const flights = await flightsCsv();
  await using upstream = serveBytes(await Deno.readFile(flights));
  const connection = await duckdb();
  const where = "delay > 0";
  const sql = `select count(*) from '${flights}' where ${where}`;
  const rows = Number((await connection.runAndReadAll(sql)).getRows()[0]![0]);
  connection.closeSync();
  yield* load(`http://127.0.0.1:${upstream.addr.port}/`, work, where, rows);
};

export default suite;
