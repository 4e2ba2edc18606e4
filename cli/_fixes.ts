// The library's messages name options, and carry them as `fixes`. The command names its flags.
import type { Fix } from "../dataset/mod.ts";

/** Text as one word of a shell command. */
export function shellWord(text: string): string {
  return /^[\w=.,-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** The flag for an option of the same name: `--skip-rows 2` for `skipRows`. */
export function plainFlag({ option, value }: Fix): string {
  const flag = `--${option.replace(/[A-Z]/g, "-$&").toLowerCase()}`;
  return value === undefined || value === true ? flag : `${flag} ${shellWord(String(value))}`;
}

/** The message of an error or a warning, with the flag for each of its fixes. */
export function withFlags(
  { message, fixes = [] }: { readonly message: string; readonly fixes?: readonly Fix[] },
  flagOf: (fix: Fix) => string = plainFlag,
): string {
  // Advice ends a message. Working backwards leaves alone a quoted cell that reads like advice.
  let [start, end] = [message, ""];
  for (const fix of fixes.toReversed()) {
    const at = start.lastIndexOf(fix.phrase);
    if (at < 0) continue;
    end = `use ${flagOf(fix)}${start.slice(at + fix.phrase.length)}${end}`;
    start = start.slice(0, at);
  }
  return start + end;
}
