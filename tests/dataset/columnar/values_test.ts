// Stored decimals and bytes against plain references, there and back.
import assert from "node:assert/strict";
import { Buffer, isUtf8 } from "node:buffer";
import * as arrow from "@uwdata/flechette";
import * as fc from "fast-check";
import { parquetMetadata } from "hyparquet";
import { parquetWriteBuffer } from "hyparquet-writer";
import { readArrow, writeArrow } from "../../../dataset/formats/arrow/mod.ts";
import { readParquet, writeParquet } from "../../../dataset/formats/parquet/mod.ts";
import { ipc, QUIET, written } from "./_files.ts";

const RUNS = { seed: 16, numRuns: 150 };

/** A file of one column, with these bytes as its values. */
function fileOf(element, data) {
  const schema = [{ name: "root", num_children: 1 }, {
    name: "x",
    repetition_type: "OPTIONAL",
    ...element,
  }];
  return new Uint8Array(parquetWriteBuffer({ columnData: [{ name: "x", data }], schema }));
}

const storedIn = async (
  table,
) => [
  ...arrow.tableFromIPC(await written(writeArrow, table), { useDecimalInt: true }).getChild("x"),
];

Deno.test("a decimal is read as the nearest number, and one that is exact is written back", async () => {
  const unscaled = fc.tuple(fc.bigInt(-(10n ** 18n), 10n ** 18n), fc.nat(17), fc.nat(19))
    .map(([digits, cut, zeros]) => digits / 10n ** BigInt(cut) * 10n ** BigInt(zeros));
  const files = fc.tuple(
    fc.array(unscaled, { minLength: 1, maxLength: 4 }),
    fc.integer({ min: 1, max: 30 }),
  );
  await fc.assert(
    fc.asyncProperty(files, fc.boolean(), async ([cells, scale], isFixed) => {
      const layout = isFixed
        ? { type: "FIXED_LEN_BYTE_ARRAY", type_length: 17 }
        : { type: "BYTE_ARRAY" };
      const element = { ...layout, converted_type: "DECIMAL", precision: 38, scale };
      let isRounded = false;
      const table = await readParquet(fileOf(element, cells), {
        onWarning: () => isRounded = true,
      });
      const expected = cells.map((cell) => Number(`${cell}e-${scale}`));
      assert.deepEqual(table.column("x"), expected);
      assert.equal((await storedIn(table)).some((cell, i) => cell !== cells[i]), isRounded);
      for (const [write, read] of [[writeParquet, readParquet], [writeArrow, readArrow]]) {
        assert.deepEqual((await read(await written(write, table), QUIET)).column("x"), expected);
      }
    }),
    RUNS,
  );
});

Deno.test("bytes are text if they are UTF-8, and are written back with their bounds", async () => {
  const pieces = ["a", "abcdefgh", "é", "\\", "\\xFF", "\\x41", "\0", [0xc3], [0xa9], [
    0xed,
    0xa0,
    0x80,
  ]];
  const value = fc.array(fc.constantFrom(...pieces), { maxLength: 4 })
    .map((parts) => new Uint8Array(Buffer.concat(parts.map((part) => Buffer.from(part)))));
  await fc.assert(
    fc.asyncProperty(fc.array(value, { minLength: 1 }), async (cells) => {
      const table = await readArrow(ipc({ x: [arrow.binary(), cells] }), QUIET);
      table.column("x").forEach((text, i) => {
        if (!isUtf8(cells[i])) assert.match(text, /^[ -~]*\\x[8-F][\dA-F][ -~]*$/);
        else if (!cells[i].includes(92)) assert.equal(text, Buffer.from(cells[i]).toString());
      });
      const parquet = await written(writeParquet, table);
      assert.deepEqual(await storedIn(await readParquet(parquet, QUIET)), cells);
      const { min_value, max_value } =
        parquetMetadata(parquet.buffer, { parsers: { stringFromBytes: (bytes) => bytes } })
          .row_groups[0].columns[0].meta_data.statistics;
      const sorted = cells.toSorted(Buffer.compare);
      assert.deepEqual([min_value, max_value], [sorted[0], sorted.at(-1)]);
    }),
    RUNS,
  );
});
