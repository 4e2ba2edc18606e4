import { show } from "../../../internal/check.ts";
import { setOption } from "../../../internal/fix.ts";
import { isRepeatable, readWhole, type Source } from "../../../io/source.ts";
import { passThrough } from "../../plan/_pipeline.ts";
import { runSplits } from "../../plan/_splits.ts";
import { findFields } from "../../_arguments.ts";
import type { SourceOptions, TableReader, TableSource } from "../_format.ts";
import { asLateChange } from "../files/_collect.ts";
import { jsonError, TOO_MANY_KEYS } from "./_errors.ts";
import { JsonFile, type Settings } from "./_file.ts";
import { Key } from "./_key.ts";
import type { ParsedRecords } from "./_parse.ts";
import { MAX_KEYS } from "./_records.ts";
import { wrapperAdvice } from "./_wrapper.ts";

/** Keys come and go in JSON, so a scan looks at more than its first chunk. */
const SAMPLE_CHUNKS = 16;
/** How far it looks for a value of a key that has had only nulls. */
const LOOK_AHEAD_CHUNKS = 256;

/** The keys of a file, in the order that they first show. */
class Schema {
  readonly keys = new Map<string, Key>();
  /** Every record has been seen. */
  isComplete = false;
  readonly #source: string;
  readonly #types: NonNullable<Settings["types"]>;

  constructor(source: string, { types = {} }: Settings) {
    this.#source = source;
    this.#types = types;
  }

  add({ stats }: ParsedRecords, line: number): void {
    for (const found of stats) this.keyOf(found.name).add(found, line);
    if (this.keys.size > MAX_KEYS) throw jsonError(this.#source, line, TOO_MANY_KEYS);
  }

  keyOf(name: string): Key {
    const given = Object.hasOwn(this.#types, name) ? this.#types[name] : undefined;
    if (!this.keys.has(name)) this.keys.set(name, new Key(this.#source, name, given));
    return this.keys.get(name)!;
  }
}

/** Reads the source a second time, until it has seen enough. True if it read all. */
async function lookAhead(
  schema: Schema,
  source: Source,
  settings: Settings,
  { pool, signal, memberName }: SourceOptions,
): Promise<boolean> {
  const { inferFrom, sampleChunks = SAMPLE_CHUNKS } = settings;
  let chunks = 0;
  const isEnough = () =>
    inferFrom !== "all" && chunks >= sampleChunks &&
    (chunks >= LOOK_AHEAD_CHUNKS || !schema.keys.values().some((key) => key.isOpen));
  if (chunks++, isEnough()) return false;
  await using file = await JsonFile.open(source, settings, { pool, signal, memberName });
  const splits = file.splits(() => undefined, (parsed, line) => {
    schema.add(parsed, line);
    chunks++;
  });
  try {
    for await (const _ of runSplits(splits, passThrough(0), { pool, signal })) {
      if (isEnough()) return false;
    }
    return true;
  } catch (error) {
    // The scan reports it, if it gets that far.
    if (error instanceof SyntaxError && inferFrom !== "all") return false;
    throw error;
  }
}

async function inferSchema(
  file: JsonFile,
  source: Source,
  settings: Settings,
  job: SourceOptions,
): Promise<Schema> {
  const { name, repeatable } = file.reader;
  const schema = new Schema(name, settings);
  const first = file.examineFirst();
  if (first) schema.add(first, 1);
  schema.isComplete = file.isShort ||
    (repeatable || settings.inferFrom === "all") && await lookAhead(schema, source, settings, job);
  const wrapper = file.isShort && !file.isArray && first?.rows === 1 && wrapperAdvice(first.stats);
  if (wrapper) settings.onWarning(`${name} is one object, so it is read as one row; ${wrapper}`);
  const given = Object.keys(settings.types ?? {});
  // A key that is given a type may be still to come. With no records, only `types` names columns.
  if (!schema.isComplete || !job.memberName && schema.keys.size === 0) {
    given.forEach((name) => schema.keyOf(name));
  } else if (!job.memberName) {
    const unknown = given.filter((name) => !schema.keys.has(name));
    const [near] = findFields([...schema.keys.values()], unknown);
    if (near === undefined) return schema;
    const [wrong, right] = [unknown[0], [...schema.keys.keys()][near]].map(show);
    throw new TypeError(`Cannot give ${wrong} a type: the key is ${right}; write it exactly`);
  }
  return schema;
}

function readerOf(
  file: JsonFile,
  schema: Schema,
  { onWarning }: Settings,
  { verbs = [] }: SourceOptions,
): TableReader {
  const all = [...schema.keys.values()];
  const { name: source } = file.reader;
  return {
    fields: all.map((key) => key.field(schema.isComplete)),
    read({ columns, types, absent = [], pipeline }) {
      const isWholeRows = pipeline.sink.kind !== "count" &&
        !verbs.some(({ kind }) => kind === "select" || kind === "aggregate");
      const isMissed = (name: string) =>
        !schema.keys.has(name) && (isWholeRows || absent.includes(name));
      const keys = columns.map((index) => all[index]!);
      const warn = () => keys.flatMap((key) => key.takeWarnings()).forEach((w) => onWarning(w));
      warn();
      types?.forEach((type, i) => keys[i]!.widenTo(type));
      return file.splits(() => keys.map((key) => key.reading), (parsed, line) => {
        const late = parsed.keys.find(([name]) => isMissed(name));
        if (late) {
          throw asLateChange(jsonError(
            source,
            line + late[1],
            `the key ${show(late[0])} is new, and a scan cannot go back to the rows above; `,
            setOption("inferFrom", "all"),
            isWholeRows ? ", or select the columns that you need" : "",
          ));
        }
        parsed.stats.forEach((stats, i) => keys[i]!.addWithoutChange(stats, line));
        if (parsed.stats.some((stats) => stats.examples.length > 0)) warn();
      });
    },
    [Symbol.asyncDispose]: () => file[Symbol.asyncDispose](),
  };
}

function reopener(source: Source, schema: Schema, settings: Settings): TableSource {
  return async (job) => readerOf(await JsonFile.open(source, settings, job), schema, settings, job);
}

export async function openJsonScan(
  source: Source,
  settings: Settings,
  job: SourceOptions,
): Promise<TableReader> {
  if (settings.inferFrom === "all" && !isRepeatable(source)) source = await readWhole(source, job);
  const file = await JsonFile.open(source, settings, job);
  try {
    const schema = await inferSchema(file, source, settings, job);
    return { ...readerOf(file, schema, settings, job), reopen: reopener(source, schema, settings) };
  } catch (error) {
    await file[Symbol.asyncDispose]();
    throw error;
  }
}
