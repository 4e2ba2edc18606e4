// From what the caller gave to the files that it stands for.
import { notFound } from "../../../internal/system.ts";
import { listFiles, type Listing, sizeOfFile } from "../../../io/glob.ts";
import { isRepeatable, nameOf, pathOf, type Source } from "../../../io/source.ts";
import type { FileFormat, Sources } from "./mod.ts";

/** One of the files of a table. */
export interface Member {
  readonly source: Source;
  /** For messages and the file column. */
  readonly name: string;
  readonly size: number | undefined;
  /** It can be opened a second time. */
  readonly isRepeatable: boolean;
  /** The names of the folders that it lies in, as far up as they belong to the table. */
  readonly folders: readonly string[];
}

type Selector = Pick<FileFormat, "ending" | "warn">;

const LISTED_NAMES = 3;

/** A few names, and how many more there are. */
export function listNames(names: readonly string[]): string {
  const more = names.length - LISTED_NAMES;
  return names.slice(0, LISTED_NAMES).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

function foldersOf(path: string): string[] {
  return path.split(/[\\/]/).slice(0, -1);
}

/** Those below the first `depth`, and the `key=value` folders just above them. */
function foldersBelow(path: string, depth: number): string[] {
  const folders = foldersOf(path);
  while (depth > 0 && folders[depth - 1]!.includes("=")) depth--;
  return folders.slice(depth);
}

/** A folder may hold notes and other formats too. Names count only if some have the ending. */
function select(path: string, listing: Listing, { ending, warn }: Selector): Member[] {
  const { files, isFolder, base, hiddenFolders } = listing;
  const isMixed = isFolder && files.some((file) => ending.test(file.path));
  const { other = [], empty = [], kept = [] } = Object.groupBy(
    files,
    (file) => isMixed && !ending.test(file.path) ? "other" : file.size === 0 ? "empty" : "kept",
  );
  if (kept.length === 0) {
    const problem = files.length > 0
      ? "all its files are empty"
      : isFolder
      ? "the folder has no files"
      : "no file matches the pattern";
    throw notFound(`Cannot read ${path}: ${problem}; check the path`);
  }
  const names = (found: typeof files) => listNames(found.map((file) => file.path));
  if (other.length > 0) {
    warn(
      `Skipped ${names(other)}, which may be in another format; give a pattern to choose the files`,
    );
  }
  if (empty.length > 0) {
    warn(`Skipped the empty ${empty.length > 1 ? "files" : "file"} ${names(empty)}`);
  }
  if (hiddenFolders.some((folder) => folder.endsWith("_delta_log"))) {
    warn(`${path} is a Delta table, whose log is not read, so deleted and old rows are included`);
  }
  const depth = foldersOf(base).length;
  return kept.map(({ path, size }) => ({
    source: path,
    name: path,
    size,
    isRepeatable: true,
    folders: foldersBelow(path, depth),
  }));
}

function isAddress(source: Source): source is string | URL {
  return typeof source === "string" || source instanceof URL;
}

/** How many leading folders all these paths share. */
function sharedDepth(paths: readonly string[]): number {
  const [first = [], ...others] = paths.map(foldersOf);
  const at = first.findIndex((folder, i) => others.some((other) => other[i] !== folder));
  return at < 0 ? first.length : at;
}

/** Undefined for a source that is just one file. A list keeps its order. */
export async function findMembers(
  sources: Sources,
  selector: Selector,
): Promise<Member[] | undefined> {
  const isList = Array.isArray(sources);
  const list: Source[] = isList ? sources : [sources];
  if (list.length === 0) throw new TypeError("Cannot read an empty list; give at least one file");
  const names = await Promise.all(list.map(nameOf));
  const depth = sharedDepth(names.filter((_, index) => isAddress(list[index]!)));
  const members: Member[][] = [];
  for (const [index, source] of list.entries()) {
    const path = pathOf(source);
    const listing = path ? listFiles(path) : undefined;
    if (!listing && !isList) return undefined;
    if (listing) members.push(select(path!, listing, selector));
    else {
      const member = await memberOf(source);
      const folders = isAddress(source) ? foldersBelow(member.name, depth) : [];
      const isNamed = isAddress(source) || source instanceof File;
      const name = isNamed ? member.name : `${member.name} at index ${index}`;
      members.push([{ ...member, name, folders }]);
    }
  }
  return members.flat();
}

export async function memberOf(source: Source): Promise<Member> {
  const path = pathOf(source);
  const size = path ? sizeOfFile(path) : (source as Blob).size ?? (source as Uint8Array).byteLength;
  const name = await nameOf(source);
  return { source, name, size, isRepeatable: isRepeatable(source), folders: [] };
}
