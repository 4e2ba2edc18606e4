// What stands in for node:zlib in a browser, against node:zlib.
import assert from "node:assert/strict";
import { crc32, gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { portableCrc32 } from "../../io/_crc32.ts";
import { gunzip } from "../../io/_pako.ts";

const joined = (parts) => Uint8Array.from(parts.flatMap((part) => [...part]));

async function inflated(file, inputBytes, outputBytes) {
  async function* chunks() {
    for (let at = 0; at < file.length; at += inputBytes) yield file.subarray(at, at + inputBytes);
  }
  const pieces = gunzip(chunks(), outputBytes, (error) => error);
  return joined(await Array.fromAsync(pieces, (piece) => piece.slice()));
}

Deno.test("the portable checksum is zlib's", () =>
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 70 }), fc.nat(2 ** 32 - 1), (bytes, before) => {
      assert.equal(portableCrc32(bytes.subarray(1), before), crc32(bytes.subarray(1), before));
    }),
    { seed: 1 },
  ));

Deno.test("the portable inflater reads every member, and refuses a file that is cut short", () => {
  const members = fc.array(fc.uint8Array({ max: 3, maxLength: 60 }), { minLength: 1 });
  const size = fc.integer({ min: 1, max: 40 });
  return fc.assert(
    fc.asyncProperty(members, size, size, fc.nat(3), async (parts, input, output, padding) => {
      const file = joined(parts.map((part) => gzipSync(part)));
      const padded = joined([file, new Uint8Array(padding)]);
      assert.deepEqual(await inflated(padded, input, output), joined(parts));
      await assert.rejects(inflated(file.subarray(0, -1 - padding), input, output), /end of file/);
      await assert.rejects(inflated(joined([file, [1, 2, 3]]), input, output), /header/);
    }),
    { seed: 2 },
  );
});
