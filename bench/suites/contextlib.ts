import { contextManager, type Failure, withContext } from "../../contextlib/mod.ts";
import { race, type Suite } from "../_harness.ts";

const SCOPES = 1_000_000;

/** As little work as a manager can do, so that the scope's own cost shows. */
class Depth {
  depth = 0;
  exits = 0;

  enter(): number {
    return ++this.depth;
  }

  exit(_failure?: Failure): void {
    this.depth--;
    this.exits++;
  }
}

const generated = contextManager(function* (manager: Depth) {
  try {
    yield manager.enter();
  } finally {
    manager.exit();
  }
});

const double = (depth: number) => depth * 2;

function withClass(): number[] {
  const manager = new Depth();
  let sum = 0;
  for (let i = 0; i < SCOPES; i++) sum += withContext(manager, double);
  return [sum, manager.exits];
}

function withGenerator(): number[] {
  const manager = new Depth();
  let sum = 0;
  for (let i = 0; i < SCOPES; i++) sum += withContext(generated(manager), double);
  return [sum, manager.exits];
}

function withFinally(): number[] {
  const manager = new Depth();
  let sum = 0;
  for (let i = 0; i < SCOPES; i++) {
    const depth = manager.enter();
    try {
      sum += double(depth);
    } finally {
      manager.exit();
    }
  }
  return [sum, manager.exits];
}

function withDisposableStack(): number[] {
  const manager = new Depth();
  const exit = () => manager.exit();
  let sum = 0;
  for (let i = 0; i < SCOPES; i++) {
    const stack = new DisposableStack();
    try {
      sum += double(stack.adopt(manager.enter(), exit));
    } finally {
      stack.dispose();
    }
  }
  return [sum, manager.exits];
}

export const title = "contextlib";

const suite: Suite = async function* () {
  yield await race({
    work: "1 M scopes with a class manager",
    contenders: [
      { name: "withContext", role: "ours", threads: 1, run: withClass },
      { name: "DisposableStack", role: "peer", threads: 1, run: withDisposableStack },
      { name: "try/finally", role: "floor", threads: 1, run: withFinally },
    ],
    targets: [{ against: "DisposableStack", ratio: 1 }, { against: "try/finally", ratio: 1 / 3 }],
    rounds: 11,
  });
  yield await race({
    work: "1 M scopes, after withContext has seen two kinds of manager",
    contenders: [
      { name: "generator manager", role: "ours", threads: 1, run: withGenerator },
      { name: "class manager", role: "ours", threads: 1, run: withClass },
      { name: "DisposableStack", role: "peer", threads: 1, run: withDisposableStack },
    ],
    targets: [{ ours: "class manager", against: "DisposableStack", ratio: 1 }],
  });
};

export default suite;
