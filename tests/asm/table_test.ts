import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Lane } from "../../asm/expr_codes.ts";
import { Arena, SCRATCH_START } from "../../asm/arena.ts";
import { binary } from "../../asm/table.gen.ts";
import * as codes from "../../asm/table_codes.ts";

const LENGTHS = [...Array(34).keys(), 63, 64, 65, 255, 256, 257, 4095, 4096, 4097];
const machine = Arena.lease(binary);
const { kernels } = machine;
machine.reserve(2 ** 24);
let free = SCRATCH_START;

/** Room that is full of leftovers, as it is in use. */
function room(bytes) {
  const at = free;
  free += Math.ceil(bytes / 64) * 64 + 64;
  machine.bytes.fill(0xa5, at, free);
  return at;
}

function put(array) {
  const at = room(array.byteLength);
  machine.bytes.set(new Uint8Array(array.buffer), at);
  return at;
}

const get = (Type, at, length) => [...new Type(machine.bytes.buffer, at, length)];
const zeros = (bytes) => put(new Uint8Array(bytes));
const range = (length) => [...Array(length).keys()];
const compare = (a, b) => a < b ? -1 : a > b ? 1 : 0;
const bitmapOf = (flags) =>
  Uint8Array.from(
    range(Math.ceil(flags.length / 8)),
    (byte) => range(8).reduce((bits, bit) => bits | flags[byte * 8 + bit] << bit, 0),
  );

function atEachLength(name, check) {
  Deno.test(name, async () => {
    for (const length of LENGTHS) {
      let seed = length * 100;
      free = SCRATCH_START;
      await check(length, (arbitrary) => fc.sample(arbitrary, { numRuns: length, seed: seed++ }));
    }
  });
}

const int64 = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
const word = fc.oneof(fc.bigInt(0n, 2n ** 64n - 1n), fc.bigInt(0n, 20n), fc.bigInt(0n, 99_999n));
const odd = fc.constantFrom(NaN, 0, -0, Infinity, -Infinity);
const text = fc.tuple(
  fc.constantFrom("", "1234567", "a shared beginning "),
  fc.string({ unit: fc.constantFrom("a", "b", "\0", "é"), maxLength: 3 }),
).map((parts) => parts.join(""));
const STORAGES = [
  [Lane.I8, Int8Array, fc.integer()],
  [Lane.U8, Uint8Array, fc.integer()],
  [Lane.I16, Int16Array, fc.integer()],
  [Lane.U16, Uint16Array, fc.integer()],
  [Lane.I32, Int32Array, fc.integer()],
  [Lane.U32, Uint32Array, fc.integer()],
  [Lane.F32, Float32Array, fc.oneof(fc.float(), odd)],
  [Lane.F64, Float64Array, fc.oneof(fc.double(), odd)],
  [Lane.I64, BigInt64Array, int64],
];

function putTexts(texts) {
  const encoded = texts.map((each) => new TextEncoder().encode(each));
  let end = 0;
  const offsets = Uint32Array.from([0, ...encoded.map((each) => end += each.length)]);
  return [put(Uint8Array.from(encoded.flatMap((each) => [...each]))), put(offsets)];
}

function numbered(values) {
  const order = [...new Set(values)];
  return { ids: values.map((value) => order.indexOf(value)), count: order.length };
}

atEachLength("toIds, toFloats and widenRange see every value", async (n, sample) => {
  const out = room(n * 8);
  for (const [storage, Type, arbitrary] of STORAGES) {
    const values = Type.from(await sample(arbitrary));
    kernels.toFloats(storage, put(values), n, out);
    assert.deepEqual(get(Float64Array, out, n), [...values].map(Number));
    if (Type === Float32Array || Type === Float64Array) continue;
    kernels.toIds(storage, put(values), n, -3, out);
    const ids = [...values].map((value) => Number(BigInt.asUintN(32, BigInt(value) + 3n)));
    assert.deepEqual(get(Uint32Array, out, n), ids);
    const extremes = put(BigInt64Array.of(5n, 5n));
    kernels.widenRange(storage, put(values), n, extremes);
    const sorted = BigInt64Array.from([...values, 5], BigInt).sort();
    assert.deepEqual(get(BigInt64Array, extremes, 2), [sorted[0], sorted.at(-1)]);
  }
});

atEachLength("toWords keeps the order, with NaN at the end asked for", async (n, sample) => {
  const out = room(n * 8);
  for (const [storage, Type, arbitrary] of STORAGES) {
    const values = Type.from(await sample(arbitrary));
    for (const [descending, nanLast] of [[0, 0], [0, 1], [1, 0], [1, 1]]) {
      kernels.toWords(storage, put(values), n, out, descending, nanLast);
      const words = get(BigUint64Array, out, n);
      const wanted = (a, b) =>
        (Number.isNaN(a) - Number.isNaN(b)) * (nanLast ? 1 : -1) ||
        (descending ? compare(b, a) : compare(a, b));
      assert.deepEqual(
        range(n).map((i) => compare(words[i], words[(i + 1) % n])),
        range(n).map((i) => wanted(values[i], values[(i + 1) % n])),
      );
    }
  }
});

atEachLength("divertNulls and moveNullsLast follow the bitmap", async (n, sample) => {
  const valid = await sample(fc.boolean());
  const [bits, rows] = [put(bitmapOf(valid)), room(n * 4)];
  kernels.listRows(rows, n);
  const kept = kernels.moveNullsLast(rows, n, bits, room(n * 4));
  assert.equal(kept, valid.filter(Boolean).length);
  assert.deepEqual(get(Uint32Array, rows, n), range(n).sort((a, b) => valid[b] - valid[a]));
  kernels.listRows(rows, n);
  kernels.divertNulls(bits, rows, n, 9999);
  assert.deepEqual(get(Uint32Array, rows, n), valid.map((isValid, i) => isValid ? i : 9999));
});

atEachLength("pairIds and appendIds combine two ids", async (n, sample) => {
  const [left, right] = [await sample(fc.nat(999)), await sample(fc.nat(6))];
  const [ids, others, out] = [
    put(Uint32Array.from(left)),
    put(Uint32Array.from(right)),
    room(n * 8),
  ];
  kernels.appendIds(out, ids, n, 0);
  kernels.appendIds(out, others, n, 2 ** 32 - 1);
  assert.deepEqual(
    get(BigUint64Array, out, n),
    left.map((id, i) => BigInt(id * (2 ** 32 - 1) + right[i])),
  );
  kernels.pairIds(ids, others, n, 7);
  assert.deepEqual(get(Uint32Array, ids, n), left.map((id, i) => id * 7 + right[i]));
});

atEachLength(
  "assignIds numbers words across a rebuild; findFirstRows finds them",
  async (n, sample) => {
    const words = await sample(word);
    const [at, ids, keys, table] = [
      put(BigUint64Array.from(words)),
      room(n * 4),
      room(n * 8),
      room(2 ** 15),
    ];
    let known = 0;
    for (const [start, end] of [[0, n >> 1], [n >> 1, n]]) {
      const mask = 2 ** Math.ceil(Math.log2(end + 1)) - 1;
      kernels.rebuildTable(keys, known, table, mask, n);
      known = kernels.assignIds(
        at + start * 8,
        end - start,
        ids + start * 4,
        keys,
        known,
        table,
        mask,
        n,
      );
    }
    assert.deepEqual({ ids: get(Uint32Array, ids, n), count: known }, numbered(words));
    const rows = room(n * 4);
    const found = kernels.findFirstRows(ids, n, 100, zeros(known), rows, room(n * 4), 0);
    assert.deepEqual(
      get(Uint32Array, rows, found),
      [...new Set(words)].map((each) => 100 + words.indexOf(each)),
    );
  },
);

atEachLength("sortWords sorts stably", async (n, sample) => {
  for (
    const arbitrary of [word, fc.bigInt(5n, 20n), fc.bigInt(2n ** 64n - 9999n, 2n ** 64n - 1n)]
  ) {
    const words = await sample(arbitrary);
    const [at, rows] = [put(BigUint64Array.from(words)), put(Uint32Array.from(range(n)))];
    kernels.sortWords(at, rows, n, room(n * 12), room(codes.HISTOGRAM_BYTES));
    const order = range(n).sort((a, b) => compare(words[a], words[b]));
    assert.deepEqual(get(Uint32Array, rows, n), order);
    assert.deepEqual(get(BigUint64Array, at, n), order.map((row) => words[row]));
  }
});

atEachLength("internTexts numbers texts, and rankTexts orders them", async (n, sample) => {
  const texts = await sample(text);
  const [bytes, offsets] = putTexts(texts);
  const out = room(n * 4);
  const mask = 2 ** Math.ceil(Math.log2(n + 1)) - 1;
  const count = kernels.internTexts(bytes, offsets, n, out, room(mask * 4 + 4), mask, n);
  assert.deepEqual({ ids: get(Uint32Array, out, n), count }, numbered(texts));
  const work = [room(n * 4), room(n * 26 + 16), room(codes.HISTOGRAM_BYTES)];
  kernels.rankTexts(bytes, offsets, n, out, ...work);
  const sorted = texts.toSorted();
  assert.deepEqual(get(Uint32Array, out, n), texts.map((each) => sorted.indexOf(each)));
});

atEachLength(
  "each fold, and the merge of its halves, gives the totals of each group",
  async (n, sample) => {
    const groups = await sample(fc.nat(2));
    const ids = put(Uint32Array.from(groups));
    const members = (values) => range(3).map((g) => values.filter((_, i) => groups[i] === g));
    const folded = (fold, merge, items, size = codes.RECORD_BYTES) => {
      const [halves, states, half] = [zeros(6 * size), zeros(3 * size), n >> 1];
      fold(ids, items, half, halves);
      fold(ids + half * 4, items + half * 8, n - half, halves + 3 * size);
      merge(put(Uint32Array.of(0, 1, 2, 0, 1, 2)), halves, 6, states);
      return range(3).map((g) => states + g * size);
    };
    const numbers = await sample(fc.integer());
    const floats = put(Float64Array.from(numbers));
    const sum = (values, zero = 0) => values.reduce((a, b) => a + b, zero);

    const countRows = (at, _, count, states) => kernels.countRows(at, count, states);
    assert.deepEqual(
      folded(countRows, kernels.mergeCounts, 0, 8).flatMap((at) => get(Float64Array, at, 1)),
      members(numbers).map((values) => values.length),
    );
    for (const fold of [kernels.sumExactly, kernels.sumFloats]) {
      assert.deepEqual(
        folded(fold, kernels.mergeSums, floats).map((at) => get(Float64Array, at, 4)),
        members(numbers).map((values) => [values.length, sum(values), 0, 0]),
      );
    }
    const bigints = await sample(int64);
    assert.deepEqual(
      folded(kernels.sumBigints, kernels.mergeBigintSums, put(BigInt64Array.from(bigints)))
        .map((at) =>
          get(BigUint64Array, at + 16, 1)[0] + (get(BigInt64Array, at + 24, 1)[0] << 64n)
        ),
      members(bigints).map((values) => sum(values, 0n)),
    );
    folded(kernels.spreadFloats, kernels.mergeSpreads, floats).forEach((at, g) => {
      const values = members(numbers)[g];
      const mean = sum(values) / values.length;
      const squares = sum(values.map((value) => (value - mean) ** 2));
      assert.ok(Math.abs(get(Float64Array, at, 4)[3] - squares) <= squares * 1e-12);
    });
  },
);

atEachLength("tallies count and sum short integers by keys of each width", async (n, sample) => {
  const groups = await sample(fc.constantFrom(0, 1, 255));
  for (const [, Storage, integers] of STORAGES.slice(0, 4)) {
    const values = Storage.from(await sample(integers));
    const width = Storage.BYTES_PER_ELEMENT;
    const bias = Storage.name.startsWith("Int") ? 2 ** (width * 8 - 1) : 0;
    for (const Keys of [Uint8Array, Uint16Array, Uint32Array]) {
      const [keys, tallies, states] = [put(Keys.from(groups)), zeros(256 * 8), zeros(256 * 32)];
      for (let pass = 0; pass < 2; pass++) {
        kernels.tally(Keys.BYTES_PER_ELEMENT, keys, width, put(values), bias, n, tallies);
        kernels.emptyTallies(tallies, 256, bias, states);
      }
      const expected = new Array(256 * 4).fill(0);
      groups.forEach((group, row) => {
        expected[group * 4] += 2;
        expected[group * 4 + 1] += 2 * values[row];
      });
      assert.deepEqual(get(Float64Array, states, 256 * 4), expected);
    }
  }
});

atEachLength(
  "keepLeast and keepLeastText find each group's first extreme row",
  async (n, sample) => {
    const groups = await sample(fc.nat(2));
    const ids = put(Uint32Array.from(groups));
    const check = (values, sign, fold) => {
      const [states, out] = [zeros(48), room(48)];
      fold(states);
      kernels.gatherStates(put(Uint32Array.of(2, 0, 1)), 3, states, 16, out);
      const order = range(n).sort((a, b) => compare(values[a], values[b]) * sign);
      assert.deepEqual(
        range(3).map((i) => get(Uint32Array, out + i * 16 + 8, 1)[0] - 1),
        [2, 0, 1].map((g) => order.find((row) => groups[row] === g) ?? -1),
      );
    };
    const [words, texts] = [await sample(word), await sample(text)];
    check(
      words,
      1,
      (states) => kernels.keepLeast(ids, put(BigUint64Array.from(words)), n, states, 0),
    );
    const [entries, dictionary] = [put(Uint32Array.from(range(n))), putTexts(texts)];
    for (const sign of [1, -1]) {
      check(
        texts,
        sign,
        (states) => kernels.keepLeastText(ids, entries, n, states, 0, ...dictionary, sign),
      );
    }
  },
);
