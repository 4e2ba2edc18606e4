import { Dataset } from "../../dataset/mod.ts";

export const ROWS = 200_000;

/** Spread evenly from 0 to 1, and the same in each run. */
export function noise(length: number, seed: number): Float64Array {
  let state = seed;
  return Float64Array.from({ length }, () => (state = state * 48271 % 2147483647) / 2147483647);
}

/** A column for each way of storing values. */
export function sampleTable(): Dataset {
  return new Dataset({
    small: noise(ROWS, 11).map((x) => Math.floor(x * 2000) - 100),
    a: noise(ROWS, 12345),
    b: noise(ROWS, 987654),
    sparse: Array.from(noise(ROWS, 4242), (x) => x < 0.2 ? null : x),
    city: Array.from(noise(ROWS, 777), (x) => `city ${Math.floor(x * 200)}`),
    time: Array.from(noise(ROWS, 31337), (x) => new Date(Math.floor(x * 1e9) * 1000)),
  }) as Dataset;
}
