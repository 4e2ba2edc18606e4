// A caller's side of Redis: it adds jobs to BullMQ's queues, and reads replies from its inbox.
import type { Buffer } from "node:buffer";
import { decode } from "./_codec.ts";
import type { Queue, Redis } from "./_libraries.ts";
import {
  callerChannel,
  cancelChannel,
  inboxKey,
  type JobData,
  MAX_STALLS,
  PREFIX,
  queueKey,
  queueName,
  type Reply,
  timing,
} from "./_protocol.ts";
import type { Server } from "./_server.ts";

/** A job as Redis has it. */
export interface Ticket {
  readonly id: string;
  readonly service: string;
  readonly name: string;
  /** See `JobData.calls`. */
  readonly calls: string;
}

/** "doomed" is a job that has lost its last worker, and will fail when the next one sees it. */
export type JobState = "pending" | "missing" | "doomed" | { readonly failedReason: string };

const ACKNOWLEDGE = `for _, id in ipairs(ARGV) do redis.call("XDEL", KEYS[1], id) end
if redis.call("XLEN", KEYS[1]) == 0 then redis.call("DEL", KEYS[1]) end`;

/** BullMQ's `getJob` would fetch the arguments too. KEYS are the job and the list of active jobs. */
const INSPECT = `local job = redis.call("HMGET", KEYS[1], "name", "failedReason", "stc")
if not job[1] then return "missing" end
if job[2] then return { job[2] } end
if tonumber(job[3] or 0) >= ${MAX_STALLS} and redis.call("EXISTS", KEYS[1] .. ":lock") == 0
  and redis.call("LPOS", KEYS[2], ARGV[1]) then return "doomed" end
return "pending"`;

export class Queues {
  readonly caller: string = crypto.randomUUID();
  readonly #server: Server;
  readonly #reader: Redis;
  readonly #queues = new Map<string, Queue>();

  private constructor(server: Server, reader: Redis) {
    this.#server = server;
    this.#reader = reader;
  }

  static async open(server: Server): Promise<Queues> {
    const queues = new Queues(server, await server.connectAgain());
    await server.listener.subscribe(callerChannel(server.db, queues.caller)).catch((cause) => {
      throw server.error("use", cause);
    });
    return queues;
  }

  /** Adding a job that is still there does nothing. */
  async add({ id, service, name, calls }: Ticket): Promise<void> {
    const data: JobData = { caller: this.caller, calls };
    await this.#queue(service).add(name, data, { jobId: id, removeOnComplete: true });
  }

  /** Removes a job, or if a worker has it, asks that worker to stop and gives false. */
  async withdraw({ id, service }: Ticket): Promise<boolean> {
    if (await this.#queue(service).remove(id) === 1) return true;
    await this.#server.redis.call("PUBLISH", cancelChannel(this.#server.db), id);
    return false;
  }

  async stateOf({ id, service }: Ticket): Promise<JobState> {
    const keys = [queueKey(service, id), queueKey(service, "active")];
    const state = await this.#server.redis.call("EVAL", INSPECT, 2, ...keys, id);
    return Array.isArray(state) ? { failedReason: state[0] } : state as JobState;
  }

  /** All the replies that have come, after a short wait if none has. They stay until they are read. */
  async read(): Promise<Reply[]> {
    const key = inboxKey(this.caller);
    const found = await this.#reader.callBuffer("XREAD", "BLOCK", timing.sweep, "STREAMS", key, 0);
    if (!found) return [];
    const [[, entries]] = found as [[key: Buffer, [id: Buffer, fields: Buffer[]][]]];
    // On the same connection, so it is done before the next read.
    this.#reader.call("EVAL", ACKNOWLEDGE, 1, key, ...entries.map(([id]) => id)).catch(() => {});
    return entries.map(([, fields]) => decode<Reply>(fields[1]!));
  }

  close(cleanUp: () => Promise<unknown>): Promise<void> {
    return this.#server.close(this.#queues.keys(), async () => {
      await cleanUp();
      await this.#server.redis.call("DEL", inboxKey(this.caller));
    });
  }

  /** A queue shares the server's connection, so it needs no closing of its own. */
  #queue(service: string): Queue {
    if (!this.#queues.has(service)) {
      const options = { connection: this.#server.redis, prefix: PREFIX, skipMetasUpdate: true };
      const queue = new this.#server.libraries.Queue(queueName(service), options);
      // These are the connection's errors again. A command that fails rejects by itself.
      queue.on("error", () => {});
      this.#queues.set(service, queue);
    }
    return this.#queues.get(service)!;
  }
}
