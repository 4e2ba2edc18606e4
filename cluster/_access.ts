// What a worker's scans may read: files under its roots, and URLs of the hosts that it lists.
import { realpathSync, statSync } from "node:fs";
import { dirname, isAbsolute, relative, sep } from "node:path";
import { show } from "../internal/check.ts";
import { publicName } from "../io/http.ts";

export interface Access {
  /** Real paths: with no link and no `..` in them. */
  readonly roots: readonly string[];
  readonly hosts: readonly { readonly hostname: string; readonly port: number | undefined }[];
}

const MAX_REDIRECTS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];

export function accessTo(roots: readonly string[], hosts: readonly string[]): Access {
  return {
    roots: roots.map((root) => {
      if (statSync(root, { throwIfNoEntry: false })?.isDirectory()) {
        return realpathSync.native(root);
      }
      throw new Error(`Cannot use the root ${root}: it is not a folder; check the path`);
    }),
    hosts: hosts.map((host) => {
      const [, name, port] = /^([^\s/@:?#*]+|\[[\da-f:.]+\])(?::(\d+))?$/i.exec(host) ?? [];
      const url = name && URL.parse(`http://${host}`);
      if (url) return { hostname: url.hostname, port: port ? Number(port) : undefined };
      const shown = host.includes("@") ? "with a password" : show(host);
      throw new TypeError(`Cannot use the host ${shown}: write HOST or HOST:PORT, and no more`);
    }),
  };
}

/** What to open in place of a job's path or URL. Throws if it may not be read. */
export function admit(source: string, access: Access): string {
  if (!/^https?:\/\//i.test(source)) return admitPath(source, access);
  const url = URL.parse(source);
  if (!url) throw new TypeError("Cannot read the address: it is not a valid URL; check it");
  checkHost(url, access);
  return source;
}

/** The real path of what exists nearest to `path`, and whether that is `path` itself. */
function locate(path: string): [real: string, exists: boolean] {
  for (let at = path;; at = dirname(at)) {
    try {
      return [realpathSync.native(at), at === path];
    } catch {
      if (at === dirname(at)) return ["", false];
    }
  }
}

function isUnder(root: string, path: string): boolean {
  const way = relative(root, path);
  return way.split(sep)[0] !== ".." && !isAbsolute(way);
}

/** A path outside the roots gets the same answer whether or not there is a file. */
function admitPath(path: string, { roots }: Access): string {
  const [real, exists] = isAbsolute(path) ? locate(path) : ["", false];
  if (!real || !roots.some((root) => isUnder(root, real))) {
    throw new Error(
      `Cannot read ${path}: it is outside the worker's root, once links and .. are followed; ` +
        "start the workers with --root DIR, for a folder that holds it",
    );
  }
  if (exists && statSync(real).isFile()) return real;
  throw new Error(
    `Cannot read ${path}: ${
      exists ? "it is not a regular file" : "the worker finds no such file"
    }; ` +
      "check the path, which must be the same on every machine",
  );
}

function checkHost(url: URL, { hosts }: Access): void {
  const port = Number(url.port || (url.protocol === "https:" ? 443 : 80));
  const isListed = /^https?:$/.test(url.protocol) &&
    hosts.some((host) => host.hostname === url.hostname && (host.port ?? port) === port);
  if (isListed) return;
  throw new Error(
    `Cannot read ${publicName(url)}: the worker does not list that host; ` +
      `start the workers with --host ${url.host}`,
  );
}

/** A `fetch` that checks the host of each redirect before it follows it. */
export function guardedFetch(send: typeof fetch, access: Access): typeof fetch {
  return async (address, init) => {
    let url = new URL(address instanceof Request ? address.url : address);
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      checkHost(url, access);
      const response = await send(url, { ...init, redirect: "manual" });
      const location = REDIRECTS.includes(response.status) && response.headers.get("location");
      if (!location) return response;
      await response.body?.cancel();
      url = new URL(location, url);
    }
    throw new Error(`Cannot read ${publicName(url)}: it has over ${MAX_REDIRECTS} redirects`);
  };
}
