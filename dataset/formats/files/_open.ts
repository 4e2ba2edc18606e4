// Opens each file once for its columns, and again when its turn comes to be read.
import type { Field } from "../../../column/column.ts";
import { show } from "../../../internal/check.ts";
import type { Source } from "../../../io/source.ts";
import { runParts } from "../../../parallel/driver.ts";
import { findFields } from "../../_arguments.ts";
import type { SourceOptions, TableReader } from "../_format.ts";
import { findMembers, listNames, type Member, memberOf } from "./_members.ts";
import { pathColumns, prune } from "./_partitions.ts";
import { unite } from "./_schema.ts";
import { type DescribedFile, FileSplits, naming } from "./_splits.ts";
import type { FileFormat, Sources } from "./mod.ts";

/** So many files stay open from the first pass to the second, besides those that have to. */
const KEPT_OPEN = 4;

type Readers = Set<TableReader>;

async function describe(
  member: Member,
  row: number,
  format: FileFormat,
  job: SourceOptions,
  open: Readers,
): Promise<DescribedFile> {
  const { source, name, size } = member;
  const options = { ...job, onProgress: undefined, memberName: name };
  const reader = await naming(name, () => format.open(source, options));
  const { fields, reopen = (options) => format.open(source, options) } = reader;
  if (!member.isRepeatable || open.size < KEPT_OPEN) {
    open.add(reader);
    return { name, size, row, fields, open: () => Promise.resolve(reader) };
  }
  await reader[Symbol.asyncDispose]();
  return { name, size, row, fields, open: () => reopen(options) };
}

async function closeAll(readers: Readers): Promise<void> {
  await Promise.all([...readers].map((reader) => reader[Symbol.asyncDispose]()));
  readers.clear();
}

function checkFileColumn(name: string, others: readonly Field[]): void {
  if (!others.some((field) => field.name === name)) return;
  throw new TypeError(
    `Cannot add the file column ${show(name)}: the table has such a column; choose another name`,
  );
}

function warnOfMissingKeys(members: readonly Member[], format: FileFormat): void {
  const keysOf = ({ folders }: Member) => folders.flatMap((name) => /^[^=]+=/.exec(name) ?? []);
  for (const key of new Set(members.flatMap(keysOf))) {
    const lacking = members.filter((member) => !keysOf(member).includes(key));
    if (lacking.length === 0) continue;
    const [name, files] = [key.slice(0, -1), listNames(lacking.map((member) => member.name))];
    format.warn(`Column ${show(name)} has no folder for ${files}, so it is null there`, name);
  }
}

export async function openFiles(
  sources: Sources,
  fileColumn: string | undefined,
  format: FileFormat,
  job: SourceOptions,
): Promise<TableReader> {
  const found = await findMembers(sources, format);
  if (!found && fileColumn === undefined) return await format.open(sources as Source, job);
  const members = found ?? [await memberOf(sources as Source)];
  warnOfMissingKeys(members, format);
  const paths = pathColumns(members, fileColumn, format.types);
  const kept = prune(paths, members.length, job.verbs ?? []);
  const readers: Readers = new Set();
  try {
    const files: DescribedFile[] = [];
    const run = (row: number) => describe(members[row]!, row, format, job, readers);
    const describing = runParts({
      // With no file left, one still has to show what the columns are.
      parts: kept.length > 0 ? kept : [0],
      total: undefined,
      sizeOf: () => 1,
      runHere: run,
      runInPool: run,
    }, { signal: job.signal, pool: format.pool });
    for await (const { result } of describing) files.push(result);
    if (fileColumn !== undefined) {
      checkFileColumn(fileColumn, paths.fields.slice(0, -1));
      for (const file of files) checkFileColumn(fileColumn, file.fields);
    }
    const own = unite(files, new Set(paths.fields.map((field) => field.name)), format.warn);
    const fields = [...own, ...paths.fields];
    if (kept.length === members.length) findFields(fields, Object.keys(format.types ?? {}));
    const table = { fields, paths, files: kept.length > 0 ? files : [] };
    let splits: FileSplits | undefined;
    return {
      fields,
      read: (request) => (splits = new FileSplits(table, request, readers)).describe(),
      async [Symbol.asyncDispose]() {
        await splits?.stop();
        await closeAll(readers);
      },
    };
  } catch (error) {
    await closeAll(readers);
    throw error;
  }
}
