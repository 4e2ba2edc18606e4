import assert from "node:assert/strict";
import { Dataset, readCsv, toCsvStream } from "../../../dataset/mod.ts";
import { assertReads, assertRefuses, read, valuesOf } from "./_support.ts";

const warned = ({ warnings }) => warnings.map(({ option, value }) => [option, value]);

Deno.test("a first row of values like those below it is data, with a warning", async () => {
  const files = [
    "1,2024-01-05,tea,2.50\n2,2024-01-06,jam,3.75\n3,2024-01-07,ham,4.00\n",
    "1,2\n3,4\n",
    "1,2,3\n4,5,6\n7,8,9\n",
    "5.1,3.5,1.4,0.2,Iris-setosa\n4.9,3.0,1.4,0.2,Iris-setosa\n",
    "Ann,34\nBo,28\nCy,41\n",
    "Ann,1990\nBo,1985\n",
    "a,1,2\nb,3,4\nc,5,6\n",
    "tea;2,5;true\njam;3;false\n",
    "13/04/2020\tx\n14/04/2020\ty\n",
    '"1","tea"\n"2","jam"\n',
    '1,"tea, green",\n2,jam,5\n',
    "1,NA,x\n2,5,y\n",
    "7\n8\n9\n",
    "10:15,$5\n10:20,$6\n",
    "39, State-gov, 77516\n50, Private, 83311\n",
  ];
  for (const text of files) {
    const result = await read(text);
    assert.equal(result.table.length, text.split("\n").length - 1, text);
    assert.deepEqual(result.values, (await read(text, { header: false })).values);
    assert.deepEqual(warned(result)[0], ["header", false]);
    assert.equal((await read(text, { header: true })).table.length, result.table.length - 1);
  }
});

Deno.test("names that are numbers or dates are still a header", async () => {
  const files = [
    "city,2020,2021\nOslo,1,2\nRome,3,4\n",
    "city,2020,2021\nOslo,1990,2005\nRome,2010,1999\n",
    "town,2020\nOslo,700000\n",
    "2020,2021\n1.5,2\n",
    "id,1,2\n7,3,4\n8,5,6\n",
    "name,1,2\nAnn,3,4\nBo,5,6\n",
    "0,1,2\n5,9,3\n4,4,1\n",
    "0,1\n0.5,0.25\n0.1,0.3\n",
    ",0,1\n0,5,6\n1,7,8\n",
    "s,400,410,420\nx,0.1,0.2,0.3\ny,0.2,0.4,0.1\n",
    "shop,2020-01-01,2020-01-02\nx,5,6\n",
    'x,"7"\ny,8\nz,9\n',
    "a,b\nc,d\n",
  ];
  for (const text of files) {
    assert.deepEqual((await read(text)).values, (await read(text, { header: true })).values, text);
  }
  assert.deepEqual(warned(await read(files[0])), []);
  assert.deepEqual(warned(await read(files[1])), [["header", true]]);
  await assertReads("5,7\n6,8\n", { 5: ["6"], 7: [8] }, { types: { 5: "string" } });
});

Deno.test("writeCsv marks names that would be read as data, and no others", async () => {
  const table = new Dataset({ 5: [6, 4], 7: [8, 9] });
  assert.deepEqual(valuesOf(await readCsv(await toCsvStream(table))), valuesOf(table));
  const years = new Dataset({ 2020: [6], 2021: [8] });
  assert.equal(await new Response(await toCsvStream(years)).text(), "2020,2021\n6,8\n");
});

Deno.test("row names get an unnamed first column", async () => {
  const expected = { column1: ["r1", "r2"], w: [1, 3], h: [2, 4] };
  const byR = await read('"w","h"\n"r1",1,2\n"r2",3,4\n');
  assert.deepEqual([byR.values, byR.warnings], [expected, []]);
  for (const text of ["w\th\nr1\t1\t2\nr2\t3\t4\n", "# made\nw,h\nr1,1,2\nr2,3,4\n"]) {
    const result = await read(text);
    assert.deepEqual([result.values, warned(result).at(-1)], [expected, ["rowNames", true]]);
  }
  await assertReads('"w" "h"\n"r1" 1 2\n"r2" 3 4\n', expected, { delimiter: " " });
  await assertReads('"x"\n"1",5\n"2",6\n', { column1: [1, 2], x: [5, 6] });
  await assertReads('"a";"b"\n"1";"u";NA\n"2";"v";1,5\n', {
    column1: [1, 2],
    a: ["u", "v"],
    b: [null, 1.5],
  });
  await assertReads('"Title"\n"a","b"\n"x",1\n', { a: ["x"], b: [1] });
  await assertRefuses("what,price\ntea,1,50\njam,2,75\n", 2, /3 cells/);
  await assertRefuses('"w","h"\n"r1",1,2\n', 2, /3 cells/, { rowNames: false });
});

Deno.test("a title with more cells than the table is skipped", async () => {
  const title = "Sample 7,Run on Monday, 3 June\n";
  const result = await read(`${title}nm,abs\n400,0.5\n401,0.6\n402,0.7\n`);
  assert.deepEqual(result.values, { nm: [400, 401, 402], abs: [0.5, 0.6, 0.7] });
  assert.deepEqual(warned(result), [["skipRows", 1]]);
  await assertReads(`${title}a,b\nx,y\n`, { a: ["x"], b: ["y"] });
  await assertReads("Run,7,by,Ann\nLamp,on,at,9\nnm,abs\n1,2\n3,4\n", { nm: [1, 3], abs: [2, 4] });
  await assertRefuses("a,b,c\nx,y\nu,v\n", 2, /padRows/);
});

Deno.test("R's table with spaces between its cells needs no option", async () => {
  const table = await readCsv(new Blob(['"w" "full name"\n"r1" 1.5 "Li, Bo"\n"r2" 3 NA\n']));
  assert.deepEqual(table.toRows(), [
    { column1: "r1", w: 1.5, "full name": "Li, Bo" },
    { column1: "r2", w: 3, "full name": null },
  ]);
});
