import assert from "node:assert/strict";
import { scanCsv, toCsvStream, toJsonLinesStream } from "../../../dataset/mod.ts";
import { Pool } from "../../../parallel/mod.ts";
import { linesOf, QUIET } from "../csv/_support.ts";

const scan = (text, options) => scanCsv(new Blob([text]), { ...QUIET, ...options });
const written = async (table, options) =>
  await new Response(await toCsvStream(table, options)).text();

const HEADER = "id,ver,amt,at,ok,zip,note\n";
const ROWS = [
  "1,1.10,12345678901234567.89,2020-01-02T03:04:05+02:00,TRUE,00501,12 Main St\n",
  '2,1e3,-0.0,2020-01-02 03:04:05.123456789,false,"10001","a, b"\n',
  "+3,NA,.5,2020-01-02,,,NA\n",
  '-0,-inf,7.,2020-01-02 03:04 UTC,True,1.2.3,""\n',
];
const FILE = HEADER + ROWS.join("");

Deno.test("from CSV to CSV, cells go out as they came in", async () => {
  assert.equal(await written(scan(FILE)), FILE);
  assert.equal(await written(scan(FILE).filter("ver > 1").head(2)), HEADER + ROWS[0] + ROWS[1]);
  assert.equal(
    await written(scan(FILE).filter("id == 1").select("zip", "ver")),
    "zip,ver\n00501,1.10\n",
  );
  const tabs = await written(scan("a;b\n1.50;x,y\n"), { delimiter: "\t" });
  assert.equal(tabs, "a\tb\n1.50\tx,y\n");
  assert.equal(await written(scan("a;b\n1.50;x,y\n")), 'a,b\n1.50,"x,y"\n');
});

Deno.test("a computed cell, and one in another notation, is spelled anew", async () => {
  const derived = scan("a,b\n1.10,2.50\n").derive({ a: "a * 1", c: "b + 0" });
  assert.equal(await written(derived), "a,b,c\n1.1,2.50,2.5\n");
  assert.equal(await written(scan("a\n1.10\n").filter("a > 1").derive({ a: "-a" })), "a\n-1.1\n");
  const foreign = "n;g;d;t;m;s\n1,50;1 234.50;13/04/2020;2020-01-02 3:04 PM;$5.10;=1+1\n" +
    '1.200;\u22125.0;3 Apr 2020;2020-01-02 03:04:05,5; 6.10 ;5" disk\n-;-;-;-;-;x\n';
  assert.equal(
    await written(scan(foreign, { types: { m: "number" }, nullValues: ["-"] })),
    "n,g,d,t,m,s\n1.5,1234.5,2020-04-13,2020-01-02T15:04:00Z,5.1,'=1+1\n" +
      '1200,-5,2020-04-03,2020-01-02T03:04:05.500Z,6.10,"5"" disk"\n,,,,,x\n',
  );
  const json = await new Response(await toJsonLinesStream(scan("a\n1.10\n"))).text();
  assert.equal(json, '{"a":1.1}\n');
});

Deno.test("spellings follow their rows through chunks and workers", async () => {
  const rowOf = (i) => `${i},${i < 50_000 ? i : `${i}.${i % 10}0`},0${i}`;
  const text = `n,x,s\n${linesOf(150_000, rowOf)}`;
  const expected = `n,x,s\n${linesOf(50_000, (i) => rowOf(i * 3))}`;
  await using pool = new Pool({ size: 2 });
  for (const options of [{}, { pool }]) {
    assert.ok(await written(scan(text).filter("n % 3 == 0"), options) === expected);
  }
});
