// Gets a signal in the middle of a write. Its scope must close, and the file stay as it was.
import process from "node:process";
import { atomicWrite, closeOnSignal, closing, withAsyncContext } from "@withal/kit/contextlib";

const scope = closeOnSignal(closing({ close: () => console.log("closed") }));
await withAsyncContext([scope, atomicWrite(process.argv[2])], async ([, out]) => {
  await out.getWriter().write(new Uint8Array(9));
  process.kill(process.pid, "SIGTERM");
  await new Promise(() => setInterval(() => {}, 1000));
});
