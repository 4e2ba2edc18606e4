// A program that maps the gated job, and does not close its cluster.
import { connectCluster } from "../../cluster/mod.ts";

const [url, ...gates] = Deno.args;
try {
  const cluster = await connectCluster(url);
  console.log(`${(await cluster.map(cluster.tasks("jobs").gated, gates)).length} results`);
} catch (error) {
  console.log(Deno.inspect(error, { depth: 9, showHidden: true }));
}
