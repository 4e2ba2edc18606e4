// Plain JavaScript, so that every pool can load it.
export function increment(x) {
  return x + 1;
}

export function incrementAll(numbers) {
  return numbers.map(increment);
}

export function describe(x) {
  return { x, text: String(x) };
}

/** The total length of the Collatz sequences of 20,000 numbers. */
export function collatz(block) {
  let steps = 0;
  for (let start = 1; start <= 20_000; start++) {
    for (let n = block * 20_000 + start; n !== 1; steps++) n = n % 2 === 0 ? n / 2 : 3 * n + 1;
  }
  return steps;
}
