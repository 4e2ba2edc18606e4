import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { CsvError, readCsv, readLines, scanCsv, toCsvStream } from "../../../dataset/mod.ts";
import { Pool } from "../../../parallel/mod.ts";
import { linesOf, QUIET, streamOf, valuesOf } from "../csv/_support.ts";
import { folderOf } from "./_support.ts";

/** Reads the files whole and by a scan, and insists that they agree. */
async function read(source, options = {}) {
  const [warnings, scanned] = [[], []];
  const into = (list) => ({ ...options, onGuess: (g) => g.warning && list.push(g.message) });
  const values = valuesOf(await readCsv(source, into(warnings)));
  assert.deepEqual(valuesOf(await scanCsv(source, into(scanned)).collect()), values);
  assert.deepEqual(scanned, warnings);
  return { values, warnings };
}

Deno.test("columns are matched by name, and each file has its own dialect", async () => {
  using folder = folderOf({
    "b.csv.gz": gzipSync("price;id;note\n2,5;2;x\n"),
    "a.csv": "id,price\n1,1.5\n",
    "c.csv": "note,id,price\n",
    "d.csv": "",
    "README.md": "# Prices",
    "_SUCCESS": "",
  });
  const { values, warnings } = await read(folder.path, { fileColumn: "file" });
  assert.deepEqual(values, {
    id: [1, 2],
    price: [1.5, 2.5],
    note: [null, "x"],
    file: [`${folder.path}/a.csv`, `${folder.path}/b.csv.gz`],
  });
  for (
    const said of [/README\.md, which may/, /empty file .*d\.csv/, /"note" is not in .*a\.csv/]
  ) {
    assert.equal(warnings.filter((warning) => said.test(warning)).length, 1, `${said}`);
  }
  const list = [`${folder.path}/b*`, new Blob(["id\n7\n"]), streamOf("id\n8\n")];
  assert.deepEqual((await readCsv(list, QUIET)).column("id"), [2, 7, 8]);
});

Deno.test("types widen, and text keeps its spelling", async () => {
  // More files than stay open, so that some are opened twice.
  const first = "big,when,code,blank\n1,2020-01-01,1.10,NA\n";
  const files = Object.fromEntries([..."abcdef"].map((name) => [`${name}.csv`, first]));
  using folder = folderOf({
    ...files,
    "z.csv": "big,when,code,blank\n9007199254740993,2020-01-02 03:00,x7,5\n",
  });
  const { values, warnings } = await read(`${folder.path}/*.csv`);
  const column = (early, late) => [...Array(6).fill(early), late];
  assert.deepEqual(values, {
    big: column(1n, 9007199254740993n),
    when: column("2020-01-01", "2020-01-02T03:00:00.000Z"),
    code: column("1.10", "x7"),
    blank: column(null, 5),
  });
  assert.match(warnings.join(), /"code" has the type string in .*z\.csv and number in .*a\.csv/);
  const text = await new Response(await toCsvStream(scanCsv(folder.path, QUIET).head(1))).text();
  assert.match(text, /^1,2020-01-01[^,]*,"?1\.10/m);
});

Deno.test("readCsv goes back for a late cell, and a scan names its file", async () => {
  using folder = folderOf({ "a.csv": "n\n1\n", "b.csv": `n\n${linesOf(900, String)}x\n` });
  const { path } = folder;
  const table = await readCsv(path, QUIET);
  assert.deepEqual([table.schema, table.length], [{ n: "string" }, 902]);
  using long = folderOf({ "a.csv": "n\n1\n", "b.csv": `n\n${linesOf(120_000, String)}x\n` });
  assert.equal((await readCsv(long.path, QUIET)).column("n").at(-1), "x");
  await assert.rejects(scanCsv(long.path).collect(), (error) => {
    assert.ok(error instanceof CsvError && error.line === 120_002);
    return error.message.includes("b.csv");
  });
  const exact = scanCsv(long.path, { ...QUIET, inferFrom: "all" });
  assert.equal(await exact.filter("n == '7'").count(), 1);
});

Deno.test("key=value folders are columns, and a filter on them opens no other file", async () => {
  using folder = folderOf({
    "year=2020/city=S%C3%A3o Paulo/p.csv": "n\n1\n2\n",
    "year=2020/city=__HIVE_DEFAULT_PARTITION__/p.csv": "n\n3\n",
    "year=2021/city=Lima/p.csv": new Uint8Array([0x50, 0x4b, 3, 4]),
  });
  const scan = scanCsv(folder.path);
  assert.deepEqual(valuesOf(await scan.filter("n > 1 and year < 2021").collect()), {
    n: [2, 3],
    year: [2020, 2020],
    city: ["São Paulo", null],
  });
  assert.equal(await scan.derive({ m: "n" }).filter((c) => c.city.isNull()).count(), 1);
  assert.equal(await scan.filter("year == 1999").count(), 0);
  for (
    const all of [
      scan.filter("n > 1 or year < 2021"),
      scan.derive({ year: "n" }).filter("year < 2021"),
    ]
  ) {
    await assert.rejects(all.count(), /year=2021\/city=Lima\/p\.csv.*ZIP/);
  }
  const typed = await readCsv(`${folder.path}/year=2020`, { types: { year: "string" } });
  assert.deepEqual(typed.column("year"), ["2020", "2020", "2020"]);
  const lone = await readCsv(`${folder.path}/year=2020/city=S%C3%A3o Paulo/p.csv`);
  assert.deepEqual(lone.columns, ["n"]);
});

Deno.test("folder names get a type only if that changes none of them", async () => {
  const typeOf = async (...texts) => {
    using folder = folderOf(Object.fromEntries(texts.map((t) => [`k=${t}/p.csv`, "n\n1\n"])));
    return valuesOf(await readCsv(folder.path)).k;
  };
  assert.deepEqual(await typeOf("01", "12"), [1, 12]);
  assert.deepEqual(await typeOf("00501", "10001"), ["00501", "10001"]);
  assert.deepEqual(await typeOf("1.1", "1.10"), ["1.1", "1.10"]);
  assert.deepEqual(await typeOf("9007199254740993"), [9007199254740993n]);
  assert.deepEqual(await typeOf("2020-02-29", "NULL"), ["2020-02-29", null]);
  assert.deepEqual(await typeOf("false", "true"), [false, true]);
});

Deno.test("many files give the same sums in a pool, with few open at once", async () => {
  const rowsOf = (file) => file % 50 === 0 ? 9000 : 3;
  const files = Array.from({ length: 300 }, (_, file) => [
    `k=${file % 3}/${file}.csv`,
    `x,y\n${linesOf(rowsOf(file), (row) => `${(file + row) / 7},${file}`)}`,
  ]);
  using folder = folderOf(Object.fromEntries(files));
  await using pool = new Pool({ size: 2 });
  const { open, openSync } = Deno;
  let [opened, most] = [new Set(), 0];
  const isOpen = (file) => {
    try {
      return Boolean(file.statSync());
    } catch {
      return false;
    }
  };
  const watch = (file) => {
    opened = new Set([...opened, file].filter(isOpen));
    most = Math.max(most, opened.size);
    return file;
  };
  Deno.open = async (...args) => watch(await open(...args));
  Deno.openSync = (...args) => watch(openSync(...args));
  try {
    const reports = [];
    const sums = (options) =>
      scanCsv(folder.path).groupBy("k").aggregate({ n: "count()", x: "sum(x)" }, options);
    const pooled = await sums({ pool, onProgress: (progress) => reports.push(progress) });
    assert.deepEqual(pooled.toRows(), (await sums({})).toRows());
    assert.deepEqual(pooled.column("n"), [18_294, 18_294, 18_294]);
    const total = files.reduce((sum, [, text]) => sum + text.length, 0);
    assert.deepEqual(reports.at(-1), { done: total, total });
    assert.equal(await scanCsv(folder.path).head(2).count({ pool }), 2);
    assert.ok(most > 0 && most < 20, `${most}`);
    assert.equal([...opened].filter(isOpen).length, 0);
  } finally {
    Object.assign(Deno, { open, openSync });
  }
});

Deno.test("no match, an empty list and a taken name are errors", async () => {
  using folder = folderOf({ "a*.csv": "n\n1\n", "ab.csv": "n\n2\n", "none/_SUCCESS": "" });
  const { path } = folder;
  assert.deepEqual((await readCsv(`${path}/a*.csv`)).column("n"), [1]);
  await assert.rejects(readCsv(`${path}/*.tsv`), /\*\.tsv: no file matches/);
  await assert.rejects(readCsv(`${path}/none`), /has no files/);
  await assert.rejects(readCsv([`${path}/ab.csv`, `${path}/c.csv`]), /c\.csv: there is no such/);
  await assert.rejects(readCsv([]), /empty list/);
  await assert.rejects(readCsv(path, { fileColumn: "n" }), /choose another name/);
  await assert.rejects(readCsv(path, { types: { m: "string" } }), /column "m"/);
});

Deno.test("readLines reads files one after another", async () => {
  using folder = folderOf({ "b.log": "3\n", "a.log": "1\n2" });
  assert.deepEqual(await Array.fromAsync(readLines(`${folder.path}/*.log`)), ["1", "2", "3"]);
});
