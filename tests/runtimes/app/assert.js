// Browsers have no node:assert.

const textOf = (value) =>
  JSON.stringify(value, (_, part) => {
    if (typeof part === "bigint") return `${part}n`;
    return ArrayBuffer.isView(part) ? Array.from(part) : part;
  });

export function same(actual, expected) {
  const [got, wanted] = [textOf(actual), textOf(expected)];
  if (got !== wanted) throw new Error(`Got ${got?.slice(0, 300)}, not ${wanted?.slice(0, 300)}`);
}

export function sameValues(actual, expected) {
  same(actual.length, expected.length);
  same(actual.findIndex((value, index) => !Object.is(value, expected[index])), -1);
}

export async function rejects(promise, pattern) {
  const error = await promise.then(() => "no error", (error) => error);
  if (!pattern.test(String(error))) throw new Error(`Got ${error}, not ${pattern}`);
  return error;
}
