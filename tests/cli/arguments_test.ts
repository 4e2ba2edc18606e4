import assert from "node:assert/strict";
import { parseArguments, parseWorkers } from "../../cli/_arguments.ts";

const FLAGS = {
  count: { help: "" },
  output: { short: "o", value: "FILE", help: "" },
  type: { value: "T", repeat: true, help: "" },
};

function parse(...args) {
  const { positionals, flags } = parseArguments(args, FLAGS);
  return [positionals, { ...flags }];
}

Deno.test("flags go anywhere, in each spelling", () => {
  assert.deepEqual(parse("--count", "a", "-o", "-", "--type=x=1", "b", "--type", "y"), [
    ["a", "b"],
    { count: true, output: "-", type: ["x=1", "y"] },
  ]);
});

Deno.test("an expression may start with a dash, and anything may follow --", () => {
  assert.deepEqual(parse("-", "-a > 5", "--", "--count"), [["-", "-a > 5", "--count"], {}]);
});

Deno.test("a mistaken flag is a usage error that says the fix", () => {
  const refuses = (args, message) =>
    assert.throws(() => parse(...args), { name: "UsageError", message });
  refuses(["--cout"], /did you mean --count/);
  refuses(["-x"], /no such flag/);
  refuses(["-o"], /write --output FILE/);
  refuses(["-o", "--count"], /it has no value/);
  refuses(["--count=1"], /takes no value/);
  refuses(["-o", "a", "--output", "b"], /twice/);
});

Deno.test("--workers takes a whole number in range", () => {
  assert.deepEqual([undefined, "0", "2"].map(parseWorkers), [undefined, 0, 2]);
  for (const text of ["", "-1", "1.5", "two", "0x2", "1e9"]) {
    assert.throws(() => parseWorkers(text), /whole number from 0 up to 256/);
  }
});

Deno.test("a word with one dash is never a group of flags, and may be a value", () => {
  assert.deepEqual(parse("-rho", "a", "--type", "-delay", "--type=", "-o", "-5"), [
    ["-rho", "a"],
    { type: ["-delay", ""], output: "-5" },
  ]);
});
