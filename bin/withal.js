#!/usr/bin/env node
// The `withal` command of an npm install.
import process from "node:process";

const [major, minor] = process.versions.node.split(".").map(Number);
const isSupported = major > 22 || major === 22 && minor >= 3;
await import(isSupported ? "../dist/cli/bin.js" : "./on_deno.js");
