import { refusal } from "../internal/check.ts";

/** One number for all three axes, or one for each. */
export function perAxis(
  action: string,
  name: string,
  value: number | readonly number[],
  wanted: string,
  isValid: (value: number) => boolean,
): [number, number, number] {
  const values = Array.isArray(value) ? [...value] : [value, value, value];
  if (values.length === 3 && values.every((item) => Number.isFinite(item) && isValid(item))) {
    return values as [number, number, number];
  }
  throw new RangeError(refusal(action, name, value, `${wanted}, or three for x, y and z`));
}
