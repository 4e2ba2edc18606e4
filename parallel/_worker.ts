// The program of every worker. `deno task build parallel` embeds it in _worker.gen.ts.
import { CANCEL_GRACE } from "./_cancel_grace.ts";
import { Execution, type Host } from "./_execution.ts";
import {
  CANCELLED,
  type FromWorker,
  RELEASED,
  type Request,
  RUNNING,
  TAKEN,
  TIMED_CALL,
  TIMED_ITEM,
  TOO_DEEP,
  type ToWorker,
  WATCHING,
} from "./_protocol.ts";
import { fitsMailbox, Mailbox } from "./_mailbox.ts";
import { loadTaskInWorker, type TaskFunction } from "./task_data.ts";
import { cloneError } from "./_failures.ts";
import { packThrown } from "./errors.ts";

const scope = globalThis as unknown as EventTarget & {
  postMessage(message: FromWorker, transfer?: Transferable[]): void;
  close(): void;
};
const post = scope.postMessage.bind(scope);
const close = scope.close.bind(scope);

const modules: { url: string; functions: Map<string, TaskFunction> }[] = [];
/** `undefined` stands for a message that could not be read. */
const inbox: (Request[] | undefined)[] = [];
let control: Int32Array;
let mailbox: Mailbox;
let current: Execution | undefined;
let id = 0;
let slot = 0;
let timedCalls = 0;
let dying = false;
/** The id of the last request that reported progress. Its result must not overtake the reports. */
let reporter = 0;

const host: Host = {
  isCancelled: () => Atomics.load(control, slot) === CANCELLED,
  progress: (index, done, total) => post(["progress", reporter = id, index, done, total]),
  watching: () => Atomics.store(control, WATCHING, id),
  timing(index) {
    if (index !== undefined) Atomics.store(control, TIMED_ITEM, index);
    Atomics.store(control, TIMED_CALL, index === undefined ? 0 : ++timedCalls);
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
  Atomics.store(control, RUNNING, 0);
  execution?.deliver(({ values, ms, failure }, transfer) => {
    const isPlain = !failure && !dying && reporter !== id && transfer.length === 0;
    if (isPlain && values.length === 1 && fitsMailbox(values[0])) {
      if (mailbox.put(slot, values[0], ms)) post(["mail"]);
      return;
    }
    const reply: FromWorker = failure
      ? ["done", id, ms, values, failure]
      : ["done", id, ms, values];
    if (transfer.length > 0) post(reply, transfer);
    else post(reply);
  });
}

async function drain(): Promise<void> {
  for (; inbox.length > 0; inbox.shift()) {
    if (!inbox[0]) return die({ error: cloneError("arguments", new RangeError(TOO_DEEP)) });
    for (const [nextId, nextSlot, module, name, items, spread, timeout, budget] of inbox[0]) {
      if (dying) return;
      if (Atomics.compareExchange(control, nextSlot, nextId, TAKEN) !== nextId) continue;
      id = Atomics.store(control, RUNNING, nextId);
      slot = nextSlot;
      const execution = current = new Execution({ items, spread, timeout, budget }, host);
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
  Atomics.wait(control, RELEASED, 0);
  close();
}

/** A task that is only awaiting can be stopped from here, so the pool need not wait it out. */
function noticeCancel(): void {
  const execution = current;
  if (!execution || !host.isCancelled()) return;
  setTimeout(() => {
    if (current === execution && Atomics.load(control, WATCHING) !== id) die();
  }, CANCEL_GRACE);
  execution.noticeCancel();
}

function enqueue(requests?: Request[]): void {
  if (inbox.push(requests) === 1) drain();
}

function crash(event: Event, error: unknown): void {
  event.preventDefault();
  // This is how Deno 2.5 reports what later versions call a messageerror.
  if (error instanceof RangeError && error.message === "could not deserialize value") enqueue();
  else die({ error });
}

function exitBy(call: string): void {
  const error = new Error(
    `Cannot finish the task: ${call} ended its worker; return or throw to end a task`,
  );
  die({ error });
}

scope.close = () => exitBy("self.close()");
if (typeof Deno === "object") {
  Deno.exit = (code) => exitBy(`Deno.exit(${code ?? ""})`) as never;
}
// The channel is the pool's: a module that was written as a worker must not talk into it.
scope.postMessage = () => {};

scope.addEventListener("error", (event) => crash(event, (event as ErrorEvent).error));
scope.addEventListener("unhandledrejection", (event) => {
  crash(event, (event as PromiseRejectionEvent).reason);
});
scope.addEventListener("messageerror", () => enqueue());
scope.addEventListener("message", (event) => {
  event.stopImmediatePropagation();
  const message = (event as MessageEvent<ToWorker>).data;
  switch (message[0]) {
    case "control":
      control = message[1];
      mailbox = new Mailbox(control);
      return post(["ready"]);
    case "module":
      return void modules.push({ url: message[1], functions: new Map() });
    case "cancel":
      return noticeCancel();
    case "run":
      return enqueue(message[1]);
  }
});
