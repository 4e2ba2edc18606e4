import assert from "node:assert/strict";
import { listFiles } from "../../io/glob.ts";
import { folderOf } from "../dataset/files/_support.ts";

const NAMES = [
  ".hidden.csv",
  "_SUCCESS",
  "_temporary/0/t.csv",
  "_x.csv",
  "a.csv",
  "a1.csv",
  "b.tsv",
  "d/_k=1/e.csv",
  "d/c.csv",
  "odd [1]/f.csv",
  "star*.txt",
  "starry.txt",
];

Deno.test("a pattern or a folder gives its files in name order, without markers", () => {
  using folder = folderOf(Object.fromEntries(NAMES.map((name) => [name, "x"])));
  const find = (pattern) =>
    listFiles(`${folder.path}/${pattern}`)?.files
      .map((file) => file.path.slice(folder.path.length + 1)).join(" | ");
  const expected = {
    "*.csv": "_x.csv | a.csv | a1.csv",
    "?.?sv": "a.csv | b.tsv",
    "[!a].*": "b.tsv",
    "[a-b].{tsv,csv}": "a.csv | b.tsv",
    "{a1.csv,d/c.csv}": "a1.csv | d/c.csv",
    "*/*.csv": "d/c.csv | odd [1]/f.csv",
    "**/[c-t].csv": "d/_k=1/e.csv | d/c.csv | odd [1]/f.csv",
    "d": "d/_k=1/e.csv | d/c.csv",
    "d/**": "d/_k=1/e.csv | d/c.csv",
    "[d]": "d/_k=1/e.csv | d/c.csv",
    "odd [1]/*.csv": "odd [1]/f.csv",
    "_S*": "_SUCCESS",
    "*.json": "",
    "none/*": "",
    "[z-a]": "",
    "star*.txt": undefined,
    "missing.csv": undefined,
  };
  for (const [pattern, files] of Object.entries(expected)) {
    assert.equal(find(pattern), files, pattern);
  }
  assert.equal(find(""), NAMES.slice(4).join(" | "));
});

Deno.test("a link to a folder above is not followed", () => {
  using folder = folderOf({ "d/a.csv": "x" });
  Deno.symlinkSync(folder.path, `${folder.path}/d/up`);
  assert.deepEqual(listFiles(folder.path).files, [{ path: `${folder.path}/d/a.csv`, size: 1 }]);
});
