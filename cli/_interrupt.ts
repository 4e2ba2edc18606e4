// SIGINT and SIGTERM end a command at once, unless it has asked to hear of the first one.
let listener: (() => void) | undefined;

/** Resolves at the next signal, which then does not end the process. The one after it does. */
export function nextInterrupt(): Promise<void> {
  return new Promise((resolve) => listener = resolve);
}

/** Gives a signal to the command, and says whether it was waiting for one. */
export function offerInterrupt(): boolean {
  const waiting = listener;
  listener = undefined;
  waiting?.();
  return waiting !== undefined;
}
