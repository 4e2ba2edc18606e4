// The CSV kernels, on 200,000 rows in memory and one thread.
import { readCsv, scanCsv, toCsvStream } from "../../dataset/mod.ts";
import { sampleTable } from "./_data.ts";

const table = sampleTable();
const KINDS = { integers: "small", floats: "a", text: "city", timestamps: "time" };

for (const [kind, name] of Object.entries(KINDS)) {
  const column = table.select(name);
  const write = async () => await new Response(await toCsvStream(column)).bytes();
  const bytes = await write();
  Deno.bench(`write ${kind}`, async () => void await write());
  Deno.bench(`read ${kind}`, async () => void await readCsv(bytes));
}

const whole = await new Response(await toCsvStream(table)).bytes();
Deno.bench("count a filter on one of six columns", async () => {
  await scanCsv(whole).filter("small > 60").count();
});
