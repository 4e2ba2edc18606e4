import { eastAsianWidth } from "get-east-asian-width";
import assert from "node:assert/strict";
import { inspect } from "node:util";
import { cellOf } from "../../dataset/_print.ts";
import { Dataset } from "../../dataset/mod.ts";

const ds = new Dataset({
  A: [-137, 22, -3, 4, 5],
  B: [10, 11, 121, 13, 14],
  C: [3, 6, 91, 12, 15],
});
const body = (table, options) => table.toString(options).split("\n").slice(3, -1);

Deno.test("toString, pprint and console.log draw the same table", () => {
  const small = ds.filter("A + B < 20");
  const expected = [
    "------------------",
    "|    A |  B |  C |",
    "------------------",
    "| -137 | 10 |  3 |",
    "|    4 | 13 | 12 |",
    "|    5 | 14 | 15 |",
    "------------------",
  ].join("\n");
  const [{ log }, printed] = [console, []];
  console.log = (...args) => printed.push(...args);
  try {
    small.pprint();
  } finally {
    console.log = log;
  }
  for (const text of [`${small}`, Deno.inspect(small), inspect(small), printed.join()]) {
    assert.equal(text, expected);
  }
});

Deno.test("toString of no rows is the header", () => {
  assert.equal(ds.head(0).toString(), "-------------\n| A | B | C |\n-------------");
  assert.equal(new Dataset({}).toString(), "0 rows, no columns");
});

Deno.test("toString cuts a long table in the middle", () => {
  const long = new Dataset({ n: [...Array(1000).keys()] }).filter("n % 2 == 1");
  assert.deepEqual(long.toString({ maxRows: 3 }).split("\n").slice(3), [
    "|   1 |",
    "|   3 |",
    "| ... |",
    "| 999 |",
    "-------",
    "500 rows",
  ]);
  assert.equal(body(long).length, 42);
  assert.equal(body(long, { maxRows: Infinity }).length, 500);
});

Deno.test("toString shows each type", () => {
  const time = [new Date("2021-03-04T00:00:00Z"), null];
  const table = new Dataset({ x: [NaN, 0.5], b: [2n ** 60n, null], f: [true, false], time }, {
    types: { time: "date" },
  });
  assert.deepEqual(body(table), [
    "| NaN | 1152921504606846976 |  true | 2021-03-04 |",
    "| 0.5 |                null | false |       null |",
  ]);
});

Deno.test("toString lines up wide, combining and joined characters", () => {
  const widths = [["東京", 4], ["ｱ", 1], ["e\u0301", 1], ["👩‍👩‍👧", 2], ["🇯🇵", 2], ["❤️", 2], [
    "1️⃣",
    2,
  ]];
  for (const [text, width] of [...widths, ["한".normalize("NFD"), 2], ["😀1", 3]]) {
    const [line] = body(new Dataset({ wider: [text] }));
    assert.equal(line, `| ${text}${" ".repeat(5 - width)} |`);
  }
});

Deno.test("every visible character is as wide as Unicode says", () => {
  const invisible = /[\p{C}\p{Mn}\p{Me}\p{Zl}\p{Zp}\p{RI}\u1160-\u11ff\ud7b0-\ud7ff]/u;
  const wrong = [];
  for (let point = 0; point < 0x32000; point++) {
    const text = String.fromCodePoint(point);
    if (!invisible.test(text) && cellOf(text, 9).width !== eastAsianWidth(point)) wrong.push(text);
  }
  assert.deepEqual(wrong, []);
});

Deno.test("toString escapes control characters in cells and names", () => {
  const text = new Dataset({ "a\nb": ["\x1b[2J\t\r\0\x9b\u202e\u2028"] }).toString().split("\n");
  assert.match(text[1], /^\| a\\nb +\|$/);
  assert.equal(text[3], String.raw`| \x1b[2J\t\r\x00\x9b\u202e\u2028 |`);
  assert.equal(new Set(text.map((line) => line.length)).size, 1);
});

Deno.test("toString cuts long text between characters", () => {
  const table = new Dataset({ s: ["abcd", "abcde", "東京都", "ab\n\n", "x".repeat(1e6)] });
  assert.deepEqual(body(table, { maxTextWidth: 4 }), [
    "| abcd |",
    "| abc… |",
    "| 東…  |",
    "| ab…  |",
    "| xxx… |",
  ]);
  assert.throws(() => table.toString({ rows: 1 }), /no option "rows"/);
  assert.throws(() => table.toString({ maxTextWidth: 0 }), /1 or more/);
});

const display = (table) => table[Symbol.for("Jupyter.display")]();
const htmlRows = (table) =>
  display(table)["text/html"].match(/<tr>.*?<\/tr>/g)
    .map((row) => Array.from(row.matchAll(/<t[hd] [^>]*>(.*?)<\/t[hd]>/g), ([, cell]) => cell));

Deno.test("a notebook gets an HTML table, in which names and cells stay text", () => {
  const table = new Dataset({ "<b>": ["a&amp;b", "null", null], day: [new Date(0), null, null] });
  assert.deepEqual(htmlRows(table), [
    ["&#60;b&#62;", "day"],
    ["a&#38;amp;b", body(table.select("day"))[0].slice(2, -2)],
    ["null", "<i>null</i>"],
    ["<i>null</i>", "<i>null</i>"],
  ]);
  assert.equal(display(table)["text/plain"], table.toString());
});

Deno.test("a notebook gets the ends of a long table, and its length", () => {
  const long = new Dataset({ n: Array.from({ length: 1000 }, (_, n) => n) });
  const cells = htmlRows(long).flat();
  assert.deepEqual([cells.length, ...cells.slice(20, 23), cells[41]], [
    42,
    "19",
    "...",
    "980",
    "999",
  ]);
  assert.match(display(long)["text/html"], /<caption>1000 rows</);
  assert.deepEqual(htmlRows(long.head(0)), [["n"]]);
  assert.match(display(new Dataset({}))["text/html"], /0 rows<\/caption><thead><\/thead>/);
});
