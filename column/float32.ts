/** The number with the fewest digits that rounds to this float32: 0.3 for 0.30000001192092896. */
export function shortestFloat32(value: number): number {
  if (value === 0) return value;
  // Six digits are always kept by a float32 that is not subnormal, so fewer need not be tried.
  for (let digits = Math.abs(value) < 2 ** -126 ? 1 : 6; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

export function formatFloat32(value: number): string {
  return String(shortestFloat32(value));
}
