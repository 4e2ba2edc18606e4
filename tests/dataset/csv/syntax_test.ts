import * as fc from "fast-check";
import assert from "node:assert/strict";
import { readTable } from "../../../dataset/formats/csv/_read.ts";
import { readCsv } from "../../../dataset/mod.ts";
import { assertReads, assertRefuses, bytesOf, linesOf, read } from "./_support.ts";

const linesWarned = ({ warnings }) => warnings.map((guess) => guess.line);

Deno.test("backslash escapes are detected, and a backslash is text where there are none", async () => {
  const cup = 'id,t\n1,"a \\"big\\" cup, blue"\n2,mug\n';
  await assertReads(cup, { id: [1, 2], t: ['a "big" cup, blue', "mug"] });
  await assertReads('t,n\n"5\\"",1\n"C:\\\\dir\\\\",2\nD:\\,3\n', {
    t: ['5"', "C:\\dir\\", "D:\\"],
    n: [1, 2, 3],
  });
  await assertReads('t,n\n"a\\",b",1\n', { t: ['a",b'], n: [1] });
  await assertReads('n,t\n1,"5\\""\n', { n: [1], t: ['5"'] });
  await assertReads('p,n\n"C:\\dir\\",1\n"\\\\host\\",2\n', {
    p: ["C:\\dir\\", "\\\\host\\"],
    n: [1, 2],
  });
  await assertReads('n,p\n1,"C:\\dir\\"\n2,"say ""hi"""\n', {
    n: [1, 2],
    p: ["C:\\dir\\", 'say "hi"'],
  });
  await assertRefuses(cup, 2, /does not close/, { escape: "" });
});

Deno.test("escaped text reads back, wherever a chunk ends", async () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab,"\\\n#é'), minLength: 1 })
    .map((cell) => `x${cell}`);
  const check = async (rows, isQuoted, chunkBytes) => {
    const spell = (cell) =>
      isQuoted ? `"${cell.replace(/["\\]/g, "\\$&")}"` : cell.replace(/["\\,\n]/g, "\\$&");
    const file = `a,b\n${rows.map((row) => `#"\n${row.map(spell).join(",")}\n`).join("")}`;
    const options = { escape: "\\", comment: "#", delimiter: ",", skipFooter: 0, chunkBytes };
    const { columns, rows: count } = await readTable(bytesOf(file), options, {});
    assert.equal(count, rows.length);
    columns.forEach(({ values, dictionary: { bytes, offsets } }, i) => {
      const cellOf = (code) =>
        new TextDecoder().decode(bytes.slice(offsets[code], offsets[code + 1]));
      assert.deepEqual(Array.from(values, cellOf), rows.map((row) => row[i]));
    });
  };
  const rows = fc.array(fc.tuple(text, text), { minLength: 1 });
  const property = fc.asyncProperty(rows, fc.boolean(), fc.integer({ min: 1, max: 50 }), check);
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

Deno.test("quotes that are plain text in a file of tabs need no option", async () => {
  for (const title of ['"Go" home', '"Go', '"', '"a" and "b"']) {
    await assertReads(`id\ttitle\n1\t"Plain"\n2\t${title}\n3\tx\n`, {
      id: [1, 2, 3],
      title: ['"Plain"', title, "x"],
    });
  }
  await assertReads('a\tb\n"x\ty"\t"say ""hi"""\n', { a: ["x\ty"], b: ['say "hi"'] });
  await assertRefuses('"a"\t"b"\n"1"\t"x"\n"2"\t"Go" home"\n', 3, /does not close/);
  const joined = await read('n\tt\n1\t"Go\n2\thome"\n');
  assert.deepEqual(joined.warnings.map((guess) => guess.option), ["quote"]);
});

Deno.test("an escape or a plain quote is recognised late in a file", async () => {
  const cases = [[",", '"a \\"b\\""', 'a "b"'], ["\t", '"Go" home', '"Go" home'], [
    "\t",
    '"Go',
    '"Go',
  ]];
  for (const [delimiter, cell, expected] of cases) {
    for (const count of [200, 6000]) {
      const filler = linesOf(count, (i) => `${i}${delimiter}${"x".repeat(100)}`);
      const bytes = bytesOf(`n${delimiter}t\n${filler}1${delimiter}${cell}\n2${delimiter}y\n`);
      const table = await readCsv(bytes, { onGuess() {} });
      assert.deepEqual([table.length, table.slice(-2).column("t")], [count + 2, [expected, "y"]]);
    }
  }
});

Deno.test("comments are skipped anywhere but inside quotes", async () => {
  const text = '# it\'s "new, see\r\na,b\r\n1,"x\n# y"\r\n# a, b\r\n3,#4\r\n#';
  await assertReads(text, { a: [1, 3], b: ["x\n# y", "#4"] }, { comment: "#" });
  await assertReads("a\n1\n// x\n\n/2\n", { a: ["1", null, "/2"] }, { comment: "//" });
  await assertReads("a,b\n1,2\nEnd\n# x\n", { a: [1], b: [2] }, { comment: "#", skipFooter: 1 });
  await assertRefuses("a,b\n# x\n# y\n1,2,3\n4,5\n", 4, /3 cells/, { comment: "#" });
});

Deno.test("rows that do not fit are cut or skipped on request, and each line is reported", async () => {
  const text = 'a,b\n1,2,x\n3,"4\n"\n5,6,y,z\n';
  const cut = await read(text, { raggedRows: "truncate", types: { b: "string" } });
  assert.deepEqual([cut.values, linesWarned(cut)], [{ a: [1, 3, 5], b: ["2", "4\n", "6"] }, [
    2,
    5,
  ]]);
  const skipped = await read("a,b\n1,2,x\n3,4\n5\n7,8\n", { raggedRows: "skip" });
  assert.deepEqual([skipped.values, linesWarned(skipped)], [{ a: [3, 7], b: [4, 8] }, [2, 4]]);
  await assertReads("a,b\n1,2,x\n5\n", { a: [5], b: [null] }, {
    raggedRows: "skip",
    padRows: true,
  });
  await assertReads("a,b\nx,1,2\ny,3,4\n", { a: ["x", "y"], b: [1, 3] }, {
    raggedRows: "truncate",
  });
  await assertRefuses("a,b\n1,2\n5\n7,8\n", 3, /padRows/, { raggedRows: "truncate" });
});

Deno.test("an empty cell past the header is warned of, unless every row has it", async () => {
  const linesOfFile = async (text) => linesWarned(await read(`item,price,note\n${text}`));
  assert.deepEqual(await linesOfFile("tea,900,\nsofa,1,250,\nham,12,late\n"), [3]);
  assert.deepEqual(await linesOfFile("tea,900,,\nham,12,late,\n"), []);
  assert.deepEqual(await linesOfFile("tea,900,,\nsofa,1,250,,\nham,12,late,\n"), [3]);
  assert.deepEqual(await linesOfFile(`${"tea,900,x\n".repeat(200)}sofa,1,250,\n`), [202]);
});
