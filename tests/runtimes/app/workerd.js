import { runChecks } from "./checks.js";

export default {
  async test() {
    const host = { threads: false, sharedMemory: false, onlySnappy: !globalThis.process };
    console.log(JSON.stringify(await runChecks(host)));
  },
};
