// Each option that a message suggests leads to the right table, as an option and as a flag.
import assert from "node:assert/strict";
import { parseArguments } from "../../../cli/_arguments.ts";
import { CSV_FLAGS, csvOptions, inFlagTerms } from "../../../cli/_csv_flags.ts";
import { readCsv } from "../../../dataset/mod.ts";
import { assertReads, bytesOf, join, valuesOf } from "./_support.ts";

const AB = { a: [1, 3], b: [2, 4] };
const x = (...cells) => `x\tk\n${cells.map((cell) => `${cell}\tk\n`).join("")}`;
const xs = (...values) => ({ x: values, k: values.map(() => "k") });
const asNumber = { types: { x: "number" } };

/** A file, its options, words of the message, and the table that each of its fixes gives. */
// deno-fmt-ignore
const CASES = [
  ["a,b\n1,2\n# a remark\n3,4\n", {}, /1 cell/, AB],
  ["a,b\n1,2\n// a, b, c\n3,4\n", {}, /3 cells/, AB],
  ["a,b\n1,2\n# one, two\n3,4\n", {}, /looks like a comment/, AB],
  ["a,b\n1,x\\,y\n", {}, /3 cells/, { a: [1], b: ["x,y"] }],
  ["a b\n1 2\n3 4\n", {}, /spaces separate/, AB],
  ["a,b\n1,2,x\n3,4\n", {}, /3 cells/, AB],
  ["a,b\n1,2,x\n3,4,x\n", {}, /3 cells/, { a: [1, 3], b: [2, 4] }],
  ["a,b\nu,v,w\nx,y,z\n", { skipRows: 0, rowNames: false }, /is a title/, { u: ["x"], v: ["y"], w: ["z"] }],
  ["a,b\n1,2,x\n2,4,y\n", {}, /row's name/, { a: [1, 2], b: [2, 4] },
    { column1: [1, 2], a: [2, 4], b: ["x", "y"] }],
  ["a,b\nu,1,2\nv,3,4\n", {}, /row name/, { a: ["u", "v"], b: [1, 3] }],
  ["Report\na,b\n1,2\n3,4\n", { skipRows: 0 }, /is a title/, AB],
  ["a,b\n1\n3,4\n", {}, /1 cell/, { a: [1, 3], b: [null, 4] }],
  ["a,b\n1,2\nBo\n", {}, /1 cell/, { a: ["1", "Bo"], b: [2, null] }, { a: [1], b: [2] }],
  ['"id","tag","n","ok"\n"1","a;b;","3"\n"2","a;b;","4"\n', {}, /3 cells/,
    { id: [1, 2], tag: ["a;b;", "a;b;"], n: [3, 4], ok: [null, null] }],
  ["a,b\n1,2\n3,4\n\nSource: ONS\nand others\n", {}, /under the table/, AB],
  ["a,b\n1,2\n3,4\nSource: ONS\nand others\n", { skipFooter: 1 }, /under the table/, AB],
  ["a,b\n1,2\n3,4\n\nc,d,e\n5,6,7\n", {}, /under the table/, AB],
  ["a,b\n1,2\n3,4\nSource: ONS,\n", {}, /a note/, AB, { a: ["1", "3", "Source: ONS"], b: [2, 4, null] }],
  ["a,b\n1,2\n3,4\nTotal,6\n", {}, /totals/, AB, { a: ["1", "3", "Total"], b: [2, 4, 6] }],
  ['a,b\n1,"x" y\n', {}, /does not close/, { a: [1], b: ['"x" y'] }],
  ['a,b\n1,"x\n2,y\n', {}, /never closes/, { a: [1, 2], b: ['"x', "y"] }],
  ['"a" x,b\n1,2\n', {}, /does not close/, { '"a" x': [1], b: [2] }],
  ['a,b\n1,"x, y"\n2,"z\n', {}, /never closes/],
  ['a,b\n1,"\\"x, y"\n', { escape: "" }, /does not close/, { a: [1], b: ['"x, y'] }],
  [`a,b\n${"1,x\n".repeat(100)}2,"y\\",z"\n`, {}, /3 cells/,
    { a: [...Array(100).fill(1), 2], b: [...Array(100).fill("x"), 'y",z'] }],
  ['n\tt\n1\t"Go\n2\thome"\n', {}, /joins line 2/, { n: [1, 2], t: ['"Go', 'home"'] }],
  ["5,7\n6,8\n", {}, /read as data/, { 5: [6], 7: [8] }],
  ["0,1\n0.5,2\n", {}, /values as names/, { column1: [0, 0.5], column2: [1, 2] }],
  ["Report,\nu,v\nx,y\n", {}, /names only one/, { u: ["x"], v: ["y"] }],
  ["5\n1,5\n", { header: false, padRows: true }, /one column of numbers/, { column1: [5, 1], column2: [null, 5] }],
  ["a, b\n1, x\n", {}, /spaces/, { a: [1], b: [" x"] }],
  ["a,b\n,\n1,2\n", {}, /only delimiters/, { a: [null, 1], b: [null, 2] }],
  ["a\n1\n\n2\n", {}, /one column/, { a: [1, 2] }],
  [join("a,b\nZoë,1\nZo", [0xeb], ",2\n"), {}, /one encoding/],
  [x(9, "-", 20), {}, /not a number/, xs(9, null, 20)],
  [x(9, "?", "--"), { nullValues: ["?"] }, /not a number/, xs(9, null, null)],
  [x(9, "12 kg"), {}, /not a number/],
  [x(9, "-"), asNumber, /not a number/, xs(9, null), xs("9", "-")],
  [x("$1234.50", "$7"), {}, /currency/, xs(1234.5, 7)],
  [x("1.200,50 €"), {}, /currency/, xs(1200.5)],
  [x("(42.10)", 5), {}, /brackets/, xs(-42.1, 5)],
  [x("12%"), {}, /12% as 0.12/, xs(0.12)],
  [x("1.200 €"), asNumber, /thousands/, xs(1.2), xs(1200)],
  [x("12E3", "45E10", "7001"), {}, /codes/, xs("12E3", "45E10", "7001")],
  [x("00501"), {}, /leading zero/, xs(501)],
  [x("9223372036854775808"), {}, /more digits/, xs(2 ** 63)],
  [x("9007199254740993", "1.5"), {}, /rounded/, xs("9007199254740993", "1.5")],
  [x("1.5"), { types: { x: "bigint" } }, /not an integer/, xs(1.5)],
  [x("9223372036854775808"), { types: { x: "bigint" } }, /64 bits/, xs("9223372036854775808")],
  [x("1,234"), {}, /thousands/, xs(1234), xs(1.234)],
  [x("1,5"), { decimal: "." }, /decimal mark/, xs(1.5)],
  [x("1,5", "2.5"), { decimal: "." }, /decimal mark/],
  ["x;k\n1,234;2,5\n", {}, /is read with/, { x: [1234], k: ["2,5"] }],
  [x("192.168.100.200"), {}, /address/, xs(192168100200)],
  [x('"1"'), {}, /in quotes/, xs(1)],
  [x(""), {}, /no values/, xs(null)],
  [x("03/04/2020"), {}, /may be a date/, xs("2020-04-03"), xs("2020-03-04")],
  [x("13/04/2020"), { dateOrder: "mdy" }, /not a date in the order/, xs("2020-04-13")],
  [x("12/31/99"), {}, /two digits/, xs("12/31/99")],
  [x("2020-01-01 10:00"), { types: { x: "date" } }, /time of day/, xs("2020-01-01T10:00:00.000Z")],
  [x("2020-01-01 10:00:00.1234567"), {}, /microseconds/, xs("2020-01-01 10:00:00.1234567")],
];

/** The error or guess whose message matches. */
async function said(content, options, words) {
  const all = [];
  await readCsv(bytesOf(content), { ...options, onGuess: (guess) => all.push(guess) })
    .catch((error) => all.push(error));
  const found = all.find(({ message }) => words.test(message));
  return found ?? assert.fail(`${words} in ${content}: ${all.map((each) => each.message)}`);
}

/** The options that a fix's flag stands for, read back from the command's message. */
function viaFlag(fix) {
  const words = inFlagTerms({ message: fix.phrase, fixes: [fix] }).match(/'[^']*'|\S+/g).slice(1);
  const { flags } = parseArguments(words.map((word) => word.replaceAll("'", "")), CSV_FLAGS);
  return csvOptions(flags)[fix.option];
}

Deno.test("each option that a message suggests leads to the right table", async () => {
  for (const [content, options, words, ...tables] of CASES) {
    const { message, fixes } = await said(content, options, words);
    assert.equal(fixes.length, tables.length, message);
    assert.equal(message.match(/\bset \w|add it to/g)?.length ?? 0, fixes.length, message);
    for (const [i, fix] of fixes.entries()) {
      assert.ok(message.includes(fix.phrase));
      const fixed = { ...options, [fix.option]: fix.value, onGuess() {} };
      assert.deepEqual(valuesOf(await readCsv(bytesOf(content), fixed)), tables[i], message);
      const isAdded = fix.option === "nullValues";
      assert.deepEqual(viaFlag(fix), isAdded ? fix.value.slice(-1) : fix.value);
    }
  }
});

Deno.test("two fixes that are both needed are named together", async () => {
  const content = x("$5", "-", "$7");
  const { fixes } = await said(content, {}, /, and set/);
  const options = Object.fromEntries(fixes.map(({ option, value }) => [option, value]));
  await assertReads(content, xs(5, null, 7), options);
});

Deno.test("a cell that reads like advice is left alone", async () => {
  const error = await said("a,b\nset padRows to true\n1,2\n", {}, /1 cell/);
  assert.match(inFlagTerms(error), /"set padRows to true" has .*; use --pad-rows to fill/);
});
