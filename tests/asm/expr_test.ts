// Each kernel, through the smallest expression that reaches it, at every length around a border.
import assert from "node:assert/strict";
import { evaluateInto } from "../../expr/evaluate.ts";
import { planFormula } from "../../expr/plan.ts";
import { compressColumn, countBits, sliceColumn, takeColumn } from "../../column/take.ts";
import { expr } from "../../expr/mod.ts";
import { divmod, Overflow, roundHalfEven, STRICT } from "../expr/_reference.ts";
import { bigints, cellsOf, columnOf, fieldsOf, LENGTHS, random, run } from "../expr/_support.ts";

const INTEGERS = [Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array];
const STORAGE = [...INTEGERS, Float32Array, Float64Array, BigInt64Array];
const LONGEST = Math.max(...LENGTHS);

/** Half of the values are small, so that some are equal; the rest cover the type. */
function sample(Storage, seed, nulls = 0) {
  const next = random(seed);
  const draw = () => next() < 0.5 ? Math.floor(next() * 7) - 3 : (next() - 0.5) * 2 ** 32;
  const isBig = Storage === BigInt64Array;
  const values = Storage.from({ length: LONGEST }, isBig ? () => BigInt(Math.floor(draw())) : draw);
  const cells = Array.from(values, (value) => next() < nulls ? null : value);
  return columnOf(isBig ? "bigint" : "number", Storage, cells);
}

function checkLengths(formula, columns, reference) {
  const cells = Object.values(columns).map(cellsOf);
  const expected = cells[0].map((_, row) => reference(...cells.map((column) => column[row])));
  for (const length of LENGTHS) {
    const cut = Object.entries(columns).map((
      [name, column],
    ) => [name, sliceColumn(column, 0, length)]);
    const actual = run(formula, Object.fromEntries(cut));
    assert.equal(actual.length, length);
    const row = actual.findIndex((cell, i) => !Object.is(cell, expected[i]));
    assert.equal(
      row,
      -1,
      `${formula} at row ${row} of ${length}: ${actual[row]}, not ${expected[row]}`,
    );
  }
}

for (const Storage of STORAGE) {
  const columns = { a: sample(Storage, 1), b: sample(Storage, 2) };
  const own = (value) => Storage === BigInt64Array ? BigInt(value) : value;

  Deno.test(`comparisons of ${Storage.name} match JavaScript's`, () => {
    for (const op of ["<", "<=", "==", "!="]) {
      checkLengths(`a ${op} b`, columns, STRICT[op]);
      checkLengths(`a ${op} 1.5`, columns, (a) => STRICT[op](a, 1.5));
      checkLengths(`2 ${op} a`, columns, (a) => STRICT[op](2, a));
    }
  });

  Deno.test(`casts, arithmetic, select and search of ${Storage.name} match a plain loop`, () => {
    for (const op of ["+", "-", "*", "/", "//", "%"]) {
      checkLengths(`a ${op} b`, columns, STRICT[op]);
    }
    for (const name of ["least", "greatest"]) checkLengths(`${name}(a, b)`, columns, STRICT[name]);
    checkLengths("where(a < b, a, 9)", columns, (a, b) => a < b ? a : own(9));
    const list = [-3, 0, 2, ...cellsOf(columns.a).slice(0, 20)].map(own);
    checkLengths(expr`a in ${list}`, columns, (a) => list.includes(a));
  });

  Deno.test(`long ${Storage.name}s are compressed through empty, sparse and full stretches`, () => {
    const [next, rows, shares] = [random(6), 400_003, [0, 0.5, 0, 0.02, 1, 0.3]];
    const cast = Storage === BigInt64Array ? BigInt : Number;
    const values = Storage.from({ length: rows }, (_, row) => cast(Math.imul(row, 0x9e3779b1)));
    const [bitmap, validity] = [0, 1].map(() => new Uint8Array(Math.ceil(rows / 8)));
    const expected = [];
    for (let row = 0; row < rows; row++) {
      const isValid = row % 5 > 0;
      validity[row >> 3] |= isValid << (row & 7);
      if (next() >= shares[Math.floor(row / 70_000)]) continue;
      bitmap[row >> 3] |= 1 << (row & 7);
      expected.push(isValid ? values[row] : null);
    }
    const column = { type: cast === BigInt ? "bigint" : "number", values, validity };
    assert.deepEqual(cellsOf(compressColumn(column, bitmap, expected.length)), expected);
  });

  Deno.test(`rows of ${Storage.name} are compressed and taken with their nulls`, () => {
    const column = sample(Storage, 3, 0.3);
    const cells = cellsOf(column);
    for (const share of [0, 0.05, 0.5, 0.97, 1]) {
      const next = random(4);
      for (const length of LENGTHS) {
        const keep = Array.from({ length }, () => next() < share || null);
        const { validity } = columnOf("boolean", Uint8Array, [...keep, null]);
        const bitmap = validity.subarray(0, Math.ceil(length / 8));
        const rows = Uint32Array.from(keep.keys().filter((row) => keep[row]));
        const expected = Array.from(rows, (row) => cells[row]);
        const cut = sliceColumn(column, 0, length);
        assert.equal(countBits(bitmap), rows.length);
        const compressed = compressColumn(cut, bitmap, rows.length);
        assert.deepEqual(cellsOf(compressed), expected);
        assert.equal(
          countBits(compressed.validity),
          expected.filter((cell) => cell !== null).length,
        );
        assert.deepEqual(cellsOf(takeColumn(cut, rows.reverse())), expected.reverse());
      }
    }
  });
}

Deno.test("functions of one number match Math", () => {
  const columns = { a: sample(Float64Array, 5) };
  for (const name of ["abs", "sqrt", "floor", "ceil", "round", "-"]) {
    checkLengths(`${name}(a / 2)`, columns, (a) => STRICT[name](a / 2));
  }
});

Deno.test("float32 formulas round after each step, from every storage, and may overwrite an input", () => {
  const f = Math.fround;
  const formulas = {
    "a + b": (a, b) => a + b,
    "a - b * 0.1": (a, b) => a - f(b * f(0.1)),
    "-a / b": (a, b) => -a / b,
    "a % b": (a, b) => divmod(a, b)[1],
    "greatest(least(a, b), -1)": (a, b) => Math.max(Math.min(a, b), -1),
    "where(a > b, sqrt(abs(b)), round(b))": (a, b) =>
      a > b ? Math.sqrt(Math.abs(b)) : roundHalfEven(b),
    "(a < b) * floor(b) + ceil(b)": (a, b) => Number(a < b) * Math.floor(b) + Math.ceil(b),
  };
  for (const Storage of STORAGE.slice(0, -1)) {
    const columns = { a: sample(Storage, 6), b: sample(Float32Array, 7) };
    for (const [formula, reference] of Object.entries(formulas)) {
      const plan = planFormula(formula, fieldsOf(columns));
      const expected = columns.b.values.map((b, row) => reference(f(columns.a.values[row]), b));
      for (const length of LENGTHS) {
        const out = columns.b.values.slice(0, length);
        evaluateInto(plan, [columns.a, { type: "number", values: out }], out, { float32: true });
        const row = out.findIndex((cell, i) => !Object.is(cell, expected[i]));
        assert.equal(row, -1, `${formula} of ${Storage.name} at row ${row} of ${length}`);
      }
    }
  }
});

Deno.test("bitmap logic is three-valued", () => {
  const next = random(8);
  const flags = () =>
    columnOf(
      "boolean",
      Uint8Array,
      Array.from({ length: LONGEST }, () => next.pick([true, false, null])),
    );
  const columns = { a: flags(), b: flags() };
  const rank = (flag) => flag === null ? 1 : flag ? 2 : 0;
  const byRank = [false, null, true];
  checkLengths("a and b", columns, (a, b) => byRank[Math.min(rank(a), rank(b))]);
  checkLengths("a or not b", columns, (a, b) => byRank[Math.max(rank(a), 2 - rank(b))]);
});

Deno.test("texts are looked up, measured and searched for every width of code", () => {
  for (const [Codes, entries] of [[Uint8Array, 256], [Uint16Array, 3000], [Uint32Array, 8000]]) {
    const next = random(entries);
    const words = Array.from(
      { length: entries },
      () => Array.from({ length: next() * 50 }, () => next.pick(["a", "b", "é"])).join(""),
    );
    const columns = {
      s: columnOf("string", Codes, Array.from({ length: LONGEST }, () => next.pick(words))),
    };
    const list = new Set(words.filter(() => next() < 0.05));
    checkLengths(expr`s in ${list}`, columns, (s) => list.has(s));
    checkLengths("length(s)", columns, (s) => s.length);
    for (const part of ["é", "abéab", words.find((word) => word.length > 30).slice(3, 25)]) {
      checkLengths(expr`contains(s, ${part})`, columns, (s) => s.includes(part));
    }
  }
});

Deno.test("parts of a time match Date over its whole range", () => {
  const next = random(9);
  const times = Array.from({ length: LONGEST }, () => Math.round((next() * 2 - 1) ** 5 * 8.64e15));
  const columns = {
    t: columnOf("timestamp", BigInt64Array, times.map((ms) => BigInt(ms) * 1000n)),
  };
  for (const part of ["year", "month", "day", "hour"]) {
    checkLengths(`${part}(t)`, columns, STRICT[part]);
  }
});

Deno.test("the day and the clock turn on the very microsecond, over the whole range", () => {
  const next = random(10);
  const times = Array.from({ length: LONGEST }, () => {
    const unit = next.pick([1e3, 6e4, 3.6e6, 8.64e7]);
    const border = Math.trunc((next() * 2 - 1) ** next.pick([1, 9]) * 8.63e15 / unit) * unit;
    return BigInt(border) * 1000n + next.pick([-1n, 0n, 1n]);
  });
  const columns = { t: columnOf("timestamp", BigInt64Array, times) };
  const getters = { day: "Date", hour: "Hours", minute: "Minutes", second: "Seconds" };
  for (const [part, getter] of Object.entries(getters)) {
    const dates = times.map((t) => new Date(Number((t < 0n ? t - 999n : t) / 1000n)));
    assert.deepEqual(run(`${part}(t)`, columns), dates.map((date) => date[`getUTC${getter}`]()));
  }
});

Deno.test("bigints of every size are divided, compared and rounded to numbers exactly", () => {
  const next = random(11);
  const draw = (bits) => {
    const word = () => BigInt(Math.floor(next() * 2 ** 32));
    const size = next() < 0.7 ? bits : Math.ceil(next() * bits);
    return BigInt.asIntN(size, word() << 32n | word());
  };
  for (const bits of [3, 32, 33, 50, 51, 52, 53, 54, 55, 63, 64]) {
    const [a, b] = [0, 1].map(() => Array.from({ length: 1001 }, () => draw(bits)));
    a[0] = b[1] = 2n ** BigInt(bits - 1) - 1n;
    const columns = {
      a: columnOf("bigint", BigInt64Array, a),
      b: columnOf("bigint", BigInt64Array, b),
      near: columnOf("number", Float64Array, a.map((x) => Number(x) + next.pick([0, 0, 0.5, -1]))),
    };
    const near = cellsOf(columns.near);
    const check = (formula, reference) =>
      assert.deepEqual(run(formula, columns), a.map(reference), `${formula}, ${bits} bits`);
    for (const op of ["//", "%"]) {
      check(`a ${op} b`, (x, row) => STRICT[op](x, b[row]));
      check(`a ${op} -7`, (x) => STRICT[op](x, -7n));
      check(`1000 ${op} a`, (x) => STRICT[op](1000n, x));
    }
    check("toNumber(a)", Number);
    check("a < near", (x, row) => x < near[row]);
    check("a == near", (x, row) => x == near[row]);
  }
});

Deno.test("one bigint that overflows is found in any row among small ones", () => {
  for (const [op, large] of [["+", 2n ** 62n], ["*", 3037000500n]]) {
    for (let row = 0; row < 9; row++) {
      const a = bigints(...Array.from({ length: 9 }, (_, i) => i === row ? large : 1n));
      assert.throws(() => run(`a ${op} a`, { a }), /does not fit in 64 bits/);
    }
  }
});

Deno.test("bigint arithmetic is exact or throws, at every pair of extremes", () => {
  const edges = [0n, 1n, 2n, 3037000499n, 3037000500n, 2n ** 32n, 2n ** 62n, 2n ** 63n - 1n]
    .flatMap((value) => [value, -value, -value - 1n]);
  let overflows = 0;
  for (const op of ["+", "-", "*", "//", "%"]) {
    for (const [a, b] of edges.flatMap((a) => edges.map((b) => [a, b]))) {
      const compute = () => run(`a ${op} b`, { a: bigints(a), b: bigints(b) });
      let expected;
      try {
        expected = STRICT[op](a, b);
      } catch (error) {
        assert.ok(error instanceof Overflow);
        overflows++;
        assert.throws(compute, /does not fit in 64 bits/, `${a} ${op} ${b}`);
        continue;
      }
      assert.deepEqual(compute(), [expected], `${a} ${op} ${b}`);
    }
  }
  assert.ok(overflows > 100);
  const hidden = columnOf("bigint", BigInt64Array, [null, 1n], 2n ** 63n - 1n);
  assert.deepEqual(run("a + 1", { a: hidden }), [null, 2n]);
});

for (
  const [Floats, Bits, float32] of [[Float32Array, Int32Array, true], [
    Float64Array,
    BigInt64Array,
    false,
  ]]
) {
  for (const name of ["exp", "log"]) {
    Deno.test(`${name} of ${Floats.name} is within 4 ULP everywhere, and exact at the special values`, () => {
      const next = random(10);
      const limit = float32 ? 110 : 760;
      const anyBits = new Floats(
        Uint32Array.from({ length: 200_000 }, () => next() * 2 ** 32).buffer,
      );
      const special = [
        0,
        -0,
        1,
        -1,
        Infinity,
        -Infinity,
        NaN,
        1e-45,
        1e-40,
        5e-324,
        1e-310,
        3.4e38,
      ];
      const values = Floats.from([
        ...special,
        ...anyBits,
        ...Array.from({ length: 200_000 }, (_, i) => (i / 100_000 - 1) * limit),
        ...Array.from({ length: 100_000 }, () => 1 + (next() - 0.5) * 2 ** (-next() * 50)),
      ]);
      const out = new Floats(values.length);
      const plan = planFormula(`${name}(v)`, [{ name: "v", type: "number" }]);
      evaluateInto(plan, [{ type: "number", values }], out, { float32 });
      const expected = values.map(Math[name]);
      const [outBits, expectedBits] = [new Bits(out.buffer), new Bits(expected.buffer)];
      values.forEach((value, i) => {
        const apart = Math.abs(Number(outBits[i] - expectedBits[i]));
        // The reference may itself be 1 ULP from the true value.
        const allowed = i < 2 || !Number.isFinite(expected[i]) || value === 1 && name === "log"
          ? 0
          : 3;
        if (Object.is(out[i], expected[i]) || apart <= allowed) return;
        assert.fail(`${name}(${value}) is ${out[i]}, not ${expected[i]}`);
      });
    });
  }
}
