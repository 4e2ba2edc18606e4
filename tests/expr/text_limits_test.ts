// Text of an expression may come from a request. Without its guard, each of these runs for minutes.
import assert from "node:assert/strict";
import { Dataset } from "../../dataset/mod.ts";

const run = "a".repeat(100);
const many = new Dataset({ s: Array.from({ length: 20_000 }, (_, i) => run + i) });
const long = new Dataset({ s: ["a".repeat(200_000), `${"a".repeat(200_000)}bc`] });

Deno.test("like gets through patterns that make a backtracking matcher hang", () => {
  const patterns = [
    `${"%a".repeat(20_000)}%b_`,
    `%${"a_".repeat(15)}b%`,
    `%${"a_".repeat(500)}b%`,
    `%${"a".repeat(60_000)}b%`,
    `${"%".repeat(60_000)}bc`,
    `${`%${"a_".repeat(17)}`.repeat(1500)}%b%`,
  ];
  for (const pattern of patterns) {
    const z = `like(s, '${pattern}')`;
    assert.deepEqual(long.derive({ z }).column("z"), [false, true]);
    assert.equal(many.filter(z).length, 0);
  }
  assert.equal(many.filter("like(s, '%%a%%%1999_%%')").length, 10);
});

Deno.test("text past a limit is refused before it is built", () => {
  const grown = (depth) => depth ? `replace(${grown(depth - 1)}, 'a', '${run}')` : "s";
  assert.throws(() => long.derive({ z: grown(8) }), /20000000 bytes, and the limit is 16 MiB/);
  const parts = Array.from({ length: 2000 }, (_, i) => `substring(s, 0, ${200 + i})`);
  for (const z of [grown(8), `concat(${Array(20_000).fill("s")})`, `concat(${parts})`]) {
    assert.throws(() => many.derive({ z }), /builds more text than its limit/);
  }
  const choices = (i) => i ? `where(length(s) == ${i}, '${i}', ${choices(i - 1)})` : "s";
  assert.equal(many.derive({ z: choices(102) }).column("z")[10], "102");
});
