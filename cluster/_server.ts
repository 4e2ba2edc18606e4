// The connections to one Redis. Its address may hold a password, which no message repeats.
import { type Libraries, loadLibraries, type Redis } from "./_libraries.ts";
import { queueKey, timing } from "./_protocol.ts";

const CLIENT_OPTIONS = {
  protocol: 2,
  lazyConnect: true,
  // Commands wait for the connection to come back, as BullMQ requires.
  maxRetriesPerRequest: null,
  retryStrategy: (attempt: number) => Math.min(50 * attempt, 1000),
  keepAlive: 30_000,
  socketTimeout: 60_000,
};

/** Deletes BullMQ's bookkeeping for a queue that has no job. It comes back with the next job. */
const TIDY = `if redis.call("EXISTS", KEYS[1], KEYS[2], KEYS[3], KEYS[4]) == 0 then
  redis.call("DEL", unpack(KEYS))
end`;
const JOB_LISTS = ["wait", "active", "delayed", "failed"];
const BOOKKEEPING = ["meta", "id", "events", "marker", "stalled", "stalled-check"];

interface Address {
  readonly host: string;
  readonly port: number;
  readonly db: number;
  readonly username: string;
  readonly password: string;
  readonly tls: object | undefined;
}

function parseAddress(text: string | URL): Address {
  const url = URL.parse(text);
  const db = /^\/?(\d{0,9})$/.exec(url?.pathname ?? "")?.[1];
  try {
    if (
      url?.hostname && /^rediss?:$/.test(url.protocol) && db != null && !url.search && !url.hash
    ) {
      const host = url.hostname.replace(/^\[|\]$/g, "");
      const isName = !/^[\d.]+$|:/.test(host);
      return {
        host,
        port: Number(url.port || 6379),
        db: Number(db),
        username: decodeURIComponent(url.username),
        password: decodeURIComponent(url.password),
        tls: url.protocol === "rediss:" ? { servername: isName ? host : undefined } : undefined,
      };
    }
  } catch { /* A stray % in the password. */ }
  throw new TypeError(
    "Cannot connect to Redis: the address is not valid; write redis://HOST:PORT or " +
      "rediss://USER:PASSWORD@HOST:PORT/DB, with the password percent-encoded",
  );
}

/** Resolves to false if the promise takes longer than `ms`. */
export async function within(ms: number, promise: Promise<unknown>): Promise<boolean> {
  let timer: ReturnType<typeof setTimeout>;
  const late = new Promise<boolean>((resolve) => timer = setTimeout(resolve, ms, false));
  return await Promise.race([promise.then(() => true), late]).finally(() => clearTimeout(timer));
}

export class Server {
  readonly libraries: Libraries;
  /** The address without its user and password. */
  readonly name: string;
  readonly db: number;
  /** For commands that do not block. BullMQ shares it. */
  readonly redis: Redis;
  /** For subscriptions. */
  readonly listener: Redis;
  readonly #address: Address;
  readonly #clients: Redis[] = [];
  #isClosed = false;

  private constructor(address: Address, libraries: Libraries) {
    const { host, port, db, tls } = this.#address = address;
    this.libraries = libraries;
    this.name = `redis${tls ? "s" : ""}://${host.includes(":") ? `[${host}]` : host}:${port}`;
    this.db = db;
    this.redis = this.#newClient();
    this.listener = this.#newClient();
  }

  /** Connects and calls `setUp`. If either fails, no connection is left open. */
  static async open<T>(url: string | URL, setUp: (server: Server) => Promise<T>): Promise<T> {
    const server = new Server(parseAddress(url), await loadLibraries());
    try {
      await server.#connect(server.redis);
      await server.#checkEviction();
      await server.#connect(server.listener);
      return await setUp(server);
    } catch (error) {
      server.#disconnect();
      throw error;
    }
  }

  get isUp(): boolean {
    return this.redis.status === "ready";
  }

  /** One more connection, for a command that blocks. */
  async connectAgain(): Promise<Redis> {
    const client = this.#newClient();
    await this.#connect(client);
    return client;
  }

  /** The library's error is never kept as a cause: it lists the arguments of AUTH. */
  error(action: string, cause: unknown): Error {
    const { password } = this.#address;
    const { message, code, previousErrors } = Object(cause);
    const text = String(previousErrors?.[0]?.message || message || code || cause);
    const reason = password ? text.replaceAll(password, "***") : text;
    return new Error(
      `Cannot ${action} ${this.name}: ${reason.replace(/\.$/, "")}${adviceOn(text)}`,
    );
  }

  /** Calls back once when the connection is lost, and once when it is back. */
  watch(onDown: () => void, onUp: () => void): void {
    let wasUp = true;
    const update = () => {
      if (wasUp === this.isUp || this.#isClosed) return;
      wasUp = this.isUp;
      (wasUp ? onUp : onDown)();
    };
    this.redis.on("ready", update);
    this.redis.on("close", () => queueMicrotask(update));
  }

  /** Sets whether the connections keep the process from exiting. */
  keepAlive(isWanted: boolean): void {
    for (const { stream } of this.#clients) stream[isWanted ? "ref" : "unref"]();
  }

  /** Runs `cleanUp` if Redis answers, clears away the queues that are empty, and disconnects. */
  async close(services: Iterable<string>, cleanUp: () => Promise<unknown>): Promise<void> {
    const tidy = async () => {
      await cleanUp();
      for (const service of services) {
        const keys = [...JOB_LISTS, ...BOOKKEEPING].map((key) => queueKey(service, key));
        await this.redis.call("EVAL", TIDY, keys.length, ...keys);
      }
    };
    this.#isClosed = true;
    if (this.isUp) await within(timing.goodbye, tidy().catch(() => {}));
    this.#disconnect();
  }

  #disconnect(): void {
    for (const client of this.#clients) client.disconnect();
  }

  #newClient(): Redis {
    const client = new this.libraries.Redis({ ...this.#address, ...CLIENT_OPTIONS });
    // Without a listener, ioredis prints every failed attempt to reconnect.
    client.on("error", () => {});
    this.#clients.push(client);
    return client;
  }

  async #connect(client: Redis): Promise<void> {
    // `connect` rejects without the reason, and carries on if the database does not exist.
    const connected = new Promise((resolve, reject) => {
      client.on("error", reject);
      client.connect().then(resolve, reject);
    });
    try {
      if (!await within(timing.connect, connected)) throw new Error("it does not answer");
    } catch (cause) {
      throw this.error("connect to", cause);
    }
  }

  async #checkEviction(): Promise<void> {
    const info = await this.redis.call("INFO", "memory").catch((cause) => {
      throw this.error("use", cause);
    });
    const policy = /^maxmemory_policy:(\S+)/m.exec(String(info))?.[1] ?? "noeviction";
    if (policy === "noeviction") return;
    throw new Error(
      `Cannot use ${this.name}: its maxmemory-policy is ${policy}, which lets it delete jobs; ` +
        "start Redis with --maxmemory-policy noeviction",
    );
  }
}

function adviceOn(reason: string): string {
  if (/^(NOAUTH|WRONGPASS)/.test(reason)) return "; check the user and password in the address";
  if (/^NOPERM/.test(reason)) return "; give its user the keys ~withal:* and channels &withal:*";
  if (/\bOOM\b/.test(reason)) return "; give Redis more memory, or send less data";
  if (/cert|issuer/i.test(reason)) {
    return "; name its authority in DENO_CERT or NODE_EXTRA_CA_CERTS";
  }
  // This is all that Deno 2.5 says of a TLS handshake that fails.
  if (reason === "write UNKNOWN") {
    return "; check that Redis uses TLS, and name its authority in DENO_CERT";
  }
  if (/ECONN|ENOTFOUND|ETIMEDOUT|is closed|not answer/.test(reason)) {
    return "; check the address, and that Redis is running";
  }
  return "";
}
