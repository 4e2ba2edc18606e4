import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parseHttpDate } from "../../retry/_retry_after.ts";
import { constant, retryingFetch } from "../../retry/mod.ts";
import { fakeTime, head, quick, rejection, serve, serveRaw, status } from "./_support.ts";

function httpDates(time: number): string[] {
  const date = new Date(time);
  const [weekday, day, month, year, clock] = date.toUTCString().replace(",", "").split(" ");
  const long = ["Sun", "Mon", "Tues", "Wednes", "Thurs", "Fri", "Satur"][date.getUTCDay()];
  return [
    date.toUTCString(),
    `${long}day, ${day}-${month}-${year!.slice(2)} ${clock} GMT`,
    `${weekday} ${month} ${day!.replace(/^0/, " ")} ${clock} ${year}`,
  ];
}

/** The wait that is chosen for a response with these header lines, against a backoff of 7 ms. */
async function delayFor(lines: string, code = 503): Promise<unknown> {
  const response = head(code, 0).replace("\r\n", `\r\n${lines}\r\n`);
  await using server = serveRaw((_, wire) => wire.send(response));
  const send = retryingFetch({ backoff: constant(7), onRetry: (e) => Promise.reject(e.delay) });
  return await rejection(send(server.url));
}

Deno.test("every date form reads back as the time it was made from", async () => {
  const now = Date.UTC(2030, 0);
  const seconds = fc.integer({ min: Date.UTC(1981, 0) / 1000, max: Date.UTC(2080, 0) / 1000 });
  const property = fc.property(seconds, (second) => {
    for (const text of httpDates(second * 1000)) {
      assert.equal(parseHttpDate(text, now), second * 1000);
    }
  });
  await fc.assert(property, { seed: 8, numRuns: 500 });
});

Deno.test("Retry-After is waited out, as seconds and as each date form", async () => {
  for (const value of ["3", ...httpDates(Date.UTC(2030, 0, 2, 0, 0, 3))]) {
    using time = fakeTime();
    const sentAt: number[] = [];
    const fetch = () =>
      Promise.resolve(
        new Response(null, {
          status: sentAt.push(time.now) === 1 ? 429 : 200,
          headers: { "retry-after": value },
        }),
      );
    const response = await time.run(retryingFetch({ ...quick, fetch })("http://127.0.0.1/"));
    assert.deepEqual([response.status, sentAt], [200, [0, 3000]], value);
  }
});

Deno.test("a Retry-After that is malformed, past or shorter falls back to the backoff", async () => {
  const values = ["-3", "1.5", "soon", "", "1e1", "0x10", "+2", "2 s", "1, 2", "0", "2099-01-01"];
  const dates = ["31 Feb 2099 00:00:00", "01 Foo 2099 00:00:00", "01 Jan 2099 24:00:00"];
  for (
    const value of [
      ...values,
      ...dates.map((d) => `Mon, ${d} GMT`),
      ...httpDates(784111777e3),
    ]
  ) {
    assert.equal(await delayFor(`retry-after: ${value}`), 7, value);
  }
  assert.equal(await delayFor("retry-after: 60"), 60_000);
});

Deno.test("a date is measured on the server's clock when ours disagrees", async () => {
  for (const skew of [-3_600_000, 3_600_000]) {
    const serverNow = Date.now() + skew;
    const [date, later] = [0, 30_000].map((ms) => new Date(serverNow + ms).toUTCString());
    assert.equal(await delayFor(`date: ${date}\r\nretry-after: ${later}`), 30_000);
  }
});

Deno.test("a Retry-After past the deadline or the longest wait gives up at once", async () => {
  const cases = [
    ["61", {}],
    ["9".repeat(400), {}],
    ["9".repeat(400), { maxRetryAfter: Infinity, deadline: 60_000 }],
    ["30", { deadline: 20_000 }],
    ["2", { maxRetryAfter: 1999 }],
    [new Date(Date.now() + 3_600_000).toUTCString(), {}],
  ] as const;
  for (const [value, options] of cases) {
    await using server = serve(() => status(503, { "retry-after": value }));
    const response = await retryingFetch({ ...options, onRetry: () => assert.fail() })(server.url);
    assert.deepEqual([await response.text(), server.seen.length], ["status 503", 1]);
  }
});

Deno.test("a rate limit that is used up sets the wait, in each way that servers write it", async () => {
  using time = fakeTime();
  const later = time.epoch + 30_000;
  for (
    const lines of [
      "ratelimit-reset: 30",
      "ratelimit-remaining: 0\r\nratelimit-reset: 30",
      "ratelimit: limit=100, remaining=0, reset=30",
      'ratelimit: "default";r=0;t=30',
      'ratelimit: "a,t=50;";r=0;t=10, "day";r=7;t=55, "minute"; r=0; t=30;pk=:YQ==:',
      "x-ratelimit-reset: 30",
      `x-ratelimit-reset: ${later / 1000}`,
      `x-ratelimit-reset: ${later}`,
      `x-rate-limit-reset: ${later / 1000}`,
      `x-ratelimit-reset: ${new Date(later).toISOString()}`,
      `x-ratelimit-reset: ${new Date(later).toUTCString()}`,
      "x-ratelimit-reset-after: 30.0",
      `date: ${new Date(2e12).toUTCString()}\r\nx-ratelimit-reset: 2000000030`,
      "retry-after: 30\r\nratelimit-reset: 50",
      "retry-after: soon\r\nratelimit-reset: 30",
    ]
  ) assert.equal(await delayFor(lines, 429), 30_000, lines);
  assert.equal(await delayFor("x-ratelimit-remaining: 0\r\nx-ratelimit-reset: 30", 500), 30_000);
});

Deno.test("a rate limit with room left, past or malformed leaves the wait to the backoff", async () => {
  for (
    const lines of [
      "x-ratelimit-remaining: 4999\r\nx-ratelimit-reset: 3600",
      'ratelimit: "default";r=5;t=30',
      "x-ratelimit-reset: 1500000000",
      "ratelimit-reset: -5",
      "ratelimit-reset: soon",
      "ratelimit: ;;,=",
    ]
  ) assert.equal(await delayFor(lines), 7, lines);
  assert.equal(await delayFor("x-ratelimit-reset: 30", 500), 7);
});
