import type { Dictionary } from "./column.ts";
import { entryCount } from "./dictionary.ts";
import { cellsFor, randomSeed, withScratch } from "./scratch.ts";

/** The different texts of a dictionary, numbered in order of first appearance. */
export interface Interned {
  /** The number of each entry's text. */
  readonly ids: Uint32Array;
  readonly count: number;
  /** A dictionary of the texts, by those numbers. */
  dictionary(): Dictionary;
}

export function internEntries(source: Dictionary): Interned {
  return withScratch((scratch) => {
    const { arena, kernels } = scratch;
    const entries = entryCount(source);
    const cells = cellsFor(entries);
    const { bytes, offsets } = scratch.writeDictionary(source);
    const out = arena.allocate(entries * 4);
    const table = arena.allocate(cells * 4);
    const count = kernels.internTexts(bytes, offsets, entries, out, table, cells - 1, randomSeed());
    const ids = scratch.uint32s(out, entries).slice();
    return { ids, count, dictionary: () => firstEntries(source, ids, count) };
  });
}

function firstEntries(source: Dictionary, ids: Uint32Array, count: number): Dictionary {
  if (count === ids.length) return { ...source, distinct: true };
  const offsets = new Uint32Array(count + 1);
  const starts = new Uint32Array(count);
  for (let entry = 0, id = 0; id < count; entry++) {
    if (ids[entry] !== id) continue;
    starts[id] = source.offsets[entry]!;
    offsets[id + 1] = offsets[id]! + source.offsets[entry + 1]! - starts[id++]!;
  }
  const bytes = new Uint8Array(offsets[count]!);
  for (let id = 0, to = 0; id < count; id++) {
    const end = offsets[id + 1]!;
    for (let from = starts[id]!; to < end;) bytes[to++] = source.bytes[from++]!;
  }
  return { bytes, offsets, distinct: true };
}
