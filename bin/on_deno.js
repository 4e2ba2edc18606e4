// Runs the command on Deno, for a Node that is too old to run it.
import { spawn } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";

// A worker needs to get each signal exactly once, which a process in between cannot promise.
if (process.argv[2] === "worker" && !process.argv.includes("--help")) {
  console.error(
    `withal: Cannot start a worker on Node ${process.versions.node}; use Node 22.3 or later, ` +
      `or run deno run -NERW ${process.argv[1]} worker with the same arguments`,
  );
  process.exit(1);
}

const DENO_PACKAGE = "deno@2.9.6";
const entry = fileURLToPath(new URL("../dist/cli/mod.js", import.meta.url));
const flags = ["--no-config", "--node-modules-dir=manual", "--allow-read", "--allow-write"];
// An argument is a URL, or NAME=URL for a volume. Only the hosts that are named may be reached.
const hosts = process.argv.slice(2)
  .flatMap((arg) => /^(?:[^=:]+=)?https?:\/\/([\w.:[\]-]+)(?:[/?#]|$)/i.exec(arg)?.[1] ?? []);
if (hosts.length > 0) flags.push(`--allow-net=${hosts}`);
const args = ["run", ...flags, entry, ...process.argv.slice(2)];

function start(command, before, onMissing) {
  const child = spawn(command, [...before, ...args], { stdio: "inherit" });
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => child.kill(signal));
  child.on("error", onMissing);
  child.on("exit", (code) => process.exit(code ?? 1));
}

start(globalThis.Deno?.execPath() ?? "deno", [], () => {
  console.error(`withal: deno is not on the PATH, so npx runs ${DENO_PACKAGE}`);
  start("npx", ["-y", DENO_PACKAGE], () => {
    console.error("withal: Cannot start Deno; install it, for example with npm install -g deno");
    process.exit(1);
  });
});
