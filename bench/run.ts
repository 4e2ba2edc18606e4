// Usage: deno task bench [SUITE...] [ROWS] [--write]
// Runs some suites, or all. ROWS is a regular expression that a row's name must contain.
// --write updates the figures that were measured, in docs/performance.md, its chart and the README.
import { cpus, totalmem } from "node:os";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { save, writeDocs } from "./_docs.ts";
import { type Result, setRowFilter, type Suite, wanted } from "./_harness.ts";
import { describeResult, type Section } from "./_report.ts";

/** These lead the docs, and the others follow by name. */
const FIRST = ["table", "analysis", "csv", "parquet", "voxel", "voxel_command"];

const local = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

function listSuites(): string[] {
  const names = Array.from(Deno.readDirSync(local("suites")), ({ name }) => name)
    .flatMap((name) => /^([^_].*)\.ts$/.exec(name)?.[1] ?? []);
  return [...new Set([...FIRST, ...names.sort()])];
}

async function runHere(name: string, rows: string, resultsPath: string): Promise<never> {
  setRowFilter(rows);
  const module: { default: Suite; title?: string } = await import(`./suites/${name}.ts`);
  const machine = `${cpus().length} cores of ${cpus()[0]!.model}, ` +
    `${Math.round(totalmem() / 2 ** 30)} GiB, ${Deno.build.target}, Deno ${Deno.version.deno}`;
  const section = { title: module.title ?? name, machine, results: [] as Result[] };
  console.log(`\n# ${section.title}`);
  for await (const result of module.default()) {
    if (!result || !wanted(result.work)) continue;
    console.log(describeResult(result));
    section.results.push(result);
    // After each row, so that a later failure keeps it.
    Deno.writeTextFileSync(resultsPath, JSON.stringify(section));
  }
  // Some peers leave threads running.
  Deno.exit();
}

/** Each suite has a process of its own, so that none inherits another's garbage or compiled code. */
async function runApart(name: string, rows: string) {
  const path = await Deno.makeTempFile();
  try {
    const script = ["--config", local("deno.json"), local("run.ts")];
    const { success } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", ...script, `--into=${path}`, "--", name, rows],
      env: { POLARS_MAX_THREADS: "2" },
    }).spawn().status;
    const text = await Deno.readTextFile(path);
    return { success, section: text ? JSON.parse(text) as Section : undefined };
  } finally {
    await Deno.remove(path);
  }
}

const { values: { write, into }, positionals } = parseArgs({
  args: Deno.args,
  options: { write: { type: "boolean" }, into: { type: "string" } },
  allowPositionals: true,
});
if (into) await runHere(positionals[0]!, positionals[1]!, into);

const suites = listSuites();
const named = positionals.filter((word) => suites.includes(word));
const rows = positionals.filter((word) => !suites.includes(word)).join(" ");
if (rows && named.length === 0) {
  throw new Error(`There is no suite "${rows}"; use ${suites.join(", ")}`);
}
const problems: string[] = [];
for (const name of named.length > 0 ? named : suites) {
  const start = performance.now();
  const { success, section } = await runApart(name, rows);
  console.log(`(${name} took ${Math.round((performance.now() - start) / 1000)} s)`);
  if (!success) problems.push(`The suite ${name} failed`);
  else if (!section) problems.push(`No row of ${name} matches "${rows}"`);
  if (write && section) {
    save(name, section, success && !rows);
    writeDocs(suites);
  }
}
for (const problem of problems) console.error(problem);
if (problems.length > 0) Deno.exitCode = 1;
