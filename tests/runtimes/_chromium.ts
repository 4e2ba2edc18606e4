// A headless Chromium, and a loopback server of static files for it.
import { existsSync } from "node:fs";
import { delimiter, extname, join } from "node:path";
import { chromium } from "playwright-core";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

/** The headers that give a page SharedArrayBuffer. */
export const ISOLATED = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

/** Starts the browser at $CHROMIUM, or the first on the PATH. Dispose of it. */
export function launchChromium(args = []) {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const executablePath = Deno.env.get("CHROMIUM") ?? Deno.env.get("PATH").split(delimiter)
    .flatMap((folder) => names.map((name) => join(folder, name))).find(existsSync);
  if (!executablePath) throw new Error("Cannot find Chromium; install it, or set CHROMIUM");
  // No name resolves, so the browser can reach nothing but the test's own server.
  const loopbackOnly = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1";
  return chromium.launch({ executablePath, args: [loopbackOnly, "--no-proxy-server", ...args] });
}

/** Serves a folder with these headers, and lists the paths that were asked for. Dispose of it. */
export function serveFolder(folder, headers = {}) {
  const requested = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async ({ url }) => {
    const path = new URL(url).pathname.replace(/\/$/, "/index.html");
    const body = await Deno.readFile(join(folder, path)).catch(() => undefined);
    if (!body) return new Response(null, { status: 404 });
    requested.push(path);
    const type = TYPES[extname(path)] ?? "application/octet-stream";
    return new Response(body, { headers: { ...headers, "content-type": type } });
  });
  const url = `http://127.0.0.1:${server.addr.port}/`;
  return { url, requested, [Symbol.asyncDispose]: () => server.shutdown() };
}
