// What a caller knows of the workers, and what it says when none can take a job.
import { release, SCANS, workerChannel, type WorkerInfo } from "./_protocol.ts";
import type { Server } from "./_server.ts";

export class Roster {
  /** The threads of all the workers of this version. */
  threads = 0;
  readonly #server: Server;
  readonly #warn: (message: string) => void;
  #workers: WorkerInfo[] = [];
  /** Services that some worker has offered. If it has left, another is likely to come. */
  readonly #everOffered = new Set<string>();
  readonly #warnedOf = new Set<string>();

  constructor(server: Server, warn: (message: string) => void) {
    this.#server = server;
    this.#warn = warn;
  }

  async refresh(): Promise<void> {
    const prefix = workerChannel(this.#server.db, "");
    const channels = await this.#server.redis.call("PUBSUB", "CHANNELS", `${prefix}*`) as string[];
    this.#workers = channels.map((channel) => JSON.parse(channel.slice(prefix.length)));
    this.threads = 0;
    for (const { threads, services } of this.#compatible()) {
      this.threads += threads;
      for (const service of services) {
        this.#everOffered.add(service);
        this.#warnedOf.delete(service);
      }
    }
  }

  /** The error for a service that workers are there for and do not offer. With none, it warns. */
  refusalOf(service: string): Error | undefined {
    if (this.#compatible().some(({ services }) => services.includes(service))) return undefined;
    const [what, flags] = service === SCANS
      ? ["scans", "--root DIR"]
      : [`the module "${service}"`, `--module ${service}=FILE`];
    const command = `withal worker REDIS_URL ${flags}`;
    if (this.#workers.length === 0 || this.#everOffered.has(service)) {
      if (this.#warnedOf.has(service)) return undefined;
      this.#warnedOf.add(service);
      return void this.#warn(
        `Waiting for a worker: none at ${this.#server.name} runs ${what}; start one with ${command}`,
      );
    }
    const offering = this.#workers.filter(({ services }) => services.includes(service));
    if (offering.length > 0 || this.threads === 0) {
      const others = offering.length > 0 ? offering : this.#workers;
      return new Error(
        `Cannot run ${what}: this program has version ${release.version} of withal and the workers ` +
          `have ${
            listOf(others.map(({ version }) => version))
          }; use the same version on both sides`,
      );
    }
    const modules = this.#compatible().flatMap(({ services }) => services)
      .filter((name) => name !== SCANS).map((name) => `"${name}"`);
    const instead = service === SCANS || modules.length === 0 ? "" : `, only ${listOf(modules)}`;
    return new Error(`Cannot run ${what}: no worker lists it${instead}; start one with ${command}`);
  }

  #compatible(): WorkerInfo[] {
    return this.#workers.filter(({ version }) => version === release.version);
  }
}

function listOf(items: string[]): string {
  return [...new Set(items)].sort().join(", ");
}
