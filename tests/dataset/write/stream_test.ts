import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { scanCsv, toCsvStream, toJsonLinesStream, writeCsv } from "../../../dataset/mod.ts";
import { endless, watchedStream } from "../../io/_support.ts";

const ROWS = "1,text\n".repeat(10_000);
const endlessCsv = () => watchedStream(endless("n,s\n", ROWS));
const stallingCsv = () => watchedStream(["n,s\n", ROWS.repeat(40)], { stall: true });

for (const toStream of [toCsvStream, toJsonLinesStream]) {
  Deno.test(`${toStream.name} rejects a bad expression at once, and closes the source`, async () => {
    for (const [where, name] of [["n >", "ExprSyntaxError"], ["m > 1", "ExprTypeError"]]) {
      const { stream, seen } = endlessCsv();
      await assert.rejects(toStream(scanCsv(stream).filter(where)), { name });
      assert.ok(seen.cancelled);
    }
  });

  Deno.test(`${toStream.name} reads no faster than it is read`, async () => {
    const { stream, seen } = endlessCsv();
    const reader = (await toStream(scanCsv(stream))).getReader();
    for (let i = 0; i < 3; i++) assert.equal((await reader.read()).value.at(-1), 0x0a);
    await sleep(30);
    assert.ok(seen.bytes < 16 * 2 ** 20, `${seen.bytes} bytes`);
    await reader.cancel();
    assert.ok(seen.cancelled);
  });

  Deno.test(`${toStream.name} can be cancelled while the source stalls`, async () => {
    const { stream, seen } = stallingCsv();
    const reader = (await toStream(scanCsv(stream).filter("n > 1"))).getReader();
    const reads = [reader.read(), reader.read()];
    await sleep(30);
    await reader.cancel();
    assert.equal((await Promise.all(reads))[1].done, true);
    assert.ok(seen.cancelled);
  });

  Deno.test(`${toStream.name} closes the source on abort, although nobody reads`, async () => {
    const { stream, seen } = endlessCsv();
    const controller = new AbortController();
    const output = await toStream(scanCsv(stream), { signal: controller.signal });
    controller.abort(new Error("enough"));
    await assert.rejects(output.getReader().read(), /enough/);
    await sleep(0);
    assert.ok(seen.cancelled);
  });

  Deno.test(`${toStream.name} fails, and does not just end, at a late bad row`, async () => {
    const source = new Blob(["n,s\n", ROWS.repeat(100), "1,a,extra\n", ROWS]);
    const output = await toStream(scanCsv(source));
    await assert.rejects(output.pipeTo(new WritableStream()), /line 1000002/);
  });
}

Deno.test("writeCsv closes the source when the destination fails", async () => {
  const { stream, seen } = endlessCsv();
  let writes = 0;
  const write = () => ++writes > 2 ? Promise.reject(new Error("full")) : undefined;
  await assert.rejects(writeCsv(scanCsv(stream), new WritableStream({ write })), /full/);
  assert.ok(seen.cancelled);
});
