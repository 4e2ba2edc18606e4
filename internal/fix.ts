// An error or warning that an option would fix carries that option as data, in a property `fixes`.
// The command reads it to name its own flag.

/**
 * An option that a message suggests.
 *
 * @example
 * ```ts
 * import { CsvError, readCsv } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const file = new Blob(["a,b\n1\n2,3\n"]);
 * const { fixes: [fix] }: CsvError = await readCsv(file).catch((error) => error);
 * assert.equal(fix?.option, "padRows");
 * assert.equal((await readCsv(file, { [fix.option]: fix.value })).length, 2);
 * ```
 */
export interface Fix {
  /** The name of the option. */
  readonly option: string;
  /** The value to give it, or undefined if only the user can know it. */
  readonly value: unknown;
  /** The words in the message that suggest it, such as `set padRows to true`. */
  readonly phrase: string;
}

/** A message or a part of one, with the fixes that it names, in their order. */
export interface Advice {
  readonly message: string;
  readonly fixes: readonly Fix[];
}

export function setOption(option: string, value?: unknown): Fix {
  const phrase = `set ${option}${value === undefined ? "" : ` to ${JSON.stringify(value)}`}`;
  return { option, value, phrase };
}

/** Joins the parts of a message, so that its words and its fixes cannot disagree. */
export function advice(...parts: readonly (string | Fix | Advice)[]): Advice {
  let message = "";
  const fixes: Fix[] = [];
  for (const part of parts) {
    if (typeof part === "string") message += part;
    else if ("phrase" in part) {
      message += part.phrase;
      fixes.push(part);
    } else {
      message += part.message;
      fixes.push(...part.fixes);
    }
  }
  return { message, fixes };
}

/** An error of a built-in class, with `fixes`. */
export function errorWithFixes<Kind extends Error>(
  Kind: new (message: string) => Kind,
  ...parts: readonly (string | Fix | Advice)[]
): Kind & Pick<Advice, "fixes"> {
  const { message, fixes } = advice(...parts);
  return Object.assign(new Kind(message), { fixes });
}
