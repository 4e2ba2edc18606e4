import assert from "node:assert/strict";
import { Arena } from "../../asm/arena.ts";
import { binary } from "../../asm/voxel.gen.ts";
import * as codes from "../../asm/voxel_codes.ts";
import { STORAGE, store, viewAt } from "../../voxel/loops/_memory.ts";
import { assertClose, randomVolume, TYPES } from "../voxel/_support.ts";

const LONGEST = 2 * codes.STEP_BYTES + 1;
const UNTOUCHED = 0xa5;

const sum = (values) => values.reduce((a, b) => a + b, 0);
const FOLDS = {
  MAXIMUM: (values) => Math.max(...values),
  MINIMUM: (values) => Math.min(...values),
  SUM: sum,
  COUNT_NONZERO: (values) => values.filter((value) => value !== 0).length,
  BLUR: ([a, b, c]) => a / 4 + b / 2 + c / 4,
};

/** Three runs, `LONGEST` values apart, so that two of them are not aligned. */
function setUp(type) {
  const arena = Arena.lease(binary);
  const { data } = randomVolume(type, [LONGEST, 3, 1], 1, { zeros: 0.2, nans: 0.05 });
  const first = store(arena, type, [...data]);
  const stride = LONGEST * data.BYTES_PER_ELEMENT;
  const column = (i) => [0, 1, 2].map((run) => data[i + run * LONGEST]);
  return { arena, first, stride, column, width: data.BYTES_PER_ELEMENT };
}

Deno.test("combine equals a plain fold at every length, and overshoots by less than a step", () => {
  for (const type of TYPES) {
    const { arena, first, stride, column, width } = setUp(type);
    const table = store(arena, "uint32", [first, first + stride, first + 2 * stride]);
    const weights = store(arena, type, [0.25]);
    const room = stride + 2 * codes.STEP_BYTES;
    const out = arena.allocate(room);
    const isFloat = type.startsWith("float");
    for (const [name, fold] of Object.entries(FOLDS).slice(0, isFloat ? undefined : 2)) {
      for (let count = 0; count <= LONGEST; count++) {
        const bytes = viewAt(arena, "uint8", out, room).fill(UNTOUCHED);
        arena.kernels.combine(codes[name], STORAGE[type], out, table, 3, count, weights);
        const expected = Array.from({ length: count }, (_, i) => fold(column(i)));
        assertClose(viewAt(arena, type, out, count), expected, type === "float32" ? 3e-5 : 1e-13);
        const beyond = bytes.subarray(count * width + codes.STEP_BYTES - 1);
        assert.ok(beyond.every((byte) => byte === UNTOUCHED));
      }
    }
  }
});

Deno.test("addFrames adds distances and their squares at every length", () => {
  for (const type of TYPES) {
    const { arena, first, stride, column } = setUp(type);
    for (let count = 0; count <= 17; count++) {
      const totals = [7, 1, 2].map((value) => store(arena, "float64", Array(count).fill(value)));
      arena.kernels.addFrames(STORAGE[type], first, stride, 3, count, ...totals);
      const distances = Array.from({ length: count }, (_, i) => column(i).map((v) => v - 7));
      const [, sums, squares] = totals.map((address) => viewAt(arena, "float64", address, count));
      assertClose(sums, distances.map((d) => sum([1, ...d])));
      assertClose(squares, distances.map((d) => sum([2, ...d.map((v) => v * v)])));
    }
  }
});
