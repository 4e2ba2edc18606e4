import assert from "node:assert/strict";
import { readCsv, writeCsv } from "../../dataset/mod.ts";
import { readArrow, writeArrow } from "../../dataset/formats/arrow/mod.ts";
import { readParquet, writeParquet } from "../../dataset/formats/parquet/mod.ts";

const TIMES = [
  "0001-01-01T00:00:00.000001Z",
  "1600-02-29T12:00:00.000001Z",
  "1969-12-31T23:59:59.999999Z",
  "2024-03-31T14:30:00.123Z",
  "9999-12-31T23:59:59.999998Z",
  "9999-12-31T23:59:59.999999Z",
];
const csvOf = (times) => `t\n${times.join("\n")}\n`;
const load = (times) => readCsv(new TextEncoder().encode(csvOf(times)));

async function written(write, dataset) {
  const chunks = [];
  await write(dataset, new WritableStream({ write: (chunk) => void chunks.push(chunk.slice()) }));
  return new Blob(chunks);
}

const textOf = async (dataset) => (await written(writeCsv, dataset)).text();

Deno.test("every microsecond from year 1 to 9999 compares, sorts and groups as itself", async () => {
  const ds = await load(TIMES.toReversed());
  for (const [index, time] of TIMES.entries()) {
    assert.equal(ds.filter(`t == '${time}'`).length, 1);
    assert.equal(ds.filter(`t < '${time}'`).length, index);
  }
  assert.equal(await textOf(ds.sortBy("t")), csvOf(TIMES));
  assert.equal(await textOf(ds.aggregate({ t: "max(t)" })), csvOf(TIMES.slice(-1)));
  assert.equal(ds.groupBy("t").aggregate({ n: "count()" }).length, TIMES.length);
  assert.deepEqual(ds.column("t").toReversed(), TIMES.map((time) => new Date(time)));
});

Deno.test("Arrow and Parquet keep every microsecond", async () => {
  for (const [write, read] of [[writeArrow, readArrow], [writeParquet, readParquet]]) {
    const file = await written(write, await load(TIMES));
    assert.equal(await textOf(await read(await file.bytes())), csvOf(TIMES));
  }
});
