import assert from "node:assert/strict";
import { parseArguments } from "../../cli/_arguments.ts";
import { parseSteps, STEP_FLAGS } from "../../cli/query/_steps.ts";
import { writeParquet } from "../../dataset/formats/parquet/mod.ts";
import { Dataset } from "../../dataset/mod.ts";
import { endless, scratchDir, serve, watchedStream } from "../io/_support.ts";
import { assertFails, assertPrints, start, withal } from "./_run.ts";

const WEATHER = "day,city,temp\n2,Oslo,4\n1,Rome,14\n1,Oslo,2\n2,Rome,11\n3,Oslo,\n";
const ORDERS = "buyer,price\n1,5\n2,4\n1,7\n2,1\n9,3\n";
const PEOPLE = "id,city\n1,Oslo\n2,Rome\n3,Bern\n";

/** Splits at " --" and then at the first space, so that an expression needs no quotes. */
const argsOf = (line: string): string[] =>
  line.split(/ (?=--)/).flatMap((part) => part.split(/ (.*)/s, 2));
const weather = (steps: string) => withal(["query", "-", ...argsOf(steps)], { input: WEATHER });
const stepsOf = (line: string) => parseSteps(parseArguments(argsOf(line), STEP_FLAGS).sequence);

function shop() {
  const folder = scratchDir();
  Deno.writeTextFileSync(folder.path("orders.csv"), ORDERS);
  Deno.writeTextFileSync(folder.path("people.csv"), PEOPLE);
  const query = (line: string, input = "") =>
    withal(["query", ...argsOf(line)], {
      allow: ["--allow-read", "--allow-write"],
      cwd: folder.dir,
      input,
    });
  return { ...folder, query };
}

Deno.test("query runs its steps in the order given, with no permission", async () => {
  await Promise.all([
    assertPrints(weather("--sort=-temp --head 2 --select temp"), "temp\n14\n11\n"),
    assertPrints(weather("--head 2 --sort -temp --select temp"), "temp\n14\n4\n"),
    assertPrints(
      weather("--derive f=temp * 2 --group-by city --agg n=count() --agg 2=max(f) --where n > 2"),
      "city,n,2\nOslo,3,8\n",
    ),
    assertPrints(weather("--group-by city --agg n=count() --agg m=n + 1 --count"), "2\n"),
    assertPrints(
      weather("--where temp > 99 --group-by city --agg n=count() --format table"),
      "------------\n| city | n |\n------------\n",
    ),
    assertPrints(weather("--sort=-temp --group-by city --head 1 --select temp"), "temp\n14\n4\n"),
  ]);
});

Deno.test("windows and aggregates for each row load the table, even from a pipe", async () => {
  await Promise.all([
    assertPrints(
      weather("--sort day --group-by city --derive d=temp - lag(temp) --where day == 2"),
      "day,city,temp,d\n2,Oslo,4,2\n2,Rome,11,-3\n",
    ),
    assertPrints(weather("--where temp == max(temp) --select city"), "city\nRome\n"),
    assertPrints(
      weather("--group-by city --agg m=mean(temp) --agg far=max(temp - m) --format json"),
      '{"city":"Oslo","m":3,"far":1}\n{"city":"Rome","m":12.5,"far":1.5}\n',
    ),
  ]);
});

Deno.test("query joins files, pipes and URLs of any format", async () => {
  using folder = shop();
  const { query, path } = folder;
  await writeParquet(new Dataset({ city: ["Oslo"], price: [100] }), path("cities.parquet"));
  await using server = serve(() => new Response(Deno.readFileSync(path("cities.parquet"))));
  await Promise.all([
    assertPrints(
      query(
        "orders.csv --join people.csv --on buyer=id --where price > 1 --group-by city " +
          "--agg orders=count() --agg total=sum(price) --sort=-total",
      ),
      "city,orders,total\nOslo,2,12\nRome,1,4\n",
    ),
    assertPrints(
      query("people.csv --join - --on id=buyer --how anti", ORDERS),
      "id,city\n3,Bern\n",
    ),
    assertPrints(
      query(
        "order*.csv --join people.csv --on buyer=id --join cities.parquet --on city --suffix 2 " +
          "--file-column file --select file,price,price2",
      ),
      "file,price,price2\norders.csv,5,100\norders.csv,7,100\n",
    ),
    assertPrints(
      withal(["query", "-", "--join", `${server.url}/data`, "--on", "city"], {
        allow: ["--allow-net=127.0.0.1"],
        input: PEOPLE,
      }),
      "id,city,price\n1,Oslo,100\n",
    ),
    assertPrints(
      query("- --join people.csv --on k=id --type k=string --type id=string", "k\n2\nx\n"),
      "k,id,city\n2,2,Rome\n",
    ),
  ]);
});

Deno.test("a query that fails says why, and leaves the output file as it was", async () => {
  using folder = shop();
  const { query, path } = folder;
  await Promise.all([
    assertFails(query("orders.csv --agg n=count() --sort m --output people.csv"), 2, /column "m"/),
    assertFails(query("missing.csv --agg n=sum(+)"), 2, /position 5/),
    assertFails(query("orders.csv --join people.csv --on buyer=city"), 2, /is string; .*--derive/),
    assertFails(query("- --join people.csv --on id", "id,city,city_right\n1,a,b\n"), 2, /--suffix/),
    assertFails(query("orders.csv --join - --on buyer", "buyer,x\n1,2\n3\n"), 1, /standard input/),
    assertFails(query("orders.csv --join orders.csv --on buyer --type k=date"), 2, /column "k"/),
    assertFails(
      query("orders.csv --group-by buyer --where price > 1 --head 1"),
      2,
      /uses the groups/,
    ),
    assertFails(query("orders.csv --sort price desc"), 2, /largest "price" first, write --sort=-/),
    assertFails(query("orders.csv --group-by abs(price) --head 1"), 2, /column with --derive/),
    assertFails(query("- --join - --on id"), 2, /standard input twice/),
  ]);
  assert.equal(Deno.readTextFileSync(path("people.csv")), PEOPLE);
});

Deno.test("query streams: a join with a head ends on an endless pipe", async () => {
  using folder = shop();
  const steps = argsOf("- --join people.csv --on id --derive n=id + 1 --head 2");
  const child = start(["query", ...steps], ["--allow-read"], folder.dir);
  const { stream } = watchedStream(endless("id\n", "3\n".repeat(50_000)));
  const feeding = stream.pipeTo(child.stdin).catch(() => {});
  const { stdout } = await child.output();
  await feeding;
  assert.equal(new TextDecoder().decode(stdout), "id,city,n\n3,Bern,4\n3,Bern,4\n");
});

Deno.test("a grouping holds until an aggregate, and a head uses it only right after it", () => {
  const keys = (line: string) => stepsOf(line).map((step) => "keys" in step && `${step.keys}`);
  assert.deepEqual(
    keys("--group-by a --where x --sort x --head 9 --agg n=1 --agg m=2 --derive y=1 --agg k=3"),
    ["a", false, "", "a", "", ""],
  );
  assert.deepEqual(keys("--group-by a,b --head 1 --head 2 --group-by= --derive y=1"), [
    "a,b",
    "",
    "",
  ]);
});

Deno.test("names with signs go in backticks", () => {
  assert.deepEqual(
    stepsOf("--sort -`a,b`, c d,`-e` --derive `x=y` = a==1 --join f --on `a=b`=c, d"),
    [
      { kind: "sort", names: ["a,b", "c d", "-e"], descending: [true, false, false] },
      { kind: "derive", keys: [], formulas: new Map([["x=y", " a==1"]]) },
      {
        kind: "join",
        file: "f",
        options: { on: { "a=b": "c", d: "d" }, how: "inner", suffix: undefined },
      },
    ],
  );
});

Deno.test("steps that make no sense are refused, with the fix", () => {
  const refusals = {
    "--agg n=count() --group-by a": /no step after it uses the groups/,
    "--group-by a --sort b --head 2": /no step after it uses the groups/,
    "--agg sum(x >= 1)": /has no name; write NAME=EXPR/,
    "--derive a == 1": /has no name/,
    "--derive a<=1": /has no name/,
    "--agg n=1 --agg n=2": /the same name/,
    "--on id --join f": /put --on COLUMN right after it|right after --join/,
    "--join f --where x --on id": /no key; put --on/,
    "--join f --on a --on b": /twice/,
    "--join f --on a=b=c": /not a list of keys/,
    "--join f --on a --how outer": /give one of inner, left, right, full/,
    "--join f --on a --how cross": /leave --on out/,
    "--sort a,": /a name is empty/,
    "--head -1": /whole number/,
  };
  for (const [line, message] of Object.entries(refusals)) {
    assert.throws(() => stepsOf(line), { name: "UsageError", message }, line);
  }
});
