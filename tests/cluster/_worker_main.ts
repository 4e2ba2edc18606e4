// The real command, with shorter waits, and with the version that a test asks for.
import process from "node:process";
import { limits } from "../../cluster/_codec.ts";
import { release, timing } from "../../cluster/_protocol.ts";
import { run } from "../../cli/worker.ts";

const changes = JSON.parse(process.env.CHANGES);
Object.assign(timing, changes.timing);
Object.assign(release, changes.release);
Object.assign(limits, changes.limits);
await run(Deno.args.slice(1));
