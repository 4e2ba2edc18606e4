// The program of every worker. `deno task build parallel` embeds it in _worker.gen.ts.
import { Execution, type Generators, type Host } from "./_execution.ts";
import {
  CANCELLED,
  type FromWorker,
  RELEASED,
  type Request,
  RUNNING,
  TAKEN,
  TIMED_CALL,
  TIMED_ITEM,
  timing,
  TOO_DEEP,
  type ToWorker,
  WATCHING,
} from "./_protocol.ts";
import { fitsMailbox, Mailbox } from "./_mailbox.ts";
import { checkCanLoadCode, loadTaskInWorker, type TaskFunction } from "./task_data.ts";
import { cloneError } from "./_failures.ts";
import { packThrown } from "./errors.ts";
import { openScope } from "./transport/transport.ts";

const modules: { url: string; functions: Map<string, TaskFunction> }[] = [];
/** `undefined` stands for a message that could not be read. */
const inbox: (Request[] | undefined)[] = [];
const generators: Generators = new Map();
let control: Int32Array;
/** There is none without shared memory. */
let mailbox: Mailbox | undefined;
let current: Execution | undefined;
let id = 0;
let slot = 0;
let timedCalls = 0;
let dying = false;
/** The id of the last request that reported progress. Its result must not overtake the reports. */
let reporter = 0;

const scope = openScope({
  message: (message) => receive(message as ToWorker),
  unreadable: () => enqueue(),
  crashed: (error) => die({ error }),
  exited(call) {
    const message =
      `Cannot finish the task: ${call} ended its worker; return or throw to end a task`;
    die({ error: new Error(message) });
  },
});
const post: (message: FromWorker, transfer?: Transferable[]) => void = scope.post;

/** Sets a control cell for the pool to see. */
function publish(cell: number, value: number): void {
  const was = Atomics.exchange(control, cell, value);
  if (!mailbox && was !== value) post(["cell", cell, value]);
}

const host: Host = {
  generators,
  isCancelled: () => Atomics.load(control, slot) === CANCELLED,
  progress: (index, done, total) => post(["progress", reporter = id, index, done, total]),
  watching: () => publish(WATCHING, id),
  timing(index) {
    if (index !== undefined) publish(TIMED_ITEM, index);
    publish(TIMED_CALL, index === undefined ? 0 : ++timedCalls);
  },
};

function functionOf(module: number, name: string): TaskFunction | Promise<TaskFunction> {
  const { url, functions } = modules[module]!;
  return functions.get(name) ?? loadTaskInWorker({ url, name }).then((fn) => {
    functions.set(name, fn);
    return fn;
  });
}

function finish(): void {
  const execution = current;
  current = undefined;
  publish(RUNNING, 0);
  execution?.deliver(({ values, ms, failure }, transfer) => {
    const isPlain = !failure && !dying && reporter !== id && transfer.length === 0;
    if (mailbox && isPlain && values.length === 1 && fitsMailbox(values[0])) {
      if (mailbox.put(slot, values[0], ms)) post(["mail"]);
      return;
    }
    const reply: FromWorker = failure
      ? ["done", id, ms, values, failure]
      : ["done", id, ms, values];
    post(reply, transfer);
  });
}

async function drain(): Promise<void> {
  for (; inbox.length > 0; inbox.shift()) {
    if (!inbox[0]) return die({ error: cloneError("arguments", new RangeError(TOO_DEEP)) });
    for (const request of inbox[0]) {
      const [nextId, nextSlot, module, name, items, spread, timeout, budget, iteration] = request;
      if (dying) return;
      if (Atomics.compareExchange(control, nextSlot, nextId, TAKEN) !== nextId) continue;
      if (!mailbox) post(["cell", nextSlot, TAKEN]);
      publish(RUNNING, id = nextId);
      slot = nextSlot;
      const execution = current = new Execution(
        { items, spread, timeout, budget, iteration },
        host,
      );
      await execution.run({ url: modules[module]!.url, name }, functionOf(module, name));
      if (execution.timedOut) die();
      else finish();
    }
  }
}

/** Tells the pool, which hears nothing of a worker that closes itself, and then closes. */
function die(failure?: { error: unknown }): void {
  if (dying) return;
  dying = true;
  if (failure) current?.fail(failure.error);
  // Said first, so that the pool sends nothing more here when it reads the reply.
  post(failure && !current ? ["dying", packThrown(failure.error)] : ["dying"]);
  finish();
  // Blocks, so that no more of the task runs, and no message is dropped by closing early.
  if (!mailbox) return;
  Atomics.wait(control, RELEASED, 0);
  scope.close();
}

/** A task that is only awaiting can be stopped from here, so the pool need not wait it out. */
function noticeCancel(): void {
  const execution = current;
  if (!execution || !host.isCancelled()) return;
  setTimeout(() => {
    if (current === execution && Atomics.load(control, WATCHING) !== id) die();
  }, execution.isGenerator ? timing.generatorGrace : timing.cancelGrace);
  execution.noticeCancel();
}

function enqueue(requests?: Request[]): void {
  if (inbox.push(requests) === 1) drain();
}

function receive(message: ToWorker): void {
  switch (message[0]) {
    case "control":
      control = message[1];
      Object.assign(timing, message[2]);
      if (!(control.buffer instanceof ArrayBuffer)) mailbox = new Mailbox(control);
      checkCanLoadCode().then(() => post(["ready"]), (error) => post(["refused", error.message]));
      return;
    case "module":
      return void modules.push({ url: message[1], functions: new Map() });
    case "cancel":
      if (!mailbox && message[1] === slot) control[slot] = CANCELLED;
      return noticeCancel();
    case "run":
      if (!mailbox) { for (const [id, slot] of message[1]) control[slot] = id; }
      return enqueue(message[1]);
  }
}
