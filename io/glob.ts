// Finds the files that a folder or a pattern stands for.
import { type FileStatus, isSystemError, system } from "../internal/system.ts";

export interface FoundFile {
  readonly path: string;
  readonly size: number;
}

export interface Listing {
  /** In the order of their paths. */
  readonly files: FoundFile[];
  /** The folder itself, or the part of the pattern before its first wildcard. */
  readonly base: string;
  readonly isFolder: boolean;
  /** The folders that were passed over for their names. */
  readonly hiddenFolders: string[];
}

interface Entry {
  readonly name: string;
  readonly path: string;
  readonly isFolder: boolean;
  readonly isLink: boolean;
  readonly size: number;
}

const WILDCARD = /[*?]|\[.+\]|\{.*,.*\}/;
const ANY_FOLDERS = "**";

/** Undefined if there is nothing at the path. */
function statusOf(path: string): FileStatus | undefined {
  try {
    return system().statSync(path);
  } catch (error) {
    const isMissing = isSystemError(error, "NotFound") || isSystemError(error, "NotADirectory");
    // Windows calls a name with a wildcard invalid.
    if (isMissing || /os error 123/.test(`${error}`)) return;
    throw error;
  }
}

/** `folder` is empty or ends in a separator. */
function entriesOf(folder: string, isWanted: (name: string) => boolean): Entry[] {
  return [...system().readDirSync(folder || ".")].filter(({ name }) => isWanted(name)).map(
    (entry) => {
      const path = folder + entry.name;
      // A broken link stays in the list, so that reading it reports it.
      const { isDirectory = false, size = 1 } = statusOf(path) ?? {};
      return { name: entry.name, path, isFolder: isDirectory, isLink: entry.isSymlink, size };
    },
  );
}

/** Each spelling of a pattern with `{a,b}` in it. */
function expandBraces(pattern: string): string[] {
  const [, before, choices, after] = /^(.*?)\{([^{}]*,[^{}]*)\}(.*)$/s.exec(pattern) ?? [];
  return choices?.split(",").flatMap((choice) => expandBraces(before + choice + after)) ??
    [pattern];
}

function matcherOf(segment: string): RegExp {
  const source = segment.replace(
    /\*+|\[([!^]?)(\]?[^\]]*)\]|[?$()+.[\\\]^{|}]/g,
    (part, not, set) => {
      if (set) return `[${not && "^"}${set.replace(/[\\[\]^]/g, "\\$&")}]`;
      return part[0] === "*" ? ".*" : part === "?" ? "." : part.replace(/./g, "\\$&");
    },
  );
  try {
    return new RegExp(`^${source}$`, "su");
  } catch {
    // A range such as [z-a] has no members.
    return /[^\s\S]/;
  }
}

/** As Spark and Hive have it: such a name is a marker or a temporary file, unless it is a key. */
function isHidden(name: string): boolean {
  return /^\.|^_(?!.*=)|_\$folder\$$/.test(name);
}

class Search {
  readonly found = new Map<string, number>();
  readonly hiddenFolders: string[] = [];
  readonly #linked = new Set<string>();

  /** Adds the files under `folder` that match. A folder that matches stands for all its files. */
  walk(folder: string, [segment, ...rest]: readonly string[]): void {
    if (segment === undefined) return this.walk(folder, [ANY_FOLDERS, ""]);
    if (segment === ANY_FOLDERS) {
      if (rest.length === 0) return this.walk(folder, []);
      for (const entry of entriesOf(folder, () => true)) {
        if (entry.isFolder && this.#enters(entry)) this.walk(`${entry.path}/`, [segment, ...rest]);
        else if (!entry.isFolder && rest[0] === "" && !isHidden(entry.name)) this.#add(entry, []);
      }
      return rest[0] === "" ? undefined : this.walk(folder, rest);
    }
    const status = statusOf(folder + segment);
    if (status) {
      const { isDirectory: isFolder, size } = status;
      return this.#add({ path: folder + segment, isFolder, size }, rest);
    }
    if (!WILDCARD.test(segment)) return;
    const matcher = matcherOf(segment);
    const namesHidden = /^[._]/.test(segment);
    const namesEnding = rest.length === 0 && /\.\w+$/.test(segment);
    const isShown = (name: string) =>
      namesHidden || !isHidden(name) || namesEnding && name[0] === "_";
    for (const entry of entriesOf(folder, (name) => matcher.test(name) && isShown(name))) {
      this.#add(entry, rest);
    }
  }

  #add(entry: Pick<Entry, "path" | "isFolder" | "size">, rest: readonly string[]): void {
    if (entry.isFolder) this.walk(`${entry.path}/`, rest);
    else if (rest.length === 0) this.found.set(entry.path, entry.size);
  }

  /** A link that leads back up would be followed for ever. */
  #enters({ name, path, isLink }: Entry): boolean {
    if (isHidden(name)) return this.hiddenFolders.push(path), false;
    if (!isLink) return true;
    const target = system().realPathSync(path);
    const isAbove = `${system().realPathSync(path.slice(0, -name.length) || ".")}/`
      .startsWith(`${target}/`);
    return !isAbove && this.#linked.size < this.#linked.add(target).size;
  }
}

function segmentsOf(path: string): string[] {
  return path.split(system().build.os === "windows" ? /[\\/]/ : "/");
}

/** The leading folders that have no wildcard, or really have such a name; and what follows them. */
function splitAtWildcard(pattern: string): [base: string, segments: string[]] {
  const segments = segmentsOf(pattern);
  let base = "";
  while (segments.length > 1) {
    const [first = ""] = segments;
    if (/[*?[{]/.test(first) && !statusOf(base + first)) break;
    base += `${segments.shift()}/`;
  }
  return [base, segments.filter(Boolean)];
}

/** The size of the file at a path, or undefined if that is not known. */
export function sizeOfFile(path: string): number | undefined {
  const status = statusOf(path);
  return status?.isFile ? status.size : undefined;
}

/**
 * The files in a folder and its subfolders, or those that match a pattern with `*`, `?`, `[a-z]`,
 * `{a,b}` or `**`. Undefined if the path is a file's, whatever its name, or has no wildcard.
 */
export function listFiles(path: string): Listing | undefined {
  const isPattern = WILDCARD.test(path);
  const status = statusOf(path);
  if (status ? !status.isDirectory : !isPattern) return undefined;
  const search = new Search();
  const base = status ? path.replace(/\/*$/, "/") : splitAtWildcard(path)[0];
  if (status) search.walk(base, []);
  for (const pattern of status ? [] : expandBraces(path.slice(base.length))) {
    const [folder, segments] = splitAtWildcard(base + pattern);
    if (statusOf(folder || ".")?.isDirectory) search.walk(folder, segments);
  }
  const files = [...search.found.keys()].sort()
    .map((path) => ({ path, size: search.found.get(path)! }));
  return { files, base, isFolder: Boolean(status), hiddenFolders: search.hiddenFolders };
}
