import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { lines, readLines, readSentences, sentences } from "../../../dataset/formats/text/mod.ts";
import { cut, endless, utf8, watchedStream } from "../../io/_support.ts";

const all = Array.fromAsync;
const textsOf = (...parts) => fc.string({ unit: fc.constantFrom(...parts), maxLength: 30 });
const chunked = (bytes, size) => watchedStream(cut(bytes, size)).stream;

Deno.test("lines and readLines agree with a plain split, however the bytes are cut", async () => {
  const texts = textsOf("\n", "\r", "\r\n", "a", " ", "é", "😀", "\u2028");
  await fc.assert(
    fc.asyncProperty(texts, fc.integer({ min: 1, max: 5 }), async (text, size) => {
      const expected = text.split(/\r\n|\r|\n/);
      if (expected.at(-1) === "") expected.pop();
      assert.deepEqual([...lines(text)], expected);
      assert.deepEqual(await all(readLines(chunked(utf8(text), size))), expected);
    }),
    { seed: 1, numRuns: 400 },
  );
});

const SENTENCES = [
  ["One. Two! Three? Four", ["One.", "Two!", "Three?", "Four"]],
  ["Really?! Well... yes.", ["Really?!", "Well...", "yes."]],
  ["Pi is 3.14 at example.org. So.", ["Pi is 3.14 at example.org.", "So."]],
  ['He said "Go." She went.', ['He said "Go."', "She went."]],
  ['"Why?" she asked. (No idea.) End.', ['"Why?" she asked.', "(No idea.)", "End."]],
  ["Ask Dr. Who, e.g. now. Good.", ["Ask Dr. Who, e.g. now.", "Good."]],
  ["Title\r\n\r\nA line\r\nwraps.\r\n", ["Title", "A line\nwraps."]],
  ["你好。「再见！」好", ["你好。", "「再见！」", "好"]],
  [" \n ", []],
  ...[
    ["The U.S. economy grew.", "Prices fell."],
    ["She joined the U.S. Army in the U.K.", "It was cold."],
    ["J. K. Rowling met John F. Kennedy and I. M. Pei.", "So did I.", "Mary did not."],
    ["Take vitamin C.", "Oranges have it, but E. coli does not."],
    ["We met at 5 p.m. on Jan. 3 and left at 6 a.m.", "Rain fell until 9 a.m. Monday."],
    ["Acme Inc. (ACME) sells pens, ink, etc. to Bolt Ltd.", "Sales are up."],
    ["See Fig. 2 and pp. 10-12 of Lee et al. (2020).", "No.", "Try No. 5."],
    ["Gen. Lee lives on Main St.", '"We know," said a Ph.D. student.'],
    ["Er mag z.B. Äpfel.", "Gut."],
    ["It was 20 °C.", "Snow melted.", "It's John's.", "open a.js.", "then wait."],
    ["Made in the U.S.", "It"],
  ].map((pieces) => [pieces.join(" "), pieces]),
  ["In the U.S.\n\nprices\nin the U.S.\nrose", ["In the U.S.", "prices\nin the U.S.\nrose"]],
];

Deno.test("a sentence keeps its punctuation, wherever a chunk ends", async () => {
  for (const [text, expected] of SENTENCES) {
    assert.deepEqual([...sentences(text)], expected);
    const bytes = utf8(text);
    for (let at = 0; at <= bytes.length; at++) {
      const { stream } = watchedStream([bytes.slice(0, at), bytes.slice(at)]);
      assert.deepEqual(await all(readSentences(stream)), expected);
    }
  }
});

Deno.test("sentences lose only white space, and do not depend on chunks", async () => {
  const texts = textsOf(
    ...' \n\r.!?")。aB“',
    "Dr.",
    "e.g.",
    " U.S. ",
    " etc. ",
    "It",
    "x".repeat(19),
    "\r\n",
    "😀",
  );
  await fc.assert(
    fc.asyncProperty(texts, fc.integer({ min: 1, max: 7 }), async (text, size) => {
      const whole = [...sentences(text)];
      assert.equal(whole.join("").replace(/\s/g, ""), text.replace(/\s/g, ""));
      assert.deepEqual(await all(readSentences(chunked(utf8(text), size))), whole);
    }),
    { seed: 2, numRuns: 1000 },
  );
});

Deno.test("readLines reads byte order marks, gzip and a named encoding", async () => {
  const little = new Uint8Array(Uint16Array.from("\ufeffé\nb", (c) => c.charCodeAt(0)).buffer);
  const big = little.map((_, i) => little[i ^ 1]);
  for (const bytes of [utf8("\ufeffé\nb"), little, big, gzipSync("é\nb"), gzipSync(little)]) {
    assert.deepEqual(await all(readLines(bytes)), ["é", "b"]);
    assert.deepEqual(await all(readLines(chunked(bytes, 1))), ["é", "b"]);
  }
  const legacy = new Uint8Array([0xe9, 0x0a, 0x80]);
  assert.deepEqual(await all(readLines(legacy, { encoding: "windows-1252" })), ["é", "€"]);
});

Deno.test("readLines never garbles bytes that are not UTF-8", async () => {
  for (const bytes of [[0x61, 0xe9, 0x0a], [0x61, 0xc3], [0x61, 0, 0x62, 0]]) {
    await assert.rejects(all(readLines(new Uint8Array(bytes))), /set the encoding option/);
  }
});

Deno.test("readLines opens late, reads little, and closes when the loop is left", async () => {
  const { stream, seen } = watchedStream(endless("first\n", "more\n"));
  const iterator = readLines(stream);
  assert.equal(stream.locked, false);
  for await (const line of iterator) if (line === "more") break;
  assert.deepEqual(seen, { bytes: 11, cancelled: true });
});

Deno.test("readSentences stops at an abort, also while it waits", async () => {
  const { stream, seen } = watchedStream(["One. Tw"], { stall: true });
  const controller = new AbortController();
  const iterator = readSentences(stream, { signal: controller.signal });
  assert.equal((await iterator.next()).value, "One.");
  setTimeout(() => controller.abort(new Error("enough")));
  await assert.rejects(iterator.next(), /enough/);
  assert.ok(seen.cancelled);
});

Deno.test("an endless line is refused at the limit", async () => {
  const { stream, seen } = watchedStream(endless("ok\n", "x".repeat(100)));
  await assert.rejects(all(readLines(stream, { maxLength: 1000 })), /line 2 .*raise maxLength/);
  assert.deepEqual(seen, { bytes: 1103, cancelled: true });
});

Deno.test("wrong arguments are refused", async () => {
  const read = (options) => all(readLines(utf8("a"), options));
  await assert.rejects(read({ encodng: "utf-8" }), /no option "encodng"/);
  await assert.rejects(read({ encoding: "klingon" }), /does not know it/);
  await assert.rejects(read({ maxLength: 0 }), /maxLength 0/);
  assert.throws(() => [...lines(utf8("a"))], /use readLines/);
});
