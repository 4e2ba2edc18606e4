// A series that comes in parts, each of one or more time points.
import { checkAffines, checkVolume, shapeError } from "./_grid.ts";
import { geometryOf, type Volume } from "./volume.ts";

export function isInParts(value: unknown): value is AsyncIterable<Volume> {
  return typeof value === "object" && value !== null && Symbol.asyncIterator in value;
}

/** The parts, of which there must be at least one, all on one grid and of one type. */
export async function* checkedParts(
  action: string,
  parts: AsyncIterable<Volume>,
): AsyncGenerator<Volume, undefined> {
  let first: Volume | undefined;
  let count = 0;
  for await (const part of parts) {
    const name = `part ${count++}`;
    checkVolume(action, name, part);
    const { shape, type } = first ??= part;
    if ([0, 1, 2].some((axis) => part.shape[axis] !== shape[axis])) {
      throw shapeError(action, ["part 0", first], [name, part], "give parts on one grid");
    }
    if (part.type !== type) {
      throw new TypeError(
        `Cannot ${action}: part 0 holds ${type} and ${name} holds ${part.type}; give one type`,
      );
    }
    checkAffines(action, ["part 0", geometryOf(first)], [name, part]);
    yield part;
  }
  if (!first) throw new RangeError(`Cannot ${action}: the series has no parts; give at least one`);
}

export function checkSeries(action: string, { shape }: Volume): void {
  if (shape.length === 4) return;
  throw new RangeError(
    `Cannot ${action}: the volume is ${shape.join(" x ")}, with no time axis; give a 4-D one`,
  );
}
