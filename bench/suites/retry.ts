import {
  ExponentialBackoff,
  handleAll,
  handleWhenResult,
  retry as cockatielRetry,
} from "cockatiel";
import pRetry from "p-retry";
import { retry, RetryPolicy } from "../../retry/mod.ts";
import { type Contender, figure, race, type RaceResult, type Suite } from "../_harness.ts";

const CALLS = 100_000;

type Call = () => Promise<number>;

const succeed: Call = () => Promise.resolve(1);
const isBad = (result: unknown) => result !== 1;

function contender(name: string, role: Contender["role"], call: Call): Contender {
  return {
    name,
    role,
    threads: 1,
    async run() {
      let sum = 0;
      for (let i = 0; i < CALLS; i++) sum += await call();
      return sum;
    },
  };
}

function* withCostPerCall(result: RaceResult | undefined, prefix: string) {
  yield result;
  for (const { name, ms } of result?.medians ?? []) {
    yield figure(`${prefix}: ${name}`, Math.round(ms * 1e6 / CALLS), "ns");
  }
}

export const title = "retry";

const suite: Suite = async function* () {
  // cockatiel and p-retry count retries, not attempts.
  const theirs = { maxAttempts: 2, backoff: new ExponentialBackoff() };
  const policy = new RetryPolicy({ maxAttempts: 3 });
  const wrapped = policy.wrap(succeed);
  const cockatiel = cockatielRetry(handleAll, theirs);
  const plain = await race({
    work: "100,000 calls that succeed first time",
    contenders: [
      contender("bare call", "floor", succeed),
      contender("policy.run", "ours", () => policy.run(succeed)),
      contender("policy.wrap", "ours", wrapped),
      contender("retry", "ours", () => retry(succeed, { maxAttempts: 3 })),
      contender("cockatiel", "peer", () => cockatiel.execute(succeed)),
      contender("p-retry", "peer", () => pRetry(succeed, { retries: 2 })),
    ],
    targets: [
      { ours: "policy.run", against: "cockatiel", ratio: 1 },
      { ours: "policy.wrap", against: "cockatiel", ratio: 1 },
      { ours: "retry", against: "p-retry", ratio: 1 },
    ],
    rounds: 11,
  });
  yield* withCostPerCall(plain, "A call that succeeds first time");

  const checking = policy.with({ retryOnResult: isBad });
  const cockatielChecking = cockatielRetry(handleWhenResult(isBad), theirs);
  yield await race({
    work: "100,000 calls whose result passes its check",
    contenders: [
      contender("policy.run", "ours", () => checking.run(succeed)),
      contender("cockatiel", "peer", () => cockatielChecking.execute(succeed)),
    ],
    targets: [{ against: "cockatiel", ratio: 1 }],
    rounds: 11,
  });
};

export default suite;
