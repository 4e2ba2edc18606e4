type Source = Iterator<unknown> | AsyncIterator<unknown>;
type Next = ReturnType<Source["next"]>;

const ITERATOR_METHODS = ["constructor", "next", "return", "throw"];

function iterationKey(value: object): symbol {
  return Symbol.iterator in value ? Symbol.iterator : Symbol.asyncIterator;
}

/** Whether `value` is an iterator and no more. A queue or a cursor with other methods is shared. */
export function isReplayable(value: unknown): value is Source {
  if (typeof value !== "object" || value === null || !("next" in value)) return false;
  if (!(Symbol.iterator in value || Symbol.asyncIterator in value)) return false;
  // All built-in iterators inherit from this one, which has the helpers such as `map`.
  const base = Object.getPrototypeOf(Object.getPrototypeOf([].values()));
  for (
    let at = value;
    at && at !== base && at !== Object.prototype;
    at = Object.getPrototypeOf(at)
  ) {
    for (const [name, member] of Object.entries(Object.getOwnPropertyDescriptors(at))) {
      const isCode = member.get || typeof member.value === "function";
      if (isCode && !ITERATOR_METHODS.includes(name)) return false;
    }
  }
  const iterate = Reflect.get(value, iterationKey(value));
  return typeof iterate === "function" && iterate.call(value) === value;
}

/** Keeps what an iterator has given, so that each caller can read it from the start. */
export class Recording {
  readonly #source: Source;
  readonly #isPromised: boolean;
  readonly #forget: () => void;
  readonly #steps: Next[] = [];
  #failure: { error: unknown } | undefined;
  #isFinished = false;
  #readerCount = 0;

  /** `forget` is called if the source fails or is closed, after which no replay would be whole. */
  constructor(source: Source, isPromised: boolean, forget: () => void) {
    this.#source = source;
    this.#isPromised = isPromised;
    this.#forget = forget;
  }

  /** A new iterator at the first item, in a promise if the function gave one. */
  replay(): unknown {
    const reader = this.#open(0, false);
    return this.#isPromised ? Promise.resolve(reader) : reader;
  }

  /** An iterator for all who await one promise: a loop over it does not use it up. */
  share(): Source {
    return this.#open(0, true);
  }

  #open(position: number, isShared: boolean): Source {
    const key = iterationKey(this.#source);
    const end = (value?: unknown) => {
      const step = { done: true, value };
      return key === Symbol.iterator ? step : Promise.resolve(step);
    };
    let isOpen = true;
    if (!isShared) this.#readerCount++;
    const methods = {
      [key]: () => isShared ? this.#open(position, false) : reader,
      next: () => isOpen ? this.#stepAt(position++) ?? end() : end(),
      return: (value?: unknown) => {
        const isLast = isOpen && !isShared && --this.#readerCount === 0;
        isOpen = false;
        // A shared iterator may have readers still to come.
        if (!isLast || this.#isPromised || this.#isFinished || !this.#source.return) {
          return end(value);
        }
        this.#forget();
        return this.#source.return(value);
      },
      throw: undefined,
    };
    // It inherits the source's tag, fields and helpers.
    const reader = Object.create(this.#source, Object.getOwnPropertyDescriptors(methods));
    return reader;
  }

  #stepAt(position: number): Next | undefined {
    if (position < this.#steps.length || this.#isFinished) return this.#steps[position];
    if (this.#failure) throw this.#failure.error;
    // Copied, since a hand-written iterator may reuse one result object.
    const keep = ({ done, value }: IteratorResult<unknown>) => {
      if (done) this.#isFinished = true;
      return { done, value } as IteratorResult<unknown>;
    };
    const fail = (error: unknown): never => {
      this.#failure = { error };
      this.#forget();
      throw error;
    };
    try {
      const step = this.#source.next();
      return this.#steps[position] = "then" in step ? step.then(keep, fail) : keep(step);
    } catch (error) {
      return fail(error);
    }
  }
}
