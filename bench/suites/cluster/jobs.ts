export const echo = <T>(value: T): T => value;

/** Some tens of milliseconds of arithmetic. */
export function churn(seed: number): number {
  let state = seed + 1;
  for (let step = 0; step < 2e7; step++) state = Math.imul(state, 1664525) + 1013904223 | 0;
  return state;
}
