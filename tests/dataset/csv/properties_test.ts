import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { contentsOf, datasetOf, scanOf } from "../../../dataset/_internal.ts";
import { readTable } from "../../../dataset/formats/csv/_read.ts";
import { openCsvScan } from "../../../dataset/formats/csv/_scan.ts";
import { CsvError, Dataset, readCsv, toCsvStream } from "../../../dataset/mod.ts";
import { bytesOf, join, QUIET, streamOf, valuesOf } from "./_support.ts";

const SEEDS = [
  'id,name,when\r\n1,"Zoë ""Z""\r\n😀",2020-01-02 03:04:05.678+01:00\r\n2,5" disk,\r\n3, "x" ,NA',
  "Title;;\r\rn;price;day\r1;1.234;03/04/2020\r;;\r2;2,5;13/04/2020\rTotal;;\r",
  'sep=|\n"a"|"b"\n"1e-320"|""\n"12345678901234567890.5"|"true"\n',
  "a\tb\n1582218195625938945\t3 Apr 2020 1:02 PM\n-7\tMonday, May 4th, 2020\n",
  "a\n1\n\n00501\n",
].map(bytesOf);
SEEDS.push(
  join("a,b\n1,x\n2,Zo", [0xeb], "\n"),
  new Uint8Array(Buffer.from("\ufeffa,b\r\n😀,1\r\n", "utf16le")),
);

/** The table with chunks cut at `chunkBytes`, or our own error. Any other error is thrown. */
async function outcome(source, options, isScan = false) {
  try {
    const table = isScan
      ? await scanOf((job) => openCsvScan(source, options, job)).collect()
      : await readTable(source, options, {}).then((t) => datasetOf(t.fields, t.columns, t.rows));
    return { types: contentsOf(table).fields.map((field) => field.type), values: valuesOf(table) };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    return { isRefused: true };
  }
}

Deno.test("a chunk may end at any byte", async () => {
  for (const bytes of SEEDS) {
    for (const options of [{}, { skipFooter: 1 }]) {
      const expected = await outcome(bytes, options);
      assert.ok(expected.values);
      for (let at = 1; at <= bytes.length; at++) {
        const halves = ReadableStream.from([bytes.slice(0, at), bytes.slice(at)]);
        assert.deepEqual(await outcome(halves, options, true), expected);
        for (const source of [bytes, streamOf(bytes, at)]) {
          assert.deepEqual(await outcome(source, { ...options, chunkBytes: at }), expected);
        }
      }
    }
  }
});

Deno.test("mutated files give a table or a CsvError, and a scan never another table", async () => {
  const pieces = [...'",;\t|\n\r .-+e0:/T\0'].map(bytesOf)
    .concat([[0xff], [0xc3], [0xe2, 0x88], [0xc2, 0xa0]], ['""', "9".repeat(70)].map(bytesOf));
  const edit = fc.tuple(fc.nat(200), fc.nat(3), fc.constantFrom([], ...pieces));
  const options = fc.record({
    header: fc.boolean(),
    padRows: fc.constant(true),
    trim: fc.boolean(),
    quote: fc.constant(""),
    keepBlankRows: fc.boolean(),
  }, { requiredKeys: [] });
  let tables = 0;
  const check = async (bytes, edits, given, chunkBytes) => {
    for (const [place, length, piece] of edits) {
      const at = place % (bytes.length + 1);
      bytes = join(bytes.subarray(0, at), piece, bytes.subarray(at + length));
    }
    const whole = await outcome(bytes, given);
    // The custom of the other columns is taken from the first chunk, whose size varies here.
    const settings = { ...given, decimal: chunkBytes % 2 ? "." : "," };
    const expected = await outcome(bytes, settings);
    assert.deepEqual(await outcome(bytes, { ...settings, chunkBytes }), expected);
    const cut = { ...given, chunkBytes };
    for (const source of [bytes, streamOf(bytes)]) {
      const scanned = await outcome(source, cut, true);
      if (scanned.values) assert.deepEqual(scanned, await outcome(bytes, cut));
    }
    tables += +Boolean(whole.values);
  };
  const inputs = [fc.constantFrom(...SEEDS), fc.array(edit, { maxLength: 6 }), options];
  await fc.assert(fc.asyncProperty(...inputs, fc.integer({ min: 1, max: 60 }), check), {
    seed: 1,
    numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 1000),
  });
  assert.ok(tables > 300);
});

const TRICKY = ("|NA|null|#N/A|true|12|00501|1e5|NaN|-inf|\u22125|1 234|2020-01-02|03/04/2020|" +
  "Mon 3 Apr 2020| x |\u00a0|\ufeffx|=1+1|#x|a;b|Total|\x1a|\0").split("|");
const TEXT = fc.oneof(
  fc.constantFrom(...TRICKY),
  fc.string({ unit: fc.constantFrom(..."ab ,;|\t\"\r\n'é😀") }),
  fc.string({ unit: "binary" }),
);
const CELLS = {
  number: fc.oneof(fc.double(), fc.integer(), fc.integer().map((n) => n / 1000)),
  bigint: fc.bigInt(2n ** 53n, 2n ** 63n - 1n).map((n) => n % 2n ? n : -n),
  boolean: fc.boolean(),
  string: TEXT,
  date: fc.integer({ min: -1e8, max: 1e8 }).map((days) => new Date(days * 86_400_000)),
  timestamp: fc.date({ noInvalidDate: true }),
};

Deno.test("what writeCsv writes reads back the same, with null and empty text apart", async () => {
  const column = (rows) =>
    fc.constantFrom(...Object.keys(CELLS)).chain((type) =>
      fc.tuple(
        fc.constant(type),
        fc.array(fc.option(CELLS[type]), { minLength: rows, maxLength: rows }),
      )
    );
  const table = fc.tuple(
    fc.uniqueArray(TEXT.filter((name) => name.trim()), { minLength: 1, maxLength: 5 }),
    fc.nat(8),
  )
    .chain(([names, rows]) =>
      fc.tuple(...names.map((name) => column(rows).map((rest) => [name, ...rest])))
    );
  const check = async (columns, delimiter, bom) => {
    // Nothing in a file tells the type of a column of nulls.
    fc.pre(
      columns.every(([, type, cells]) =>
        type === "string" || !cells.length || cells.some((c) => c !== null)
      ),
    );
    const written = new Dataset(new Map(columns.map(([name, , cells]) => [name, cells])), {
      types: Object.fromEntries(columns.map(([name, type]) => [name, type])),
    });
    const stream = await toCsvStream(written, { delimiter, bom, escapeFormulas: false });
    // A row of nulls in text columns alone has no spelling but a row of delimiters.
    const isAllText = columns.every(([, type]) => type === "string");
    const read = await readCsv(stream, { ...QUIET, keepBlankRows: isAllText || undefined });
    assert.deepEqual(read.columns, written.columns);
    assert.deepEqual(valuesOf(read), valuesOf(written));
  };
  await fc.assert(fc.asyncProperty(table, fc.constantFrom(...",;\t|"), fc.boolean(), check), {
    seed: 2,
    numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 1500),
  });
});
