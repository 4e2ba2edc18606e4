// Adding a listener scans those already there, so thousands of waits on one signal would take
// quadratic time if each had its own.
let waits: WeakMap<AbortSignal, Set<() => void>> | undefined;

function wakeAll(this: AbortSignal): void {
  for (const wake of waits!.get(this)!) wake();
}

/** Has `wake` called when `signal` aborts, until {@linkcode unwatchAbort}. */
export function watchAbort(signal: AbortSignal, wake: () => void): void {
  const waiting = (waits ??= new WeakMap()).get(signal);
  if (waiting) return void waiting.add(wake);
  waits.set(signal, new Set([wake]));
  signal.addEventListener("abort", wakeAll);
}

export function unwatchAbort(signal: AbortSignal, wake: () => void): void {
  const waiting = waits?.get(signal);
  if (!waiting?.delete(wake) || waiting.size > 0) return;
  waits!.delete(signal);
  signal.removeEventListener("abort", wakeAll);
}
