// Functions of a row's place in its group. They see the rows sorted by group, each in its own order.
import { bitmapBytes } from "../../column/bitmap.ts";
import type { Column } from "../../column/column.ts";
import { groupLoader, type Groups, sizesToStarts } from "../../column/groups.ts";
import { ASCENDING, forEachBlock, type Scratch, withScratch } from "../../column/scratch.ts";
import { comparable, sortRows } from "../../column/sort.ts";
import { takeColumn } from "../../column/take.ts";
import type { WindowName } from "../../expr/aggregates.ts";
import { gather } from "../_selection.ts";

/** The rows sorted by group. With one group they stay where they are. */
export interface Arrangement {
  /** The place of each sorted row in its group, from 0. */
  readonly positions: Uint32Array;
  /** Which row each sorted row is, and the other way round. */
  readonly moves?: { readonly rows: Uint32Array; readonly places: Uint32Array };
}

type Window = (column: Column, positions: Uint32Array, parameter: number) => Column;

const WINDOWS: Record<WindowName, Window> = {
  rowNumber: (_, positions) => ({ type: "number", values: positions.map((place) => place + 1) }),
  rank,
  lag: (column, positions, distance) => shift(column, positions, distance, false),
  lead: (column, positions, distance) => shift(column, positions, distance, true),
  cummin: (column, positions) => runningExtreme(column, positions, false),
  cummax: (column, positions) => runningExtreme(column, positions, true),
  cumsum: (column, positions) => sumWindows(column, positions, Infinity, 1, false),
  rollingSum: (column, positions, width) => sumWindows(column, positions, width, width, false),
  rollingMean: (column, positions, width) => sumWindows(column, positions, width, width, true),
};

export function computeWindow(
  name: WindowName,
  column: Column | undefined,
  { positions, moves }: Arrangement,
  parameter: number = 0,
): Column {
  const sorted = moves && column ? takeColumn(column, moves.rows) : column;
  const result = WINDOWS[name](sorted!, positions, parameter);
  return moves ? takeColumn(result, moves.places) : result;
}

export function arrange(groups: Groups): Arrangement {
  const { rows, count } = groups;
  return withScratch((scratch) => {
    const { arena, kernels } = scratch;
    const list = arena.allocate(rows * 4);
    const read = (at: number) => scratch.uint32s(at, rows).slice();
    if (count <= 1) {
      kernels.listRows(list, rows);
      return { positions: read(list) };
    }
    const load = groupLoader(scratch, groups);
    const [counters, places] = [arena.allocateZeros(count * 4), arena.allocate(rows * 4)];
    const number = (start: number, end: number): void => {
      kernels.numberRows(load(start, end), end - start, counters);
      arena.write(scratch.uint32s(scratch.ids, end - start), places + start * 4);
    };
    forEachBlock(rows, number);
    const sizes = scratch.uint32s(counters, count);
    for (let group = 0, at = list; group < count; at += sizes[group++]! * 4) {
      kernels.listRows(at, sizes[group]!);
    }
    const positions = read(list);
    sizesToStarts(sizes);
    forEachBlock(rows, number);
    kernels.invertRows(places, rows, list);
    return { positions, moves: { rows: read(list), places: read(places) } };
  });
}

/** The addresses that every window kernel takes. */
interface Loaded {
  readonly positions: number;
  readonly validity: number;
  readonly present: number;
}

/** Runs a kernel that writes `rows` items and marks those that are present. */
function runWindow<T>(
  { validity }: Column,
  positions: Uint32Array,
  work: (scratch: Scratch, loaded: Loaded) => T,
): [T, Uint8Array] {
  return withScratch((scratch) => {
    const { arena } = scratch;
    const bytes = bitmapBytes(positions.length);
    const present = arena.allocateZeros(bytes);
    const loaded = {
      positions: arena.write(positions),
      validity: validity ? arena.write(validity) : 0,
      present,
    };
    return [work(scratch, loaded), arena.view(Uint8Array, present, bytes).slice()];
  });
}

/** The values of the rows that `pick` writes to `out`. */
function pickRows(
  column: Column,
  positions: Uint32Array,
  pick: (scratch: Scratch, loaded: Loaded, out: number) => void,
): Column {
  const count = positions.length;
  const [indexes, present] = runWindow(column, positions, (scratch, loaded) => {
    const out = scratch.arena.allocate(count * 4);
    pick(scratch, loaded, out);
    return scratch.uint32s(out, count).slice();
  });
  return gather(column, { count, indexes, present });
}

function shift(column: Column, positions: Uint32Array, distance: number, ahead: boolean): Column {
  const rows = positions.length;
  return pickRows(column, positions, ({ kernels }, { positions, present }, out) => {
    kernels.shiftRows(positions, rows, Math.min(distance, rows), +ahead, out, present);
  });
}

function runningExtreme(column: Column, positions: Uint32Array, descending: boolean): Column {
  const { values } = comparable(column);
  return pickRows(column, positions, (scratch, { positions, validity, present }, out) => {
    const words = scratch.loadAllWords(values, { descending, nanLast: false });
    scratch.kernels.runningLeast(positions, words, validity, values.length, out, present);
  });
}

function rank(column: Column, positions: Uint32Array): Column {
  const rows = positions.length;
  const ordered = comparable(column);
  const starts: Column = { type: "number", values: positions.map((place, row) => row - place) };
  const sorted = sortRows([starts, ordered].map((column) => ({ column, descending: false })), rows);
  return withScratch((scratch) => {
    const { arena, kernels } = scratch;
    const words = scratch.loadAllWords(ordered.values, ASCENDING);
    const out = arena.allocate(rows * 4);
    kernels.rankWords(arena.write(positions), words, arena.write(sorted), rows, out);
    return {
      type: "number",
      values: scratch.uint32s(out, rows).slice(),
      validity: column.validity,
    };
  });
}

/** Sums each row's last `span` rows, once the group has had `needed`. */
function sumWindows(
  column: Column,
  positions: Uint32Array,
  span: number,
  needed: number,
  asMean: boolean,
): Column {
  const { values } = column;
  const rows = values.length;
  const [width, least] = [Math.min(span, rows + 1), Math.min(needed, rows + 1)];
  const isBigint = column.type === "bigint" && !asMean;
  const [sums, validity] = runWindow(column, positions, (scratch, loaded) => {
    const { arena, kernels } = scratch;
    const { positions, validity, present } = loaded;
    const [items, out, counts] = [
      arena.allocate(rows * 8),
      arena.allocate(rows * 8),
      arena.allocate(rows * 4),
    ];
    kernels.countWindows(positions, validity, rows, width, counts, least);
    if (isBigint) {
      arena.write(values, items);
      if (!kernels.sumBigintWindows(positions, items, validity, rows, width, out, counts)) {
        throw new RangeError(
          "Cannot sum: a total does not fit a bigint column's 64 bits; " +
            "sum it as numbers, as in cumsum(x / 1)",
        );
      }
    } else {
      forEachBlock(rows, (start, end) => {
        scratch.loadFloats(values.subarray(start, end), items + start * 8);
      });
      kernels.sumFloatWindows(positions, items, validity, rows, width, out);
    }
    kernels.finishWindows(counts, rows, out, +asMean, present);
    return isBigint
      ? arena.view(BigInt64Array, out, rows).slice()
      : scratch.float64s(out, rows).slice();
  });
  return { type: isBigint ? "bigint" : "number", values: sums, validity };
}
