import { checkOptions, COUNT, DELAY, FUNCTION } from "../internal/check.ts";

/**
 * Options of {@linkcode CircuitBreaker}.
 *
 * @example
 * ```ts
 * import { CircuitBreaker, type CircuitBreakerOptions } from "@withal/kit/retry";
 *
 * const options: CircuitBreakerOptions = { threshold: 5, cooldown: 30_000 };
 * new CircuitBreaker(options);
 * ```
 */
export interface CircuitBreakerOptions {
  /**
   * The number of failed attempts in a row that opens the circuit.
   * @default {5}
   */
  readonly threshold?: number;
  /**
   * Milliseconds for which it stays open before it allows a trial attempt.
   * @default {30_000}
   */
  readonly cooldown?: number;
  /**
   * Called at each change of state; for `"half-open"`, that is when the first trial attempt
   * starts. An error from it is an unhandled rejection, and does not affect any call.
   */
  readonly onStateChange?: (
    event: { readonly state: CircuitBreaker["state"]; readonly previous: CircuitBreaker["state"] },
  ) => unknown;
}

/** What an attempt showed of the service. One that was aborted, say, showed nothing. */
export type Health = "up" | "down" | "unknown";

/** The side of a breaker that only a running call uses. */
export class Circuit {
  readonly #threshold: number;
  readonly #cooldown: number;
  readonly #onStateChange: CircuitBreakerOptions["onStateChange"];
  #announced: CircuitBreaker["state"] = "closed";
  #failures = 0;
  #openUntil: number | undefined;
  #probing = false;
  /** Goes up at each opening, so that news from an attempt admitted before it is ignored. */
  #generation = 0;

  constructor(
    threshold: number,
    cooldown: number,
    onStateChange: CircuitBreakerOptions["onStateChange"],
  ) {
    this.#threshold = threshold;
    this.#cooldown = cooldown;
    this.#onStateChange = onStateChange;
  }

  get state(): CircuitBreaker["state"] {
    if (this.#openUntil === undefined) return "closed";
    return performance.now() < this.#openUntil ? "open" : "half-open";
  }

  /** Gives a ticket that must be handed to `report` once, or `undefined` to refuse the attempt. */
  admit(): number | undefined {
    const { state } = this;
    if (state === "open" || this.#probing) return undefined;
    this.#probing = state === "half-open";
    this.#announce(state);
    return this.#generation;
  }

  report(ticket: number, health: Health): void {
    if (ticket !== this.#generation) return;
    this.#probing = false;
    if (health === "up") {
      this.#failures = 0;
      this.#openUntil = undefined;
      this.#announce("closed");
    } else if (health === "down" && ++this.#failures >= this.#threshold) {
      this.#openUntil = performance.now() + this.#cooldown;
      this.#generation++;
      this.#announce("open");
    }
  }

  #announce(state: CircuitBreaker["state"]): void {
    const previous = this.#announced;
    if (state === previous) return;
    this.#announced = state;
    const onStateChange = this.#onStateChange;
    // As with an event listener, its error is reported but is not the call's.
    if (onStateChange) (async () => await onStateChange({ state, previous }))();
  }
}

/** Gives the circuit of a breaker, and `undefined` for anything else. */
export let circuitOf: (breaker: unknown) => Circuit | undefined;

/**
 * Fails calls at once while a service is down. After `threshold` failed attempts in a row the
 * circuit opens and no attempt is made. After `cooldown` it is half open: one trial attempt is
 * allowed. Success closes the circuit, and failure opens it again.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { CircuitBreaker, constant, RetryPolicy } from "@withal/kit/retry";
 *
 * const breaker = new CircuitBreaker({ threshold: 2 });
 * const policy = new RetryPolicy({ breaker, backoff: constant(1) });
 * await assert.rejects(policy.run(() => Promise.reject(new Error("down"))));
 * assert.equal(breaker.state, "open");
 * await assert.rejects(policy.run(() => "never called"), { reason: "circuit-open" });
 * ```
 */
export class CircuitBreaker {
  readonly #circuit: Circuit;

  static {
    circuitOf = (breaker) => breaker instanceof CircuitBreaker ? breaker.#circuit : undefined;
  }

  /**
   * Makes a closed breaker. It holds no timer.
   *
   * @param options When it opens, and for how long.
   */
  constructor(options: CircuitBreakerOptions = {}) {
    const action = "make a circuit breaker";
    checkOptions(action, options, { threshold: COUNT, cooldown: DELAY, onStateChange: FUNCTION });
    const { threshold = 5, cooldown = 30_000, onStateChange } = options;
    this.#circuit = new Circuit(threshold, cooldown, onStateChange);
  }

  /** Whether attempts go through: all when closed, none when open, one at a time when half open. */
  get state(): "closed" | "open" | "half-open" {
    return this.#circuit.state;
  }
}
