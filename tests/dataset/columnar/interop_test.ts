import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { readArrow, scanArrow, writeArrow } from "../../../dataset/formats/arrow/mod.ts";
import { Dataset, scanCsv, toCsvStream } from "../../../dataset/mod.ts";
import { readParquet, scanParquet, writeParquet } from "../../../dataset/formats/parquet/mod.ts";
import { Pool } from "../../../parallel/mod.ts";
import { cut, recorder, scratchDir, utf8, watchedStream } from "../../io/_support.ts";
import { contents, tables } from "../write/_tables.ts";

const FORMATS = [
  { name: "Arrow", read: readArrow, scan: scanArrow, write: writeArrow },
  { name: "Parquet", read: readParquet, scan: scanParquet, write: writeParquet },
];

for (const { name, read, scan, write } of FORMATS) {
  const bytesOf = async (table, options) => {
    const out = recorder();
    await write(table, out.stream, options);
    return await out.bytes();
  };

  Deno.test(`${name} reads back to the same types and values`, async () => {
    await fc.assert(
      fc.asyncProperty(tables, async (table) => {
        assert.deepEqual(contents(await read(await bytesOf(table))), contents(table));
      }),
      { seed: 7, numRuns: 400 },
    );
  });

  Deno.test(`${name} keeps odd names, their order, and microseconds`, async () => {
    const names = ["b", "2", "__proto__", "a.b", "é 😀", "root"];
    const odd = new Dataset(new Map(names.map((name, i) => [name, [i]])));
    const back = await read(await bytesOf(odd));
    assert.deepEqual(back.columns, names);
    assert.deepEqual(names.map((name) => back.column(name)[0]), [0, 1, 2, 3, 4, 5]);
    const csv = "t\n2020-09-13T12:26:40.123456Z\n1969-12-31T23:59:59.999999Z\n";
    const stream = await toCsvStream(scan(await bytesOf(scanCsv(utf8(csv)))));
    assert.equal(await new Response(stream).text(), csv);
  });

  Deno.test(`${name} keeps row order across groups, from every source and in place`, async () => {
    const n = Array.from({ length: 250_001 }, (_, i) => i);
    const s = n.map((i) => i % 7 ? `text ${i % 100_003}` : null);
    const csv = await toCsvStream(new Dataset({ n, s }));
    await using pool = new Pool({ size: 2 });
    const bytes = await bytesOf(scanCsv(csv), { pool });
    const streams = [cut(bytes, 99_999), [gzipSync(bytes, { level: 1 })]];
    for (const source of [new Blob([bytes]), ...streams.map((s) => watchedStream(s).stream)]) {
      const back = await read(source, { pool });
      assert.deepEqual([back.column("n"), back.column("s")], [n, s]);
    }
    using scratch = scratchDir();
    const path = scratch.path("t");
    await Deno.writeFile(path, bytes);
    assert.deepEqual(await write(scan(path).filter("n % 100000 == 0"), path), { rows: 3 });
    assert.deepEqual((await read(path)).column("s"), [null, "text 100000", "text 99997"]);
    const controller = new AbortController();
    const onProgress = () => controller.abort(new Error("enough"));
    await assert.rejects(read(bytes, { signal: controller.signal, onProgress }), /enough/);
  });

  Deno.test(`${name} that is cut short, or is another format, is refused`, async () => {
    const bytes = await bytesOf(new Dataset({ n: [1, 2, null], s: ["a", "b", "c"] }));
    for (let length = 0; length < bytes.length; length++) {
      await assert.rejects(read(bytes.slice(0, length)), /^\w+: Cannot read the bytes: it is/);
    }
    await assert.rejects(read(utf8("a,b\n1,2\n")), new RegExp(`it is not an? ${name}`));
  });

  Deno.test(`the scan of ${name} can be given to map`, async () => {
    const files = [await bytesOf(new Dataset({ a: [1, 2] }))];
    assert.equal(await files.map(scan)[0].count(), 2);
  });

  Deno.test(`${name} refuses wrong arguments`, async () => {
    await assert.rejects(bytesOf(new Dataset({})), /no columns/);
    await assert.rejects(bytesOf(new Dataset({ a: [1] }), { codec: "x" }), /no option "codec"/);
    await assert.rejects(read(utf8(""), { columns: [] }), /no option "columns"/);
  });
}
