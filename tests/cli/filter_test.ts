import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import { endless, scratchDir, serve, watchedStream } from "../io/_support.ts";
import { assertFails, assertPrints, start, withal } from "./_run.ts";

const FLIGHTS = "delay,origin,day\n75,SFO,2001-01-02\n3,JFK,2001-01-03\n120,,2001-01-04\n";
const LATE = "delay,origin,day\n75,SFO,2001-01-02\n120,,2001-01-04\n";
const filter = (where, ...flags) => withal(["filter", "-", where, ...flags], { input: FLIGHTS });

Deno.test("filter reads stdin and writes each format, with no permission", () =>
  Promise.all([
    assertPrints(filter("delay > 60"), LATE),
    assertPrints(filter("delay > 60", "--count"), "2\n"),
    assertPrints(filter("delay > 999"), "delay,origin,day\n"),
    assertPrints(
      filter("delay > 0", "--head", "1", "--select", "day, delay"),
      "day,delay\n2001-01-02,75\n",
    ),
    assertPrints(
      filter("delay == 3", "--format", "tsv", "--bom"),
      "\ufeffdelay\torigin\tday\n3\tJFK\t2001-01-03\n",
    ),
    assertPrints(
      filter("delay > 99", "--format", "json"),
      '{"delay":120,"origin":null,"day":"2001-01-04"}\n',
    ),
    assertPrints(
      filter("delay > 60", "--format", "table", "--select", "delay"),
      "---------\n| delay |\n---------\n|    75 |\n|   120 |\n---------\n",
    ),
    assertPrints(
      filter("delay > 999", "--format", "table", "--select", "ORIGIN"),
      "----------\n| origin |\n----------\n",
    ),
    assertPrints(
      withal(["filter", "-", "c > 0", "--select", "`a,b`"], { input: '"a,b",c\n1,2\n' }),
      '"a,b"\n1\n',
    ),
  ]).then(() => {}));

Deno.test("a long table shows its ends and its length, and all that --head asks for", async () => {
  const input = `n\n${Array.from({ length: 500_000 }, (_, n) => n).join("\n")}\n`;
  const shown = async (...flags) => {
    const { out } = await withal(["filter", "-", "n >= 0", "--format", "table", ...flags], {
      input,
    });
    return out.split("\n").slice(3, -1).map((line) => line.replace(/[|\s-]/g, "")).filter(Boolean);
  };
  const run = (from, length) => Array.from({ length }, (_, i) => String(from + i));
  assert.deepEqual(await shown(), [...run(0, 20), "...", ...run(499_980, 20), "500000rows"]);
  assert.deepEqual(await shown("--head", "50"), run(0, 50));
});

Deno.test("filter needs only to read its input and write its output, also in workers", async () => {
  using scratch = scratchDir();
  const rows = "75,SFO\n3,JFK\n".repeat(400_000);
  await Deno.writeTextFile(scratch.path("in.csv"), `delay,origin\n${rows}`);
  const run = (allow, ...flags) =>
    withal(["filter", "in.csv", "delay > 60", ...flags], { allow, cwd: scratch.dir });
  const read = "--allow-read=in.csv";
  await assertPrints(run([read], "--count", "--workers", "2"), "400000\n");
  await assertPrints(run([read, "--allow-write=out.csv"], "-o", "out.csv", "--workers", "2"), "");
  const written = await Deno.readTextFile(scratch.path("out.csv"));
  assert.ok(written === `delay,origin\n${"75,SFO\n".repeat(400_000)}`);
  await assertFails(run([]), 1, /deno run --allow-read/);
  await assertFails(run([read], "-o", "out.csv"), 1, /--allow-write/);
});

Deno.test("the output's name sets its format, and the input's bytes tell theirs", async () => {
  using scratch = scratchDir();
  await Promise.all(["t.parquet", "t.arrow", "t.tsv", "t.csv.gz"].map(async (name) => {
    const path = scratch.path(name);
    const allow = [`--allow-write=${path}`];
    await assertPrints(withal(["filter", "-", "true", "-o", path], { allow, input: FLIGHTS }), "");
    const input = await Deno.readFile(path);
    const start = String.fromCharCode(...(name.endsWith("gz") ? gunzipSync(input) : input));
    assert.match(start, { p: /^PAR1/, a: /^ARROW1/, t: /^delay\t/, c: /^delay,/ }[name[2]]);
    await assertPrints(withal(["filter", "-", "delay > 60"], { input }), LATE);
    await Deno.rename(path, `${path}.dat`);
    const read = [`--allow-read=${path}.dat`];
    await assertPrints(withal(["filter", `${path}.dat`, "delay > 60"], { allow: read }), LATE);
  }));
  await assertPrints(
    withal(["filter", "-", "PAR1 > 0"], { input: "PAR1,b\n1,2\n" }),
    "PAR1,b\n1,2\n",
  );
});

Deno.test("filter reads a URL", async () => {
  await using server = serve(() => new Response(gzipSync(FLIGHTS)));
  const allow = [`--allow-net=${new URL(server.url).host}`];
  await assertPrints(withal(["filter", `${server.url}/f.csv.gz`, "delay > 60"], { allow }), LATE);
});

Deno.test("a URL with no ending is asked for once if it is CSV, and may be JSON", async () => {
  const asked = [];
  await using server = serve((request) => {
    asked.push(new URL(request.url).pathname);
    return new Response(request.url.endsWith("one") ? "a\n1\n2\n" : '[{"a":1},{"a":2}]');
  });
  const allow = [`--allow-net=${new URL(server.url).host}`];
  for (const path of ["one", "two"]) {
    await assertPrints(withal(["filter", `${server.url}/${path}`, "a > 1"], { allow }), "a\n2\n");
  }
  assert.equal(asked.filter((path) => path.endsWith("one")).length, 1);
});

Deno.test("filter reads JSON, and names flags in its messages", async () => {
  const run = (input, ...flags) => withal(["filter", "-", "a > 1", ...flags], { input });
  const late = `${'{"a":1}\n'.repeat(100_000)}{"a":2,"b":3}\n`;
  await Promise.all([
    assertPrints(run('[\n {"a": 1},\n {"a": 2, "b": [1]}\n]'), "a,b\n2,[1]\n"),
    assertPrints(run(gzipSync('{"a":"1"}\n{"a":"2"}\n'), "--type", "a=number"), "a\n2\n"),
    assertFails(run('{"a":1}\n{"a":}\n'), 1, /standard input at line 2/),
    assertPrints(withal(["filter", "-", "true", "--count"], { input: "[]\n" }), "0\n"),
    assertFails(run(late), 1, /use --infer-from all/),
    assertPrints(run(late, "--infer-from", "all"), "a,b\n2,3\n"),
    assertFails(run('{"a":1}\n', "-d", ";"), 2, /not CSV/),
  ]);
});

Deno.test("filter reads a list, a pattern and a folder as one table", async () => {
  using scratch = scratchDir();
  const files = {
    "t/y=1/a.csv": "a,b\n1,x\n",
    "t/y=2/b.csv": "b;a\nz;2\n",
    "t/_SUCCESS": "",
    "j/1.jsonl": '{"a":1}\n',
    "j/2.jsonl": '{"a":2}\n{"a":3}\n',
    "j/about.csv": "a\n9\n",
    "d/1.csv": "day\n13/04/2020\n",
    "d/2.csv": "day\n03/04/2020\n",
  };
  for (const [name, text] of Object.entries(files)) {
    await Deno.mkdir(scratch.path(name.replace(/[^/]*$/, "")), { recursive: true });
    await Deno.writeTextFile(scratch.path(name), text);
  }
  const run = (...args) => withal(["filter", ...args], { allow: ["-R=."], cwd: scratch.dir });
  const both = "a,b,y\n1,x,1\n2,z,2\n";
  const [mixed] = await Promise.all([
    run("j", "true"),
    assertPrints(run("t", "true"), both),
    assertPrints(run("t/*/*.csv", "true"), both),
    assertPrints(run("t/y=1/a.csv", "t/y=2/b.csv", "true"), both),
    assertPrints(run("j/*.jsonl", "a == 3", "--file-column", "f"), "a,f\n3,j/2.jsonl\n"),
    assertFails(
      run("j/1.jsonl", "j/2.jsonl", "t/y=1/a.csv", "true"),
      1,
      /a\.csv.*together with JSON files/,
    ),
    assertFails(run("t/*.tsv", "true"), 1, /no file matches/),
    assertFails(run("d", "month(day) == 4"), 2, /in d.2\.csv, .*use --date-order dmy/),
    assertPrints(run("d", "month(day) == 4", "--date-order", "dmy", "--count"), "2\n"),
  ]);
  assert.equal(mixed.out, "a\n1\n2\n3\n");
  assert.match(mixed.err, /^withal: warning: Skipped j.about\.csv/);
});

Deno.test("filter says when it has escaped formulas, and a flag turns that off", async () => {
  const input = "n,s\n-1,=1+1\n2,@a\n";
  const { code, out, err } = await withal(["filter", "-", "true"], { input });
  assert.deepEqual([code, out], [0, "n,s\n-1,'=1+1\n2,'@a\n"]);
  assert.match(err, /^withal: .*2 cells.*--no-escape-formulas/);
  await assertPrints(withal(["filter", "-", "true", "--no-escape-formulas"], { input }), input);
});

Deno.test("bad usage exits with 2, and bad data with 1", () =>
  Promise.all([
    assertFails(withal(["filter", "-"]), 2, /FILE and WHERE/),
    assertFails(filter("delay", ">", "60"), 2, /in quotes/),
    assertFails(filter("delay", "> 60"), 2, /in quotes/),
    assertFails(filter("delay >"), 2, /delay >/),
    assertFails(filter("dealy > 1"), 2, /"dealy".*"delay"/s),
    assertFails(filter("origin > 1"), 2, /origin/),
    assertFails(filter("true", "--select", "delay,delay"), 2, /twice/),
    assertFails(filter("true", "--select", "delay,"), 2, /--select/),
    assertFails(filter("true", "--format", "xml"), 2, /give one of/),
    assertFails(filter("true", "-o", "out.xlsx"), 2, /not supported/),
    assertFails(
      withal(["filter", "absent.csv", "true"], { allow: ["-R=absent.csv"] }),
      1,
      /no such file/,
    ),
    assertFails(
      withal(["filter", "-", "true", "--count"], { input: "a,b\n1,2\n1,2,3\n1,2\n" }),
      1,
      /line 3/,
    ),
    assertFails(withal(["filter", "-", "true"], { input: "%PDF-1.7\n" }), 1, /it is a PDF/),
    assertFails(withal(["filter", "a.csv", "b.csv"]), 2, /FILE and WHERE/),
    assertFails(withal(["filter", "a.csv", "-", "true"]), 2, /by itself/),
  ]).then(() => {}));

Deno.test("filter ends quietly when its pipe closes, although the input never ends", async () => {
  const child = start(["filter", "-", "n > 0"]);
  const { stream } = watchedStream(endless("n\n", "1\n".repeat(30_000)));
  const feeding = stream.pipeTo(child.stdin).catch(() => {});
  for await (const _ of child.stdout) break;
  assert.equal(await new Response(child.stderr).text(), "");
  assert.equal((await child.status).code, 0);
  await feeding;
});

Deno.test({
  name: "an interrupt leaves the old output, and no temporary file",
  ignore: Deno.build.os === "windows",
  async fn() {
    using scratch = scratchDir();
    await Deno.writeTextFile(scratch.path("out.csv"), "old");
    const child = start(["filter", "-", "n > 0", "-o", "out.csv"], ["-R=.", "-W=."], scratch.dir);
    const { stream } = watchedStream(endless("n\n", "1\n".repeat(30_000)));
    const feeding = stream.pipeTo(child.stdin).catch(() => {});
    const running = child.output();
    while (scratch.names().length < 2 && !await Promise.race([running, sleep(10)]));
    child.kill("SIGINT");
    assert.equal((await running).code, 130);
    await feeding;
    assert.deepEqual(scratch.names(), ["out.csv"]);
    assert.equal(await Deno.readTextFile(scratch.path("out.csv")), "old");
  },
});
