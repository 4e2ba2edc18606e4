import { system } from "../internal/system.ts";

/** Work that ends sooner after its first progress shows no bar. */
const QUIET_MS = 400;
const REDRAW_MS = 100;
const MAX_BAR_CELLS = 30;
const ERASE_LINE = "\r\x1b[K";

let isShown = false;

function write(text: string): void {
  system().stderr.writeSync(new TextEncoder().encode(text));
}

/** Erases the bar, so that something else can be printed. The next update draws it again. */
export function clearProgress(): void {
  if (isShown) write(ERASE_LINE);
  isShown = false;
}

/** A bar on stderr. It draws nothing unless stderr is a terminal, and disposing erases it. */
export interface ProgressBar extends Disposable {
  /** To pass as `onProgress`; it needs no `this`. */
  readonly update: (progress: { done: number; total?: number | undefined }) => void;
}

function terminalWidth(): number {
  try {
    return system().consoleSize().columns || 80;
  } catch {
    return 80;
  }
}

function render(label: string, done: number, total: number | undefined, ms: number): string {
  const width = terminalWidth() - 1;
  const seconds = `${(ms / 1000).toFixed(1)} s`;
  if (!total || total === Infinity) {
    return `${label} ${(done / 1e6).toFixed(1)} M so far, ${seconds}`.slice(0, width);
  }
  const share = Math.min(done / total, 1);
  const cells = Math.max(Math.min(MAX_BAR_CELLS, width - label.length - 18), 0);
  const bar = "#".repeat(Math.floor(share * cells)).padEnd(cells, "-");
  const percent = String(Math.floor(share * 100)).padStart(3);
  return `${label} [${bar}] ${percent}% ${seconds}`.slice(0, width);
}

/** Use as `using bar = progressBar("smooth")`, with `{ onProgress: bar.update }`. */
export function progressBar(label: string): ProgressBar {
  const start = performance.now();
  let nextDraw = system().stderr.isTerminal() ? undefined : Infinity;
  return {
    update({ done, total }) {
      const now = performance.now();
      if (now < (nextDraw ??= now + QUIET_MS)) return;
      nextDraw = now + REDRAW_MS;
      isShown = true;
      write(ERASE_LINE + render(label, done, total, now - start));
    },
    [Symbol.dispose]() {
      nextDraw = Infinity;
      clearProgress();
    },
  };
}
