import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { atomicWrite, chdir, enterAsync, tempDir, withAsyncContext } from "../../contextlib/mod.ts";
import { fail, finish, rejectionOf, scriptArgs, start, tick } from "./_helpers.ts";

const bytes = (text: string) => new TextEncoder().encode(text);
const read = Deno.readTextFileSync;
const list = (dir: string) => [...Deno.readDirSync(dir)].map(({ name }) => name).sort();
const put = (path: string | URL, text: string) =>
  withAsyncContext(atomicWrite(path), (out) => out.getWriter().write(bytes(text)));

/** Runs in a new directory that holds a private file, "out", whose text is "old text". */
function test(name: string, body: (path: string, dir: string) => Promise<void>): void {
  Deno.test({
    name: `atomicWrite ${name}`,
    ignore: Deno.build.os === "windows",
    fn: () =>
      withAsyncContext(tempDir(), (dir) => {
        Deno.writeTextFileSync(`${dir}/out`, "old text", { mode: 0o600 });
        return body(`${dir}/out`, dir);
      }),
  });
}

const PUT = `
  const put = (path, text, then = () => {}) => c.withAsyncContext(c.atomicWrite(path), async (out) => {
    const writer = out.getWriter();
    const reused = new Uint8Array(2);
    for (const part of text.match(/..?/gs) ?? []) {
      await writer.write(reused.subarray(0, new TextEncoder().encodeInto(part, reused).written));
    }
    await then();
  });`;

/** Runs the script under `sh`, where `line` calls it as "$@". */
function inShell(line: string, code: string, flags: string[], cwd: string) {
  const args = ["-c", line, "sh", Deno.execPath(), ...scriptArgs(code, flags)];
  return finish(new Deno.Command("sh", { args, cwd, stdout: "piped", stderr: "piped" }).spawn());
}

test("commits however the body leaves the stream", async (path, dir) => {
  const bodies: ((out: WritableStream<Uint8Array>, data: Uint8Array) => unknown)[] = [
    (out, data) => ReadableStream.from([data]).pipeTo(out),
    (out, data) => ReadableStream.from([data]).pipeTo(out, { preventClose: true }),
    (out, data) => void out.getWriter().write(data),
    (out, data) => {
      const writer = out.getWriter();
      writer.write(data);
      writer.close();
    },
  ];
  for (const [index, body] of bodies.entries()) {
    await withAsyncContext(atomicWrite(path), (out) => body(out, bytes(`new ${index}`)));
    assert.equal(read(path), `new ${index}`);
  }
  await withAsyncContext(atomicWrite(path), () => {});
  assert.deepEqual([read(path), list(dir)], ["", ["out"]]);
});

test("keeps the old file after any failure, even one that the body hides", async (path, dir) => {
  const bodies: ((writer: WritableStreamDefaultWriter) => Promise<unknown>)[] = [
    (writer) => writer.close().then(() => fail("after closing")),
    (writer) => writer.abort(new Error("aborted")),
    (writer) => writer.write("not bytes").catch(() => {}),
  ];
  for (const body of bodies) {
    await rejectionOf(withAsyncContext(atomicWrite(path), async (out) => {
      const writer = out.getWriter();
      await writer.write(bytes("new"));
      await body(writer);
    }));
  }
  let pipe: Promise<unknown> | undefined;
  await assert.rejects(
    withAsyncContext(atomicWrite(path), (out) => {
      pipe = rejectionOf(new ReadableStream({ start: (c) => c.enqueue(bytes("a")) }).pipeTo(out));
      return tick();
    }),
    /await pipeTo/,
  );
  await pipe;
  {
    await using scope = await enterAsync(atomicWrite(path));
    await scope.value.getWriter().write(bytes("abandoned"));
  }
  assert.deepEqual([read(path), list(dir)], ["old text", ["out"]]);
});

test("renames, keeps the mode and owner, and shows no one a private draft", async (path, dir) => {
  if (Deno.uid() === 0) Deno.chownSync(path, 1234, 1234);
  for (const mode of [0o600, 0o777]) {
    Deno.chmodSync(path, mode);
    const before = Deno.statSync(path);
    await withAsyncContext(atomicWrite(path), () => {
      assert.equal(Deno.statSync(`${dir}/${list(dir)[0]}`).mode! & 0o777, 0o600);
      assert.equal(list(dir).length, 2);
    });
    const after = Deno.statSync(path);
    assert.deepEqual([after.mode, after.uid, after.gid], [before.mode, before.uid, before.gid]);
    assert.notEqual(after.ino, before.ino);
  }
  Deno.writeTextFileSync(`${dir}/plain`, "");
  await put(`${dir}/new`, "");
  assert.equal(Deno.statSync(`${dir}/new`).mode, Deno.statSync(`${dir}/plain`).mode);
});

test("follows symlinks: chained, dangling, and through a linked directory", async (path, dir) => {
  Deno.mkdirSync(`${dir}/a/b`, { recursive: true });
  Deno.symlinkSync("../../out", `${dir}/a/b/link`);
  Deno.symlinkSync("a/b", `${dir}/short`);
  Deno.symlinkSync("short/link", `${dir}/first`);
  Deno.symlinkSync("made", `${dir}/dangling`);
  Deno.symlinkSync("loop", `${dir}/loop`);
  await put(`${dir}/first`, "new");
  await put(`${dir}/dangling`, "too");
  assert.deepEqual([read(path), read(`${dir}/made`)], ["new", "too"]);
  for (const link of ["first", "a/b/link", "dangling"]) {
    assert.ok(Deno.lstatSync(`${dir}/${link}`).isSymlink);
  }
  await assert.rejects(put(`${dir}/loop`, ""), /symbolic links/);
});

test("respects what becomes of the path while the body runs", async (path, dir) => {
  const during = (name: string, change: () => void) => withAsyncContext(atomicWrite(name), change);
  Deno.chmodSync(path, 0o644);
  await during(path, () => Deno.chmodSync(path, 0o600));
  await during(`${dir}/late`, () => Deno.writeTextFileSync(`${dir}/late`, "", { mode: 0o600 }));
  for (const name of list(dir)) assert.equal(Deno.statSync(`${dir}/${name}`).mode! & 0o777, 0o600);
  const link = `${dir}/link`;
  await assert.rejects(during(link, () => Deno.symlinkSync("out", link)), /no longer a regular/);
  assert.deepEqual([Deno.readLinkSync(link), list(dir)], ["out", ["late", "link", "out"]]);
});

test("takes URLs and long names, and is not moved by chdir", async (path, dir) => {
  const odd = `${dir}/${"é #%".repeat(50)}`;
  await put(pathToFileURL(odd), "url");
  await withAsyncContext([chdir(dir), atomicWrite("out")], () => Deno.chdir(".."));
  assert.deepEqual([read(odd), read(path)], ["url", ""]);
});

test("names the user's path and the fix", async (path, dir) => {
  await assert.rejects(put(`${dir}/no/x`, ""), Deno.errors.NotFound);
  await assert.rejects(put(`${dir}/no/x`, ""), /no\/x": No such .*; create its directory first$/);
  await assert.rejects(put(dir, ""), /name a file/);
  assert.throws(() => atomicWrite(new URL("https://example.com/x")), /file: URL/);
  const manager = atomicWrite(path);
  await assert.rejects(withAsyncContext([manager, manager], () => {}), /make another/);
  assert.deepEqual([read(path), list(dir)], ["old text", ["out"]]);
});

test("leaves the old file whole after a kill or Deno.exit", async (path, dir) => {
  await finish(start(`${PUT} await put("out", "new", () => Deno.exit(1))`, ["-RW"], dir));
  assert.deepEqual(list(dir), ["out"]);
  for (const flags of [["-A"], ["--allow-run", "--allow-write=out"]]) {
    const code = `${PUT} await put("out", "new", () => Deno.kill(Deno.pid, "SIGKILL"))`;
    assert.equal((await finish(start(code, flags, dir))).signal, "SIGKILL");
    assert.equal(read(path), "old text");
  }
});

for (const flags of ["-W=out,link,new,never", "-W", "-RW=.", "-R -W=out,link,new,never"]) {
  test(`keeps mode, symlink and old bytes with only ${flags}`, async (path, dir) => {
    Deno.symlinkSync("out", `${dir}/link`);
    const run = (code: string) =>
      finish(start(PUT + code, flags.replace("-RW=.", "-R=. -W=.").split(" "), dir));
    const failed = await run(`
      for (const name of ["out", "link", "never"]) {
        await put(name, "bad", () => { throw "body"; }).catch(console.log);
      }`);
    assert.deepEqual([failed.out, read(path)], ["body\nbody\nbody\n", "old text"]);
    assert.equal((await run(`await put("link", "a longer text"); await put("new", "n");`)).err, "");
    assert.deepEqual([read(path), read(`${dir}/new`)], ["a longer text", "n"]);
    await run(`await put("out", "short");`);
    assert.deepEqual([read(path), Deno.statSync(path).mode! & 0o777], ["short", 0o600]);
    assert.ok(Deno.lstatSync(`${dir}/link`).isSymlink);
    assert.deepEqual(list(dir), ["link", "new", "out"]);
  });
}

test("keeps the old file when there is no room for the new one", async (path, dir) => {
  const code = `
    for (const name of ["out", "new"]) {
      await c.withAsyncContext(c.atomicWrite(name), (out) => out.getWriter().write(new Uint8Array(1e6)))
        .catch((error) => console.log(error.message));
    }`;
  for (const flags of ["-W=out,new", "-RW"]) {
    const line = `trap "" XFSZ; ulimit -f 100; DENO_DIR=/dev/null/none "$@"`;
    const { out } = await inShell(line, code, [flags], dir);
    assert.match(out, /^Cannot write "out": File too large\nCannot write "new": File too large\n$/);
    assert.deepEqual([read(path), list(dir)], ["old text", ["out"]]);
  }
});

test("writes through /dev/stdout, /dev/null and a FIFO", async (path, dir) => {
  Deno.symlinkSync("/dev/stdout", `${dir}/link`);
  await inShell(`"$@" >> out`, `${PUT} await put("/dev/stdout", " a");`, [], dir);
  await inShell(`"$@" >> out`, `${PUT} await put("link", " b");`, ["-A"], dir);
  assert.equal(read(path), "old text a b");
  for (const flags of ["-A", "-W=fifo,/dev/null"]) {
    const code = `${PUT} await put("/dev/null", "gone"); await put("fifo", "piped");`;
    const line = `rm -f fifo; mkfifo fifo; cat fifo & "$@"; wait`;
    const { out, err } = await inShell(line, code, [flags], dir);
    assert.deepEqual([out, err, Deno.lstatSync(`${dir}/fifo`).isFifo], ["piped", "", true]);
  }
});
