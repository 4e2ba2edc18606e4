import assert from "node:assert/strict";
import { assertReads, assertRefuses, read } from "./_support.ts";

const column = (cells) => `x\tk\n${cells.map((cell) => `${cell}\tk\n`).join("")}`;

async function assertColumn(cells, expected, options) {
  assert.deepEqual((await read(column(cells), options)).values.x, expected);
}

/** The cells stay as written, and using them as `use` does says why. */
async function assertDoubt(cells, use, pattern) {
  const { table, values, guesses } = await read(column(cells));
  assert.deepEqual(values.x, cells);
  assert.throws(() => table.filter(use), pattern);
  assert.match(guesses.find((guess) => guess.column === "x").message, pattern);
}

Deno.test("codes keep their zeros and signs", async () => {
  await assertReads("zip\n00501\n10001\n", { zip: ["00501", "10001"] });
  await assertDoubt(["10001", "00501"], "x > 1", /"00501" at line 3.*types\.x/);
  await assertDoubt(["+4915112345678"], "x > 1", /plus sign/);
  await assertColumn(["00501", "0", "+5"], [501, 0, 5], { types: { x: "number" } });
  await assertColumn(["0", "0.5", "-0.25", "+5"], [0, 0.5, -0.25, 5]);
});

Deno.test("long integers are exact", async () => {
  await assertReads("id,n\n1582218195625938945,1\n,2\n", {
    id: [1582218195625938945n, null],
    n: [1, 2],
  });
  await assertColumn(["9007199254740991"], [9007199254740991]);
  await assertColumn(["-9223372036854775808", "1"], [-(2n ** 63n), 1n]);
  await assertDoubt(["9223372036854775808", "1"], "x > 1", /more digits/);
  const { warnings } = await read(column(["1582218195625938945", "1.5"]));
  assert.match(warnings[0].message, /rounded/);
});

Deno.test("words for null are null only among values that are not text", async () => {
  await assertReads("country,code\nNamibia,NA\nPeru,PE\n", {
    country: ["Namibia", "Peru"],
    code: ["NA", "PE"],
  });
  await assertColumn(["NA"], ["NA"]);
  const words = ["NA", "N/A", "null", "NULL", "#N/A", "", '""', " "];
  const nulls = words.map(() => null);
  await assertColumn([...words, "1"], [...nulls, 1]);
  await assertColumn([...words, "2020-01-02"], [...nulls, "2020-01-02"]);
  await assertColumn(["NaN", "inf", "-Infinity", "1"], [NaN, Infinity, -Infinity, 1]);
  await assertColumn(["", '""', "a"], [null, "", "a"]);
  await assertReads("a,b\n-,x\n1, - \n", { a: [null, 1], b: ["x", null] }, { nullValues: ["-"] });
});

Deno.test("a column that is text because of a few cells quotes the first", async () => {
  await assertDoubt(["1", "#DIV/0!", "3", "?"], "x > 1", /"#DIV\/0!" at line 3.*nullValues/);
  await assertDoubt(["11", "12 kg", "13"], "x + 1 > 2", /"12 kg" at line 3/);
  await assertDoubt(["kg", "12"], "x > 1", /"kg" at line 2/);
  await assertDoubt(["2020-01-01", "2020-02-30"], "year(x) > 1", /"2020-02-30" at line 3/);
  await assertDoubt(["true", "false", "maybe"], "not x", /"maybe" at line 4/);
  const { table } = await read('a,x\n"two\nlines",1\n\nb,oops\nc,2\n');
  assert.throws(() => table.aggregate({ total: "sum(x)" }), /"oops" at line 5/);
});

Deno.test("decimal marks and thousands separators are read where the column settles them", async () => {
  await assertReads("a;b\n1,5;2\n2,25;3\n", { a: [1.5, 2.25], b: [2, 3] });
  await assertColumn(["1,234", "2,5"], [1.234, 2.5]);
  await assertColumn(["1,234", "2.5"], [1234, 2.5]);
  await assertColumn(["1.234", "2,5"], [1234, 2.5]);
  await assertColumn(["1.234", "1.234.567"], [1234, 1234567]);
  await assertColumn(["1,234", "1,234,567", "12,34,567"], [1234, 1234567, 1234567]);
  await assertColumn(["1.000.004.070"], [1000004070]);
  await assertColumn(["1 234,5", "1'234"], [1234.5, 1234]);
  await assertColumn(["1.234", "0.5e-3", "1E3"], [1.234, 0.0005, 1000]);
  await assertReads("price\n1,5\n2\n", { price: [1.5, 2] });
});

Deno.test("a decimal mark in doubt is text, or a warning where other columns show the custom", async () => {
  await assertDoubt(["1,234", "5"], "x > 1", /"1,234" at line 2.*set decimal/);
  await assertDoubt(["1.5", "2,5"], "x > 1", /"2,5" at line 3/);
  await assertDoubt(["192.168.100.200"], "x > 1", /network address/);
  await assertColumn(["1,234"], [1.234], { decimal: "," });
  await assertColumn(["1,234"], [1234], { decimal: "." });
  const { values, warnings } = await read("a;b;c\n1,234;2,5;1.234\n");
  assert.deepEqual(values, { a: [1.234], b: [2.5], c: ["1.234"] });
  assert.deepEqual(warnings.map((guess) => [guess.option, guess.column]), [["decimal", "a"]]);
});

Deno.test("booleans are read in any letter case", async () => {
  await assertColumn(["true", "FALSE", "True", " fAlSe ", ""], [true, false, true, false, null]);
  await assertColumn(["yes", "no"], ["yes", "no"]);
});

Deno.test("times are UTC unless they have an offset", async () => {
  await assertColumn(
    ["2020-03-29 02:30:00", "2020-03-29T02:30+02:00", "2020-03-29T02:30:00.5Z", "2020-03-29"],
    [
      "2020-03-29T02:30:00.000Z",
      "2020-03-29T00:30:00.000Z",
      "2020-03-29T02:30:00.500Z",
      "2020-03-29",
    ],
  );
  assert.equal((await read(column(["2020-03-29"]))).table.schema.x, "date");
});

Deno.test("dates are read where the column settles their order", async () => {
  await assertColumn(["03/04/2020", "13/04/2020"], ["2020-04-03", "2020-04-13"]);
  await assertColumn(["03/04/2020", "4/13/2020"], ["2020-03-04", "2020-04-13"]);
  await assertColumn(["03.04.2020", "31.12.2020"], ["2020-04-03", "2020-12-31"]);
  await assertColumn(["3 Apr 2020", "April 3rd, 2020", "2020/04/03"], Array(3).fill("2020-04-03"));
  const { values, warnings } = await read(column(["12/31/99", "1/2/03"]));
  assert.deepEqual(values.x, ["1999-12-31", "2003-01-02"]);
  assert.match(warnings[0].message, /two digits/);
});

Deno.test("dates of an unsettled order stay text and cannot be compared as dates", async () => {
  const cells = ["03/04/2020", "05/06/2020"];
  await assertDoubt(cells, "x > '2020-01-01'", /"03\/04\/2020" at line 2.*dateOrder/);
  await assertDoubt(cells, "x < '04/04/2020'", /dateOrder/);
  await assertDoubt(["13/04/2020", "04/13/2020"], "x > '2020-01-01'", /"04\/13\/2020" at line 3/);
  await assertColumn(cells, ["2020-04-03", "2020-06-05"], { dateOrder: "dmy" });
  await assertColumn(cells, ["2020-03-04", "2020-05-06"], { dateOrder: "mdy" });
  await assertColumn(["13/04/2020"], ["13/04/2020"], { dateOrder: "mdy" });
});

Deno.test("a type that was asked for is given, or refused with the cell", async () => {
  await assertColumn(["1.50", "NA"], ["1.50", "NA"], { types: { X: "string" } });
  await assertColumn(["1", ""], [1n, null], { types: { x: "bigint" } });
  assert.equal((await read(column([""]), { types: { x: "date" } })).table.schema.x, "date");
  const refusals = [
    ["number", "n/a!", /column "x" at line 2: "n\/a!" is not a number; add it to nullValues/],
    ["bigint", "1.5", /not an integer/],
    ["bigint", "9223372036854775808", /64 bits/],
    ["boolean", "1", /not true or false/],
    ["date", "2020-01-01 10:00", /time of day/],
    ["date", "03/04/2020", /dateOrder/],
    ["number", "1,234", /set decimal/],
  ];
  for (const [x, cell, pattern] of refusals) {
    await assertRefuses(column([cell]), 2, pattern, { types: { x } });
  }
  await assert.rejects(read("delay\n1\n", { types: { dealy: "number" } }), /delay/);
});

Deno.test("quotes make text only in a file that uses them sparingly", async () => {
  await assertReads('"a","b"\n"1","x"\n"2.5",""\n"",""\n', { a: [1, 2.5], b: ["x", null] });
  await assertReads('a,b\n"1","x"\n', { a: [1], b: ["x"] });
  await assertReads('"d","n"\n"2020-01-02",1\n', { d: ["2020-01-02"], n: [1] });
  await assertReads('a,b\n"1",x\n2,y\n', { a: [1, 2], b: ["x", "y"] });
  const { table, values } = await read('a,b\n"1",x\n');
  assert.deepEqual(values.a, ["1"]);
  assert.throws(() => table.filter("a > 0"), /in quotes.*types\.a/);
});

Deno.test("where all text is in quotes, as R writes it, only the bare NA is null", async () => {
  const text = '"code","n"\n"PE",1\nNA,NA\n"NA",3\n';
  await assertReads(text, { code: ["PE", null, "NA"], n: [1, null, 3] });
  await assertReads(text, { code: ["PE", "NA", "NA"], n: [1, null, 3] }, { nullValues: [] });
  await assertReads('"a","b"\n"x, y",NA\n"z",PE\n', { a: ["x, y", "z"], b: ["NA", "PE"] });
});

Deno.test("quotes around a name that has a space do not make its column text", async () => {
  await assertReads('n,"Net sum"\n1,"1,234.5"\n', { n: [1], "Net sum": [1234.5] });
});

Deno.test("dates may have a space after each point, and a point at the end", async () => {
  await assertColumn(["13. 4. 2020", "1. 5. 2020."], ["2020-04-13", "2020-05-01"]);
  await assertColumn(["2020.04.13.", "2020. 5. 1."], ["2020-04-13", "2020-05-01"]);
  await assertColumn(["2020. 04. 13. 14:05"], ["2020-04-13T14:05:00.000Z"]);
  await assertColumn(["13. 4.12020"], ["13. 4.12020"]);
});

Deno.test("the last microsecond of a far day stays in that day", async () => {
  await assertColumn(["9999-12-31 23:59:59.999999"], ["9999-12-31T23:59:59.999Z"]);
});

Deno.test("amounts stay text, and are numbers on request", async () => {
  // deno-fmt-ignore
  const columns = [
    { "$1234.50": 1234.5, "-$5": -5, "$-6": -6, "($1,200.25)": -1200.25, "$ (7)": -7, "$.5": 0.5, 8: 8 },
    { "1.200,50 €": 1200.5, "€3,5": 3.5, "-2\u00a0€": -2, "R$ 1.000,00": 1000, "5 kr.": 5, "12,5 zł": 12.5 },
    { "$1,234": 1234, "£12": 12, "¥1,000": 1000, "₹5": 5 },
    { "CHF 1'200.50": 1200.5, "12 EUR": 12, "US$4": 4 },
    { "(42.10)": -42.1, "( 3 )": -3 },
    { "12%": 0.12, "-1.1%": -0.011, "+7 %": 0.07, "100%": 1, "0.1234567890123456789012%": 0.001234567890123456789012 },
    { "($0.1234567890123456789012)": -0.1234567890123456789012, "1.2345678901234567890123 EUR": 1.2345678901234567890123 },
  ];
  for (const amounts of columns) {
    await assertDoubt(Object.keys(amounts), "x > 1", /set types\.x to "number"/);
    await assertColumn(Object.keys(amounts), Object.values(amounts), { types: { x: "number" } });
  }
  for (const cell of ["$", "%", "()", "(-5)", "$5€", "$5%", "ABC 12", "$inf", "(030) 12", "5$5"]) {
    await assertRefuses(column([cell]), 2, /not a number/, { types: { x: "number" } });
  }
});

Deno.test("numbers that may be codes, and times finer than microseconds, are warned of", async () => {
  const warns = async (...cells) => (await read(column(cells))).warnings.length > 0;
  assert.ok(await warns("12E3", "45E10", "7001") && await warns("7001", "1e5"));
  assert.ok(!await warns("1e5", "2.5") && !await warns("1e-5", "1e+5", "1.5E3"));
  assert.ok(
    await warns("2020-01-01T10:00:00.123456789Z") && await warns("3 Apr 2020 1:02:03.0000001"),
  );
  assert.ok(!await warns("2020-01-01T10:00:00.123456000Z", "2020-01-01 10:00:00.123456+0100"));
});
