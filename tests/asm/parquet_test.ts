// Parquet's kernels against plain loops and other libraries.
import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import { snappyUncompress } from "hyparquet";
import { copyIn, inflateSnappy, withArena } from "../../dataset/formats/columnar/_lz77.ts";
import { generator } from "../voxel/_support.ts";

const LENGTHS = [1, 3, 7, 8, 9, 15, 16, 17, 63, 64, 65, 1000];

/** One run of packed groups, written a bit at a time. */
function packed(values, width) {
  const groups = Math.ceil(values.length / 8);
  const bytes = new Uint8Array(1 + groups * width + 1);
  bytes.set([(groups * 2 + 1) & 127 | 128, groups >> 6]);
  values.forEach((value, i) => {
    for (let bit = 0, at = i * width; bit < width; bit++, at++) {
      bytes[2 + (at >> 3)] |= (value >>> bit & 1) << (at & 7);
    }
  });
  return bytes;
}

Deno.test("packed integers of every width and length are unpacked, and packed again", () => {
  const next = generator(16);
  for (let width = 1; width <= 32; width++) {
    for (const count of LENGTHS) {
      let last = 0;
      const values = Uint32Array.from(
        { length: count },
        () => last = next() < 0.7 ? last : next() * 2 ** width,
      );
      withArena((arena) => {
        const { kernels } = arena;
        const [out, again] = [arena.allocate(count * 4), arena.allocate(count * 5 + 8)];
        const ours = {
          start: again,
          end: kernels.packHybrid(arena.write(values), count, width, again),
        };
        for (const { start, end } of [copyIn(arena, packed(values, width)), ours]) {
          for (const Storage of width <= 8 ? [Uint8Array, Uint32Array] : [Uint32Array]) {
            assert.ok(
              kernels.unpackHybrid(start, end, width, count, Storage.BYTES_PER_ELEMENT, out),
            );
            assert.deepEqual(
              [...arena.view(Storage, out, count)],
              [...values],
              `${width} ${count}`,
            );
          }
          assert.ok(
            !kernels.unpackHybrid(start, end, width, count + 8, 4, arena.allocate(count * 4 + 32)),
          );
        }
      });
    }
  }
});

Deno.test("Snappy's output is read by another decoder and by ours, and CRC-32 is zlib's", () => {
  const next = generator(17);
  for (const length of [...LENGTHS, 65_535, 65_537, 200_000]) {
    const bytes = new Uint8Array(length);
    for (let at = 0; at < length;) {
      const [end, distance, isCopy] = [
        at + 300 ** next(),
        Math.ceil(70_000 ** next()),
        next() < 0.6,
      ];
      for (; at < end; at++) bytes[at] = isCopy ? bytes[at - distance] : next() * 256;
    }
    withArena((arena) => {
      const input = copyIn(arena, bytes);
      assert.equal(arena.kernels.crc32(input.start, input.end) >>> 0, crc32(bytes));
      const [start, table] = [arena.allocate(length * 2 + 32), arena.allocate(2 ** 15)];
      const end = arena.kernels.compressSnappy(input.start, input.end, start, table);
      const theirs = new Uint8Array(length);
      snappyUncompress(arena.bytes.slice(start, end), theirs);
      const ours = inflateSnappy(arena, { start, end }, length);
      assert.deepEqual([theirs, arena.bytes.slice(ours.start, ours.end)], [bytes, bytes]);
    });
  }
});

Deno.test("the rows of one index are found, whatever lies after the last", () => {
  const next = generator(21);
  for (const count of [...LENGTHS, 31, 32, 33]) {
    for (const share of [0, 0.1, 1]) {
      const indexes = Uint32Array.from({ length: count }, () => next() < share ? 7 : next() * 7);
      withArena((arena) => {
        const at = arena.write(Uint32Array.of(...indexes, ...Array(32).fill(7)));
        const out = arena.allocate((count + 32) * 4);
        const found = arena.kernels.findRowsOf(out, count, at, 7);
        const wanted = [...indexes.keys()].filter((row) => indexes[row] === 7);
        assert.deepEqual([...arena.view(Uint32Array, out, found + 4)], [...wanted, 0, 0, 0, 0]);
      });
    }
  }
});

Deno.test("the rows whose entries pass are found, though the entry after the last passes", () => {
  const next = generator(22);
  for (const count of [...LENGTHS, 15, 16, 17]) {
    for (const share of [0, 0.1, 0.5, 1]) {
      const passes = Uint8Array.from({ length: 300 }, (_, i) => i === 0 || next() < share);
      const indexes = Uint32Array.from({ length: count }, () => next() * 300);
      withArena((arena) => {
        const at = arena.write(Uint32Array.of(...indexes, ...Array(15).fill(0)));
        const out = arena.allocate((count + 32) * 4);
        const found = arena.kernels.findRows(out, count, at, arena.write(passes));
        const wanted = [...indexes.keys()].filter((row) => passes[indexes[row]]);
        assert.deepEqual([...arena.view(Uint32Array, out, found + 4)], [...wanted, 0, 0, 0, 0]);
      });
    }
  }
});

Deno.test("levels are one run only if it is whole, long enough and of the value wanted", () => {
  const isOneRun = (bytes, count, length = bytes.length) =>
    withArena((arena) => {
      const at = arena.write(Uint8Array.from(bytes));
      return arena.kernels.isOneRun(at, at + length, count, 1);
    });
  // 0xd8 0x04 is the varint 600, and so a run of 300.
  assert.equal(isOneRun([0xd8, 0x04, 1], 300), 1);
  assert.equal(isOneRun([0xd8, 0x04, 1], 299), 1);
  assert.equal(isOneRun([0xd8, 0x04, 1, 2, 0], 301), 0);
  assert.equal(isOneRun([0xd8, 0x04, 0], 300), 0);
  assert.equal(isOneRun([0xd8, 0x04, 1], 300, 2), 0);
  assert.equal(isOneRun([3, 1], 1), 0);
});
