import { runChecks } from "./checks.js";

globalThis.runChecks = runChecks;
