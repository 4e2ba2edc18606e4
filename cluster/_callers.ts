// What a worker knows of its callers: where to reply, and which of them have gone.
import type { Buffer } from "node:buffer";
import { callerChannel, inboxKey, timing } from "./_protocol.ts";
import type { Server } from "./_server.ts";

export class Callers {
  readonly #server: Server;
  /** For how many sweeps in a row each has been absent. */
  readonly #absences = new Map<string, number>();

  constructor(server: Server) {
    this.#server = server;
  }

  async isPresent(caller: string): Promise<boolean> {
    if (this.#absences.get(caller) !== 0) {
      this.#absences.set(caller, await this.#isSubscribed(caller) ? 0 : 1);
    }
    return this.#absences.get(caller) === 0;
  }

  async reply(caller: string, message: Buffer): Promise<void> {
    if (!this.#absences.has(caller)) this.#absences.set(caller, 1);
    const key = inboxKey(caller);
    await this.#server.redis
      .multi([["xadd", key, "*", "reply", message], ["pexpire", key, timing.inbox]]).exec();
  }

  /** Deletes the inbox of each caller that has been absent for `patience` ms, and lists them. */
  async sweep(patience: number): Promise<string[]> {
    const gone: string[] = [];
    await Promise.all(Array.from(this.#absences, async ([caller, before]) => {
      const absences = await this.#isSubscribed(caller) ? 0 : before + 1;
      this.#absences.set(caller, absences);
      if (absences * timing.sweep <= patience) return;
      this.#absences.delete(caller);
      gone.push(caller);
      await this.#server.redis.call("DEL", inboxKey(caller));
    }));
    return gone;
  }

  async #isSubscribed(caller: string): Promise<boolean> {
    const { redis, db } = this.#server;
    const [, count] = await redis.call("PUBSUB", "NUMSUB", callerChannel(db, caller)) as number[];
    return count! > 0;
  }
}
