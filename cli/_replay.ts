import type { CsvGuess, CsvOptions, Scan } from "../dataset/mod.ts";
import type { JobOptions } from "../parallel/mod.ts";
import { type Input, twice } from "./_input.ts";
import { scanInput } from "./_table.ts";

type OnProgress = NonNullable<JobOptions["onProgress"]>;

/** Lets inputs be scanned several times before the real work starts, even from a pipe. */
export class Replay {
  /** For each input, a copy that has not been read, and the warnings that have been given. */
  readonly #inputs = new Map<Input, { spare: Input; told: Set<string> }>();

  scan(input: Input, csv: CsvOptions): Promise<Scan> {
    const { spare, told } = this.#inputs.get(input) ?? { spare: input, told: new Set<string>() };
    const [first, second] = twice(spare);
    this.#inputs.set(input, { spare: second, told });
    const onGuess = (guess: CsvGuess): void => {
      if (csv.onGuess && told.size < told.add(guess.message).size) csv.onGuess(guess);
    };
    return scanInput(first, { ...csv, onGuess });
  }

  /** Progress shows that the real work has started, so a pipe's bytes need not be kept any longer. */
  endingAt(onProgress: OnProgress): OnProgress {
    return (progress) => {
      for (const { spare: { source } } of this.#inputs.values()) {
        // This settles only when the other copy ends.
        if (source instanceof ReadableStream) source.cancel().catch(() => {});
      }
      this.#inputs.clear();
      onProgress(progress);
    };
  }
}
