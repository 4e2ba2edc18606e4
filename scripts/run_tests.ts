// Runs `deno test` on every core: one process for each folder. `deno test --parallel` would share
// one process, and some tests change its directory or environment, or count its open files.
//   deno task test [FLAG...] [PATH...]
// Each flag goes to `deno test`, and must be one word, as in --filter=TEXT.
import { readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";

const flags = Deno.args.filter((arg) => arg.startsWith("-"));
const paths = Deno.args.filter((arg) => !arg.startsWith("-"));
const WITHOUT_TESTS = /^(\..*|asm|bench|bin|bundle|dist|node_modules|scripts)$/;

function filesToRun(path: string): string[] {
  if (statSync(path).isDirectory()) {
    return readdirSync(path)
      .filter((name) => path !== "." || !WITHOUT_TESTS.test(name))
      .flatMap((name) => filesToRun(join(path, name)));
  }
  const hasExamples = flags.includes("--doc") && /\.(md|ts)$/.test(path) &&
    !path.startsWith("tests") && Deno.readTextFileSync(path).includes("```ts");
  return hasExamples || path.endsWith("_test.ts") ? [path] : [];
}

const files = new Set((paths.length > 0 ? paths : ["."]).flatMap(filesToRun));
// The largest folders go first, so that the cores finish together.
const waiting = [...Map.groupBy(files, (file) => dirname(file))]
  .sort(([, a], [, b]) => b.length - a.length);
const total = { passed: 0, failed: 0 };
const failedFolders: string[] = [];

async function runFolders(): Promise<void> {
  for (let next; (next = waiting.shift());) {
    const [folder, files] = next;
    const args = ["test", "-A", "--no-check", "--permit-no-files", ...flags, ...files];
    const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
      args,
      env: { NO_COLOR: "1" },
    }).output();
    const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
    const summary = /^(?:ok|FAILED) \| (\d+) passed.*? (\d+) failed.*?(\(\S+\))$/m.exec(out!);
    total.passed += Number(summary?.[1] ?? 0);
    total.failed += Number(summary?.[2] ?? 0);
    if (!success) failedFolders.push(folder);
    console.log("%s", success ? `${folder}: ok ${summary?.[3] ?? ""}` : `${out}${err}`);
  }
}

await Promise.all(Array.from({ length: navigator.hardwareConcurrency }, runFolders));
const isOk = failedFolders.length === 0 && files.size > 0;
const took = `(${Math.round(performance.now() / 1000)}s)`;
console.log(
  `\n${isOk ? "ok" : "FAILED"} | ${total.passed} passed | ${total.failed} failed ${took}`,
);
if (failedFolders.length > 0) console.log(`Failed in ${failedFolders.join(", ")}`);
Deno.exitCode = isOk ? 0 : 1;
