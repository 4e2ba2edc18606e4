// Tells a file that is one record from a file whose one object wraps a table, as an API's reply does.
import { NESTED } from "../../../asm/json_codes.ts";
import { show } from "../../../internal/check.ts";
import type { KeyStats } from "./_parse.ts";

const USUAL_KEY = /^(data|results?|items|records|rows|values?)$/i;

/** What to do about a file of one object with these keys, if it may hold a table. */
export function wrapperAdvice(keys: readonly KeyStats[]): string | undefined {
  const nested = keys.filter(({ traits }) => traits & NESTED);
  const holder = nested.find(({ examples }) => /^\[\s*\{/.test(examples[0]!.text)) ??
    nested.find(({ name }) => USUAL_KEY.test(name));
  if (holder) {
    return `if its key ${show(holder.name)} holds the table, read that key's value by itself`;
  }
  if (nested.length === 0 || nested.length < keys.length) return undefined;
  return "if it holds a table, save that as an array of records, with one object for each row";
}
