// Finds out, without a permission prompt, what a path is and how it can be written most safely.
import { type FileStatus, isSystemError, may, Seek, system } from "../internal/system.ts";
import {
  passThrough,
  replaceByRename,
  replaceInPlace,
  type Sink,
  unlessMissing,
} from "./_file_sinks.ts";

const MAX_LINKS = 40;

const onWindows = () => system().build.os === "windows";

function isAbsolute(path: string): boolean {
  return onWindows() ? /^([a-z]:|[\\/])/i.test(path) : path.startsWith("/");
}

/** With its trailing separator. */
function directoryOf(path: string): string {
  const last = Math.max(path.lastIndexOf("/"), onWindows() ? path.lastIndexOf("\\") : -1);
  return path.slice(0, last + 1);
}

/** Absolute, so that a change of directory in the body cannot move the target. */
export function absolutePath(path: string | URL): string {
  if (typeof path === "string") return isAbsolute(path) ? path : `${system().cwd()}/${path}`;
  const decoded = decodeURIComponent(path.pathname.replace(/%(?![0-9a-f]{2})/gi, "%25"));
  if (!onWindows()) return decoded;
  return path.hostname ? `//${path.hostname}${decoded}` : decoded.replace(/^\/(?=[a-z]:)/i, "");
}

/** A name for an open descriptor leads to a file that someone else owns, even a regular one. */
async function openStream(path: string): Promise<Sink | undefined> {
  if (/^\/(dev\/stdout|(dev|proc\/self)\/fd\/1)$/.test(path)) return passThrough(system().stdout);
  if (/^\/(dev\/stderr|(dev|proc\/self)\/fd\/2)$/.test(path)) return passThrough(system().stderr);
  if (!/^\/(dev\/null|(dev|proc\/[^/]+)\/fd\/\d+)$/.test(path)) return undefined;
  const file = await system().open(path, { append: true });
  return passThrough(file, () => file.close());
}

/** Where a symlink points, which need not exist; undefined if that cannot be worked out. */
async function follow(link: string): Promise<string | undefined> {
  const text = await system().readLink(link);
  if (isAbsolute(text)) return text;
  const directory = directoryOf(link);
  if (!text.includes("..")) return directory + text;
  // Deno shortens "a/.." as text, which is wrong where "a" is itself a link.
  return may("read", directory) ? `${system().realPathSync(directory)}/${text}` : undefined;
}

/** Opens the safest sink that the permissions allow for the absolute path `named`. */
export async function openSink(named: string): Promise<Sink> {
  let path: string | undefined = named;
  for (let links = 0; path !== undefined && links <= MAX_LINKS; links++) {
    const stream = await openStream(path);
    if (stream) return stream;
    if (!may("read", path)) break;
    const info: FileStatus | undefined = await unlessMissing(system().lstat(path));
    if (!info || info.isFile) return await openBeside(path, info) ?? await openInPlace(named);
    if (!info.isSymlink) {
      const file = await system().open(named, { write: true });
      return passThrough(file, () => file.close());
    }
    path = await follow(path);
  }
  return await openInPlace(named);
}

async function openBeside(path: string, old?: FileStatus): Promise<Sink | undefined> {
  const directory = directoryOf(path);
  // Deno remembers every path that it is asked about, so ask about one name, not each random one.
  const sibling = `${directory}.any.tmp`;
  if (!may("write", path) || !may("write", sibling) || !may("read", sibling)) return undefined;
  const temporary = `${directory}.${crypto.randomUUID()}.tmp`;
  try {
    // A rename would replace a read-only file that a plain write has to respect.
    if (old) (await system().open(path, { write: true })).close();
    const syncable = may("read", directory) ? directory : undefined;
    return await replaceByRename(path, temporary, syncable, old);
  } catch (error) {
    // The file may be writable although its directory is not, or its owner cannot be kept.
    if (old && isSystemError(error, "PermissionDenied")) return undefined;
    throw error;
  }
}

async function openInPlace(path: string): Promise<Sink> {
  // Opening changes nothing, and tells now rather than after the body that we may not write.
  const file = await unlessMissing(system().open(path, { write: true }));
  try {
    file?.seekSync(0, Seek.current);
  } catch {
    // Without read permission there is no stat, but only a pipe or terminal cannot seek.
    return passThrough(file!, () => file!.close());
  }
  file?.close();
  return replaceInPlace(path);
}
