import * as fc from "fast-check";
import assert from "node:assert/strict";
import { contentsOf, scanOf } from "../../dataset/_internal.ts";
import { Dataset } from "../../dataset/mod.ts";
import {
  anyRows,
  assertSummary,
  check,
  datasetOf,
  expressionsOf,
  groupRows,
  MEASURES,
  NAMES,
} from "./_model.ts";

/** A scan with a batch for each dataset, that notes what is asked of its source. */
function watchedScan(parts) {
  const seen = { opened: 0, closed: 0, batches: 0, columns: [] };
  const { fields } = contentsOf(parts[0]);
  const scan = scanOf(() => {
    seen.opened++;
    return Promise.resolve({
      fields,
      read(request) {
        seen.columns = request.columns.map((index) => fields[index].name);
        seen.request = request;
        return {
          parts: parts.map(contentsOf),
          sizeOf: ({ rows }) => rows,
          decode({ columns, rows }) {
            seen.batches++;
            return { batches: [{ rows, columns: request.columns.map((index) => columns[index]) }] };
          },
        };
      },
      [Symbol.asyncDispose]: () => Promise.resolve(void seen.closed++),
    });
  });
  return { scan, seen };
}

const tens = () => watchedScan(Array(10).fill(new Dataset({ A: [1, 2], B: [3, 4], C: [5, 6] })));
const anyParts = fc.array(anyRows, { minLength: 1, maxLength: 4 });
const anyVerb = fc.oneof(
  fc.constantFrom(
    (table) => table.filter("flag or byte > 1"),
    (table) => table.filter((c) => c.word.ne("a")),
    (table) => table.derive({ byte: "byte + 1", flag: "byte > 2" }),
    (table) => table.derive({ word: "upper(word)", extra: "1" }),
    (table) => table.select("word", "flag", "byte"),
  ),
  fc.nat(150).map((count) => (table) => table.head(count)),
);

Deno.test("any chain of a scan's verbs gives what a dataset's give", () =>
  check(fc.property(anyParts, fc.array(anyVerb, { maxLength: 5 }), async (parts, verbs) => {
    const apply = (start) => verbs.reduce((table, verb) => verb(table), start);
    const whole = datasetOf(parts.flat());
    const expected = apply(whole);
    for (const scan of [watchedScan(parts.map(datasetOf)).scan, whole.scan()].map(apply)) {
      const [collected, batches] = [await scan.collect(), await Array.fromAsync(scan.batches())];
      assert.deepEqual([collected.columns, collected.schema], [expected.columns, expected.schema]);
      assert.deepEqual(collected.toRows(), expected.toRows());
      assert.deepEqual(batches.flatMap((batch) => batch.toRows()), expected.toRows());
      assert.ok(batches.every((batch) => batch.length > 0));
      assert.equal(await scan.count(), expected.length);
    }
  })));

Deno.test("a scan merges the groups of its batches", () =>
  check(
    fc.property(
      anyParts,
      fc.shuffledSubarray(NAMES, { maxLength: 2 }),
      fc.subarray(MEASURES, { maxLength: 8 }),
      fc.constantFrom(1, 1, 1, 12),
      async (few, keys, measures, repeats) => {
        const parts = Array(repeats).fill(few).flat();
        const { scan } = watchedScan(parts.map(datasetOf));
        const summary = await scan.groupBy(...keys).aggregate(expressionsOf(measures));
        assertSummary(summary.toRows(), groupRows(parts.flat(), keys, measures));
      },
    ),
  ));

Deno.test("a scan opens nothing until it is run, and reads only the columns that it needs", async () => {
  const { scan, seen } = tens();
  const query = scan.derive({ D: "C * 2" }).filter("A > 1");
  assert.equal(seen.opened, 0);
  const cases = [
    [() => query.count(), ["A"]],
    [() => query.head(3).select("B").collect(), ["A", "B"]],
    [() => query.aggregate({ x: "sum(D)" }), ["A", "C"]],
    [() => scan.count(), []],
  ];
  for (const [run, columns] of cases) {
    await run();
    assert.deepEqual(seen.columns, columns);
  }
  assert.deepEqual([seen.opened, seen.closed], [4, 4]);
});

Deno.test("a scan pushes down the filters and the limit that hold for its source", async () => {
  const { scan, seen } = tens();
  const pushed = async (query) => {
    await query.count();
    const { filters, limit } = seen.request;
    return [filters.map(({ plan, origins }) => plan.inputs.map((input) => origins[input])), limit];
  };
  assert.deepEqual(await pushed(scan.select("C", "B").filter("C > B").head(3)), [[[2, 1]], 3]);
  assert.deepEqual(await pushed(scan.derive({ A: "B" }).filter("A > 1").head(3)), [[], Infinity]);
  assert.deepEqual(await pushed(scan.head(3).filter("A > 1")), [[], 3]);
});

Deno.test("head stops reading", async () => {
  const { scan, seen } = tens();
  assert.equal(await scan.filter("A == 1").head(3).count(), 3);
  assert.deepEqual([seen.batches, seen.closed], [3, 1]);
});

Deno.test("batches reads only as it is asked, and closes the source when the loop is left", async () => {
  const { scan, seen } = tens();
  for await (const _ of scan.batches()) {
    await new Promise((resolve) => setTimeout(resolve));
    break;
  }
  assert.deepEqual([seen.batches, seen.closed], [1, 1]);
});

Deno.test("a scan closes its source after a mistake and after an abort", async () => {
  const { scan, seen } = tens();
  await assert.rejects(scan.head(3).filter("Z > 0").count(), /"Z"/);
  await assert.rejects(scan.aggregate({ x: "sum(Z)" }), /"Z"/);
  assert.deepEqual([seen.batches, seen.closed], [0, 2]);
  const controller = new AbortController();
  const { signal } = controller;
  await assert.rejects(async () => {
    for await (const _ of scan.batches({ signal })) controller.abort(new Error("enough"));
  }, /enough/);
  await assert.rejects(scan.count({ signal }), /enough/);
  assert.deepEqual([seen.batches, seen.opened, seen.closed], [1, 3, 3]);
});

Deno.test("a very long chain of a scan's verbs overflows no stack", async () => {
  let scan = new Dataset({ A: [0, 0] }).scan();
  for (let i = 0; i < 10_000; i++) scan = scan.derive({ A: "A + 1" }).head(2);
  assert.deepEqual((await scan.collect()).column("A"), [10_000, 10_000]);
});

Deno.test("a scan refuses wrong options", async () => {
  const { scan } = tens();
  await assert.rejects(scan.count({ workers: 2 }), /no option "workers"/);
  await assert.rejects(scan.collect({ pool: 2 }), /pool is 2; give a Pool/);
  await assert.rejects(scan.count({ signal: new AbortController() }), /give an AbortSignal/);
  await assert.rejects(scan.count({ onProgress: true }), /give a function/);
});
