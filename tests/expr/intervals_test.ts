import assert from "node:assert/strict";
import { Dataset } from "../../dataset/mod.ts";
import { col } from "../../expr/mod.ts";

const RELATIONS = {
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  gt: (a, b) => a > b,
  ge: (a, b) => a >= b,
  eq: (a, b) => a == b,
  ne: (a, b) => a != b,
};

function silence() {
  const { warn } = console;
  console.warn = () => {};
  return { [Symbol.dispose]: () => void (console.warn = warn) };
}

/** Compares `filter` and a scan's `count` with a plain loop. `tests` are [column, relation, bound]. */
async function check(ds, cells, tests) {
  const conditions = tests.map(([name, relation, bound]) => col(name)[relation](bound));
  const wanted = cells.id.filter((row) =>
    tests.every(([name, relation, bound]) =>
      cells[name][row] !== null && RELATIONS[relation](cells[name][row], bound)
    )
  );
  // A test for equality with NaN warns.
  using _ = silence();
  const kept = ds.filter(...conditions).column("id");
  assert.ok(
    kept.length === wanted.length && kept.every((id, i) => id === wanted[i]),
    `${conditions}`,
  );
  assert.equal(await ds.scan().filter(...conditions).count(), wanted.length, `${conditions}`);
}

Deno.test("two comparisons with constants are right at the edges of every storage", async () => {
  const edges = [7, 8, 15, 16, 31, 32].flatMap((bits) => [-(2 ** bits), 2 ** bits - 1]);
  const storages = [
    ...edges.map((edge) => [0, 1, edge, edge - Math.sign(edge), Math.trunc(edge / 2)]),
    [NaN, -Infinity, -Number.MAX_VALUE, -5e-324, -0, 0, 5e-324, 0.5, Infinity],
    [-(2n ** 63n), -1n, 0n, 2n ** 53n + 1n, 2n ** 63n - 1n],
  ];
  for (const values of storages) {
    const id = [...Array(150).keys()];
    const cells = { id, x: id.map((row) => values[row % values.length]) };
    const ds = new Dataset(cells);
    const bounds = [...values, 0.5, -1e30, 1e30, NaN];
    for (const [i, low] of bounds.entries()) {
      for (const [j, first] of Object.keys(RELATIONS).entries()) {
        const second = Object.keys(RELATIONS)[(i + 2 * j) % 6];
        await check(ds, cells, [["x", first, low]]);
        await check(ds, cells, [["x", first, low], ["x", second, bounds[(i + j) % bounds.length]]]);
      }
    }
  }
});

Deno.test("arithmetic in 16 bits, which a column's values may allow, never wraps", () => {
  const rows = 140_001;
  const formulas = {
    "a * 10": (a) => a * 10,
    "a * b - u": (a, b, u) => a * b - u,
    "u - 40000 + b": (_, b, u) => u - 40000 + b,
    "b * -a": (a, b) => b * -a,
    "a * 11 > b": (a, b) => a * 11 > b,
  };
  // The one value that decides lies in a vector, or among the rows after the last one.
  for (const [row, edge] of [[70_001, 3276], [70_001, -3277], [rows - 1, 3277]]) {
    const a = Int16Array.from({ length: rows }, (_, i) => i === row ? edge : i % 201 - 100);
    const b = Uint8Array.from(a, (_, i) => 1 + i % 9);
    const u = Uint16Array.from(a, (_, i) => 40_000 + i % 999);
    const ds = new Dataset({ a, b, u });
    for (const [z, compute] of Object.entries(formulas)) {
      const values = ds.derive({ z }).column("z");
      assert.ok(values.every((value, i) => Object.is(value, compute(a[i], b[i], u[i]))), z);
    }
  }
});

Deno.test("every 16-bit value gives what float64 gives", () => {
  const a = Int16Array.from({ length: 2 ** 16 }, (_, i) => i);
  const narrow = new Dataset({ a, u: new Uint16Array(a), b: Int8Array.from(a, (i) => i * 7) });
  // Adding a half and taking it away again leaves the same values, stored as float64.
  const wide = narrow.derive({ a: "a + 0.5 - 0.5", u: "u + 0.5 - 0.5", b: "b + 0.5 - 0.5" });
  const list = "[-32768, -129, -1, -0, 0.5, 3, 127, 255, 32767, 65535, 65539]";
  const formulas = [
    ...["a", "u", "b"].flatMap((x) => [`${x} in ${list}`, `abs(${x})`, `-${x} <= 3`, `0 < -${x}`]),
    ...["//", "%"].flatMap((op) => [`a ${op} b`, `u ${op} -7`, `u ${op} a`, `a ${op} 16777217`]),
    "abs(a) - 1 > u",
    "a // 3 / 7 + 0.1",
    "a % 7 * 16777217",
  ];
  for (const z of formulas) {
    const [ours, wanted] = [narrow, wide].map((ds) => ds.derive({ z }).column("z"));
    assert.ok(ours.every((value, row) => Object.is(value, wanted[row])), z);
  }
});

Deno.test("two columns of text are equal where their texts are, whatever their codes", () => {
  for (const kinds of [3, 255, 256, 300]) {
    const s = Array.from({ length: 9000 }, (_, i) => i % 11 ? `k${i % kinds}` : null);
    const t = s.map((_, i) => `k${(i % 5 ? i : i * 7) % (kinds + 2 * (i % 2))}`);
    const ds = new Dataset({ s, t }).slice(1).derive({
      a: "s == t",
      b: "upper(t) != upper(s)",
      c: "t == s",
    });
    const equal = s.map((text, i) => text && text === t[i]).slice(1);
    assert.deepEqual([ds.column("a"), ds.column("c")], [equal, equal]);
    assert.deepEqual(ds.column("b"), equal.map((each) => each === null ? null : !each));
  }
});

Deno.test("blocks that are skipped in a sorted column hold no row that passes", async () => {
  const id = [...Array(200_000).keys()];
  const cells = {
    id,
    // In order but for a few strays, which the bounds of their zones must show.
    x: id.map((i) => i === 70_000 ? NaN : i === 150_000 ? -1 : i % 999 ? i / 2 : null),
    big: id.map((i) => 2n ** 60n - BigInt(i)),
    day: id.map((i) => `day ${Math.floor(i / 20_000)}`),
    mixed: id.map((i) => i * 7919 % 100),
  };
  const ds = new Dataset(cells);
  // A column's zones are found on its second filter.
  for (let pass = 0; pass < 2; pass++) {
    await check(ds, cells, [["x", "lt", 0]]);
    await check(ds, cells, [["x", "ge", 8192], ["mixed", "lt", 50], ["x", "lt", 65_536]]);
    await check(ds, cells, [["id", "gt", 65_535], ["id", "le", 131_072]]);
    await check(ds, cells, [["big", "le", 2n ** 60n - 199_999n], ["x", "ne", 3]]);
    await check(ds, cells, [["mixed", "eq", 0], ["day", "eq", "day 4"]]);
  }
});
