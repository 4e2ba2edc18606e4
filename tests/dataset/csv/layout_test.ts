import assert from "node:assert/strict";
import { readCsv, scanCsv } from "../../../dataset/mod.ts";
import { assertReads, assertRefuses, bytesOf, read } from "./_support.ts";

const CLEAN = { name: ["Ann", "Bo"], n: [1, 2], city: ["Oslo", "Rome"] };
const TABLE = "name,n,city\nAnn,1,Oslo\nBo,2,Rome\n";

Deno.test("every delimiter and line end gives the same table, with no warning", async () => {
  for (const delimiter of ",;\t|") {
    for (const end of ["\n", "\r\n", "\r"]) {
      const text = TABLE.replaceAll(",", delimiter).replaceAll("\n", end);
      for (
        const variant of [text, text.trimEnd(), `sep=${delimiter}${end}${text}`, `${text}\x1a`]
      ) {
        const { values, warnings, guesses } = await read(variant);
        assert.deepEqual([values, warnings], [CLEAN, []]);
        assert.equal(guesses.find((guess) => guess.option === "delimiter").value, delimiter);
      }
    }
  }
  await assertReads(TABLE.replaceAll(",", " "), CLEAN, { delimiter: " " });
});

Deno.test("a delimiter inside cells is not taken for the file's", async () => {
  await assertReads("c\nv\na;b\n", { c: ["v", "a;b"] });
  await assertReads("a,b\nx;y;z,1\nu;v;w,2\n", { a: ["x;y;z", "u;v;w"], b: [1, 2] });
  await assertReads("a;b, c\nx;1,5\n", { a: ["x"], "b, c": [1.5] });
  await assertReads('x,"a;b"\ny,"c;d"\n', { x: ["y"], "a;b": ["c;d"] });
  await assertReads("a;b\n1;2\n", { "a;b": ["1;2"] }, { delimiter: "," });
});

Deno.test("quotes and spaces are read as people mean them", async () => {
  await assertReads('a,b\n5" disk,1\nx "y",2\n', { a: ['5" disk', 'x "y"'], b: [1, 2] });
  await assertReads('a,b\n1, "x, ""y""\r\nz" \n', { a: [1], b: ['x, "y"\r\nz'] });
  await assertReads(" a , b \n 1 , 2.5\n", { a: [1], b: [2.5] });
  await assertReads("a,b\n1, x \n", { a: [1], b: [" x "] });
  await assertReads(TABLE.replaceAll(",", ", "), CLEAN);
  await assertReads("a, b\n1, x\n", { a: [1], b: [" x"] }, { trim: false });
  await assertReads("a,b\n'x,y',1\n", { a: ["x,y"], b: [1] }, { quote: "'" });
  await assertReads('a,b\n"x" y,1\n', { a: ['"x" y'], b: [1] }, { quote: "" });
});

Deno.test("a title is skipped with a warning whose value gives the same table", async () => {
  const titles = [
    "Report\n",
    "Report,,\n,,\n",
    "Sales, 2020\n\n",
    "\nReport\nPrinted:,2020-01-01\n\n",
    '"Two\nlines",,\n',
    '"Best" report; draft\n',
    "Who,,Where\n",
    "# made by x, y, z\n# on Monday\n",
  ];
  for (const title of titles) {
    for (const delimiter of /,,/.test(title) ? "," : ",;") {
      const text = title + TABLE.replaceAll(",", delimiter);
      const { values, warnings } = await read(text);
      assert.deepEqual(values, CLEAN, text);
      assert.deepEqual(warnings.map((guess) => guess.option), ["skipRows"]);
      await assertReads(text, CLEAN, { skipRows: warnings[0].value });
    }
  }
  await assertReads("GDP,,\nland,y 1,2020 Q1\nPeru,1,2\n", {
    land: ["Peru"],
    "y 1": [1],
    "2020 Q1": [2],
  });
  await assertRefuses(`Report\n${TABLE}`, 2, /skipRows/, { skipRows: 0 });
});

Deno.test("a header with gaps is no title", async () => {
  await assertReads(",a\nr,x\ns,1\n", { column1: ["r", "s"], a: ["x", "1"] });
  await assertReads("a,,\nx,1,2\ny,3,4\n", { a: ["x", "y"], column2: [1, 3], column3: [2, 4] });
  assert.equal((await read("a,,c\nx,y,NA\nu,v,1\nu,v,2\n")).table.length, 3);
  await assertReads("#,a\nx,y\nz,w\n", { "#": ["x", "z"], a: ["y", "w"] });
  await assertReads("#chrom,gene\nX,abc\nY,def\n", { "#chrom": ["X", "Y"], gene: ["abc", "def"] });
});

Deno.test("blank rows and trailing delimiters are dropped", async () => {
  const text = "\n \nname,n,city\n\nAnn,1,Oslo,\n,,\n  \nBo,2,Rome,\n,,\n\n";
  const { values, warnings } = await read(text);
  assert.deepEqual(values, CLEAN);
  assert.match(warnings[0].message, /2 rows of only delimiters/);
  await assertReads("a,b\n,\n\n1,2\n", { a: [null, 1], b: [null, 2] }, { keepBlankRows: true });
  await assertReads("a,\n1,\n2\n", { a: [1, 2], column2: [null, null] });
  await assertReads("a\n1\n\n2\n", { a: [1, null, 2] });
  await assertReads("a\n1\n\n2\n", { a: [1, 2] }, { keepBlankRows: false });
  await assertRefuses('a,b\n1,2,","\n', 2, /3 cells/);
});

Deno.test("names are made unique", async () => {
  const { table } = await read("a,a,,a_2,column3,__proto__,a\n1,2,3,4,5,6,7\n");
  assert.deepEqual(table.columns, ["a", "a_3", "column3_2", "a_2", "column3", "__proto__", "a_4"]);
  assert.equal((await read("Cafe\u0301,n\n1,2\n")).table.filter("CAFÉ == 1").length, 1);
});

Deno.test("a file may have only a header, or none", async () => {
  await assertReads("a,b", { a: [], b: [] });
  for (const text of ["a,b", "a,b,c\n,,1\n"]) {
    const condition = "a > 1 or b == 'x' or year(a) == 2020";
    assert.equal((await readCsv(bytesOf(text))).filter(condition).length, 0);
    assert.equal(await scanCsv(bytesOf(text)).filter(condition).count(), 0);
  }
  await assertReads("1,x\n2,y\n", { column1: [1, 2], column2: ["x", "y"] }, { header: false });
  await assertReads("1\n2,3\n", { column1: [1, 2], column2: [null, 3] }, {
    header: false,
    delimiter: ",",
    padRows: true,
  });
  await assertReads("", {}, { header: false });
  await assertRefuses("", 1, /no rows/);
  assert.match((await read("1,2\n")).warnings[0].message, /set header to false/);
});

Deno.test("broken rows are refused with their line", async () => {
  await assertRefuses('a,b\n"x\ny",1\n2,"open\n3,4\n', 4, /never closes/);
  await assertRefuses('a,b\n1,"open\n2,"x"\n', 2, /does not close/);
  await assertRefuses('a,b\r\n1,2\r\n"say "hi"",3\r\n', 3, /twice/);
  await assertRefuses('"a,b\n1,2\n', 1, /does not close/);
  await assertRefuses("a,b\n1,2\n\n3,4,5\n", 4, /3 cells, but the table has 2 columns/);
  await assertRefuses("a,b\n1,2,3\n4,5,6\n7,8,9\n", 2, /3 cells/);
  await assertRefuses("a,b\nx,1,u\ny,2,v\n", 2, /3 cells/);
  await assertRefuses("name\nSmith, John\nDoe, Jane\n", 2, /2 cells/);
  await assertRefuses("a,b\n1,2\n\nc,d,e\n1,2,3\n", 4, /3 cells/);
  await assertRefuses("a,b,c\r1,2,3\r4,5", 3, /padRows/);
  await assertReads("a,b\n1\n2,3\n", { a: [1, 2], b: [null, 3] }, { padRows: true });
});

Deno.test("a footnote is refused or warned of, and skipFooter drops it", async () => {
  await assertRefuses(`${TABLE}\nSource: ONS\n`, 5, /skipFooter/);
  await assertRefuses(`${TABLE}Source: ONS,,\nand others,,\n`, 4, /skipFooter to 2/);
  await assertRefuses(`${TABLE},,\nAll figures are rounded,,\n`, 5, /note under the table/);
  await assertReads(`${TABLE}\nSource: "ONS\n,,\nand others\n\n`, CLEAN, { skipFooter: 2 });
  for (
    const [note, options] of [["All figures are rounded,,"], ["Source: ONS", { padRows: true }]]
  ) {
    assert.match((await read(`${TABLE}${note}\n`, options)).warnings[0].message, /Line 4.*a note/);
  }
  assert.equal((await read(`${TABLE}Source: ONS,,\n`, { skipFooter: 0 })).table.length, 3);
  assert.deepEqual((await read(`${TABLE}Cy,,\n`)).warnings, []);
});

Deno.test("a row of totals is kept, with a warning", async () => {
  const { table, warnings } = await read(`${TABLE}Total,3,\n`);
  assert.equal(table.length, 3);
  assert.match(warnings[0].message, /Line 4, "Total", looks like totals.*skipFooter to 1/);
  await assertReads(`${TABLE}Total,3,\n`, CLEAN, { skipFooter: 1 });
});

Deno.test("a guess can be refused by throwing", async () => {
  const onGuess = (guess) => guess.warning && assert.fail(guess.message);
  await assert.rejects(readCsv(bytesOf(`Report\n${TABLE}`), { onGuess }), /Skipped 1 line/);
});

Deno.test("without onGuess, a warning goes to the console", async () => {
  const [{ warn }, lines] = [console, []];
  console.warn = (_, line) => lines.push(line);
  await readCsv(bytesOf(`Report\n${TABLE}`)).finally(() => console.warn = warn);
  assert.match(lines.join("|"), /^Skipped 1 line[^|]*$/);
});

Deno.test("wrong options are refused before anything is read", async () => {
  const wrong = [
    { delimeter: ";" },
    { delimiter: ";;" },
    { delimiter: "\n" },
    { delimiter: '"' },
    { encoding: "klingon" },
    { header: "no" },
    { skipRows: -1 },
    { nullValues: "NA" },
    { dateOrder: "DMY" },
    { types: { a: "int" } },
    { pool: 2 },
  ];
  for (const options of wrong) {
    await assert.rejects(readCsv("missing.csv", options), /^TypeError: Cannot read CSV/);
    assert.throws(() => scanCsv("missing.csv", options), /^TypeError: Cannot read CSV/);
  }
});

Deno.test("CR CR LF adds no nulls to a single column", async () => {
  await assertReads("a\r\r\n1\r\r\n2\r\r\n", { a: [1, 2] });
});
