// The checks on Node and Bun, with those of files.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { gunzipSync, gzipSync } from "node:zlib";
import * as kit from "@withal/kit";
import { readParquet, writeParquet } from "@withal/kit/dataset/parquet";
import { CHECKS, runChecks } from "./checks.js";

const { atomicWrite, chdir, Dataset, readCsv, tempDir, withAsyncContext, writeCsv } = kit;
const table = new Dataset({ a: [1, 2] });
const inFolder = (check) => () =>
  withAsyncContext(tempDir(), (folder) => withAsyncContext(chdir(folder), check));

const FILE_CHECKS = {
  "tables go to and from paths": inFolder(async () => {
    await writeCsv(table, "1.csv.gz");
    assert.equal(String(gunzipSync(fs.readFileSync("1.csv.gz"))), "a\n1\n2\n");
    fs.writeFileSync("2.csv.gz", gzipSync("a\n3\n"));
    for (const source of ["*.csv.gz", ".", ["1.csv.gz", pathToFileURL("2.csv.gz")]]) {
      assert.deepEqual([...(await readCsv(source)).column("a")], [1, 2, 3]);
    }
    await writeParquet(table, "a.parquet");
    assert.deepEqual((await readParquet("a.parquet")).toRows(), table.toRows());
  }),

  "volumes go to and from paths": inFolder(async () => {
    const volume = new kit.Volume(Int16Array.from({ length: 24 }, (_, i) => i), [2, 3, 4]);
    for (const name of ["v.nii", "v.nii.gz", "v.npy"]) {
      await kit.writeVolume(volume, name);
      assert.deepEqual((await kit.readVolume(name)).data, volume.data);
    }
  }),

  "a file is replaced whole, or not at all": inFolder(async () => {
    fs.writeFileSync("out.csv", "old", { mode: 0o640 });
    fs.symlinkSync("out.csv", "link.csv");
    const fail = async (out) => {
      await out.getWriter().write(new Uint8Array(9));
      throw new Error("Enough");
    };
    await assert.rejects(withAsyncContext(atomicWrite("out.csv"), fail), /Enough/);
    assert.equal(fs.readFileSync("out.csv", "utf8"), "old");
    await writeCsv(table, "link.csv");
    assert.equal(fs.readFileSync("out.csv", "utf8"), "a\n1\n2\n");
    assert.equal(fs.statSync("out.csv").mode & 0o777, 0o640);
    assert.deepEqual(fs.readdirSync(".").sort(), ["link.csv", "out.csv"]);
  }),

  "a bad path is explained": inFolder(async () => {
    await assert.rejects(readCsv("no.csv"), { code: "ENOENT", message: /no such file; check/ });
    await assert.rejects(readCsv("*.csv"), { code: "ENOENT", message: /no file matches/ });
    await assert.rejects(writeCsv(table, "no/a.csv"), {
      code: "ENOENT",
      message: 'Cannot write "no/a.csv": No such file or directory; create its directory first',
    });
    await assert.rejects(writeCsv(table, "."), /; name a file$/);
  }),

  "no file is left open": inFolder(async () => {
    const countOpen = () => fs.readdirSync("/dev/fd").length;
    const before = countOpen();
    for (let turn = 0; turn < 20; turn++) {
      await writeCsv(table, "a.csv");
      await kit.scanCsv("a.csv").head(1).collect();
    }
    assert.ok(countOpen() <= before);
  }),

  async "the environment and the output are borrowed"() {
    const printed = [];
    const target = { writeSync: (bytes) => (printed.push(...bytes), bytes.length) };
    const managers = [kit.tempEnv({ MODE: "test" }), kit.redirectStdout(target)];
    await withAsyncContext(managers, () => console.log(process.env.MODE));
    assert.deepEqual([String.fromCharCode(...printed), process.env.MODE], ["test\n", undefined]);
  },
};

const host = { threads: true, sharedMemory: true, tasksUrl: import.meta.resolve("./tasks.js") };
const results = await runChecks(host, { ...CHECKS, ...FILE_CHECKS });
// The pool is never closed, and the result is printed by its worker: the script must still end.
await new kit.Pool().run((text) => console.log(text), [JSON.stringify(results)]);
