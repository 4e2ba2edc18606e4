import type { Field } from "../../column/column.ts";
import { matchFields } from "../../expr/names.ts";
import { namesIn, type Plan } from "../../expr/plan.ts";
import type { Formula } from "../_arguments.ts";

function hasNoZone({ fileType }: Field): boolean {
  return fileType?.kind === "timestamp" && !fileType.zone;
}

/** The field of a formula's result. A timestamp that is computed from ones with no zone gains none. */
export function computedField(
  [name, formula]: readonly [string, Formula],
  { type, traits }: Plan,
  fields: readonly Field[],
): Field {
  const field = { name, type, ...traits };
  if (type !== "timestamp" || !fields.some(hasNoZone)) return field;
  const times = [...namesIn(formula)].flatMap((used) => matchFields(fields, used))
    .map((index) => fields[index]!).filter((used) => used.type === "timestamp");
  const isWallClock = times.length > 0 && times.every(hasNoZone);
  return isWallClock ? { ...field, fileType: { kind: "timestamp", digits: 6 } } : field;
}
