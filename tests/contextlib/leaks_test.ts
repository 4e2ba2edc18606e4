import assert from "node:assert/strict";
import {
  asyncContextManager,
  AsyncExitStack,
  contextManager,
  enter,
  ExitStack,
  replaceError,
  suppress,
  withAsyncContext,
  withContext,
} from "../../contextlib/mod.ts";
import { chainOf, fail, logged, rejectionOf, thrownBy, tick } from "./_helpers.ts";

const disposable = (log: string[], name: string) => ({
  [Symbol.dispose]: () => void log.push(name),
});

const SCOPES = {
  withAsyncContext: (stack, body) => withAsyncContext(stack, body),
  async "await using"(stack, body) {
    await using held = stack;
    await body(held);
    held.complete();
  },
};

for (const [name, inScope] of Object.entries(SCOPES)) {
  Deno.test(`${name}: what arrives after the scope is released at once, and the stack still works`, async () => {
    const stack = new AsyncExitStack();
    const adders = [
      (opening) => opening.then((r) => stack.enterAsyncContext(r)),
      (opening) => stack.enterAsyncContext(opening),
      (opening) => opening.then((r) => stack.enterContext(r)),
      (opening) => opening.then((r) => stack.push(r)),
      (opening) => opening.then((r) => stack.callback(r[Symbol.dispose])),
    ];
    for (const add of adders) {
      const log: string[] = [];
      const { promise, resolve } = Promise.withResolvers();
      assert.equal(
        await rejectionOf(inScope(stack, () => Promise.all([add(promise), Promise.reject("x")]))),
        "x",
      );
      resolve(disposable(log, "late"));
      await tick();
      assert.deepEqual(log, ["late"]);
      await inScope(stack, async () => {
        await add(Promise.resolve(disposable(log, "in time")));
        assert.deepEqual(log, ["late"]);
      });
      assert.deepEqual(log, ["late", "in time"]);
    }
  });

  Deno.test(`${name}: close() and an inner scope leave the stack open, and a late manager does not commit`, async () => {
    const log: string[] = [];
    const stack = new AsyncExitStack();
    await stack.close();
    await stack.enterAsyncContext(logged(log, "a"));
    await inScope(stack, async () => {
      await stack.close();
      await inScope(stack, () => {});
      await stack.enterAsyncContext(logged(log, "b"));
      stack.callback(() => stack.push(logged(log, "c")));
    });
    await assert.rejects(stack.enterAsyncContext(logged(log, "d")), /has closed/);
    assert.deepEqual(log, ["+a", "commit a", "+b", "commit c", "commit b", "+d", "undo d"]);
  });
}

for (const run of [withContext, withAsyncContext] as ((source, body) => unknown)[]) {
  Deno.test(`${run.name} passes over null and undefined`, async () => {
    const log: string[] = [];
    const open = disposable(log, "freed");
    assert.deepEqual(await run([open, undefined, null], (values) => values), [
      open,
      undefined,
      null,
    ]);
    assert.deepEqual([await run(null, (value) => [value]), log], [[null], ["freed"]]);
  });

  Deno.test(`${run.name} releases open disposables when it refuses the call`, async () => {
    const log: string[] = [];
    const sources = [disposable(log, "a"), logged(log, "unentered"), 5, disposable(log, "b")];
    await assert.rejects(async () => await run(sources, () => {}), /Cannot enter 5/);
    await assert.rejects(async () => await run(disposable(log, "c"), function* () {}), /generator/);
    assert.deepEqual(log, ["b", "a", "c"]);
  });
}

Deno.test("stacks pass over null, and dispose a callable disposable instead of calling it", async () => {
  using nothing = enter(undefined);
  assert.equal(nothing.value, undefined);
  for (const stack of [new ExitStack(), new AsyncExitStack()]) {
    const log: string[] = [];
    stack.push(null);
    assert.equal(stack.enterContext(null), null);
    stack.push(Object.assign(() => void log.push("called"), disposable(log, "disposed")));
    stack.push(Object.assign(async () => void await log.push("called"), logged(log, "manager")));
    await stack.close();
    assert.deepEqual(log, ["commit manager", "disposed"]);
  }
});

Deno.test("replaceError puts a manager's error in the place of the body's", async () => {
  function* translate(mark) {
    try {
      yield;
    } catch (cause) {
      throw mark(new TypeError("x", { cause }));
    }
  }
  const manager = contextManager(translate);
  const later = asyncContextManager(async function* () {
    yield* translate(replaceError);
  });
  const body = () => fail("body");
  const errors = [
    thrownBy(() => withContext(manager(replaceError), body)),
    thrownBy(() =>
      withContext(new ExitStack(), (stack) => body(stack.enterContext(manager(replaceError))))
    ),
    await rejectionOf(withAsyncContext(later(), body)),
  ];
  for (const error of errors) assert.ok(error instanceof TypeError && error.cause === "body");
  assert.equal(withContext([suppress(TypeError), manager(replaceError)], body), undefined);
  assert.equal(chainOf(thrownBy(() => withContext(manager((error) => error), body)))[1], "body");
  assert.throws(() => replaceError("text" as never), /pass an Error/);
});
