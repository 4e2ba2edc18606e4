// What is kept of some values, and the figures that come from it.

export interface Moments {
  count: number;
  sum: number;
  /** Of the distances from the mean. */
  squares: number;
  min: number;
  max: number;
}

export function noMoments(): Moments {
  return { count: 0, sum: 0, squares: 0, min: Infinity, max: -Infinity };
}

/** The pairwise update of Chan, Golub and LeVeque, which loses nothing to a large mean. */
export function addMoments(total: Moments, more: Moments): Moments {
  if (total.count > 0 && more.count > 0) {
    const gap = more.sum / more.count - total.sum / total.count;
    total.squares += gap * gap * total.count * more.count / (total.count + more.count);
  }
  total.squares += more.squares;
  total.count += more.count;
  total.sum += more.sum;
  total.min = Math.min(total.min, more.min);
  total.max = Math.max(total.max, more.max);
  return total;
}

export function figuresOf(moments: Moments): Record<"mean" | "std" | "min" | "max", number> {
  const { count, sum, squares } = moments;
  const [min, max] = count > 0 ? [moments.min, moments.max] : [NaN, NaN];
  // Rounding must not give a constant image a mean beside its value, or a spread.
  const mean = Math.min(Math.max(sum / count, min), max);
  const std = count > 1 ? Math.sqrt((max - min === 0 ? 0 : squares) / (count - 1)) : NaN;
  return { mean, std, min, max };
}

/** The value `share` of the way from one rank's value to the next one's. */
export function between(low: number, high: number, share: number): number {
  if (share === 0 || low === high) return low;
  const gap = high - low;
  return Number.isFinite(gap) ? low + gap * share : low * (1 - share) + high * share;
}
