// Functions of text. Positions and lengths count code points.
import { TextBuilder, TextTest } from "../../asm/expr_codes.ts";
import type { Dictionary } from "../../column/column.ts";
import { dictionaryOf, entryTexts } from "../../column/dictionary.ts";
import { type Call, type FunctionEntry, literal, operation } from "../_terms.ts";
import { entriesWhere, type Texts } from "../_codes.ts";
import { buildTexts, measureTexts, testTexts } from "../_texts.ts";
import { toText } from "./_casts.ts";
import { asText, asWhole, entry, kernelFunction } from "./_entry.ts";

function test<Name extends string>(name: Name, code: TextTest): FunctionEntry<Name> {
  return kernelFunction({
    name,
    takes: [asText, asText],
    gives: "boolean",
    lower: ({ vectors }, text, other) => testTexts(vectors, code, text, other),
  });
}

/** %% means the same as %, and a long run would be read again for every text. */
function withSinglePercents(patterns: Texts): Texts {
  const texts = entryTexts(patterns.dictionary);
  if (!texts.some((text) => text.includes("%%"))) return patterns;
  const shortened = texts.map((text) => text.replace(/%+/g, "%"));
  return { ...patterns, dictionary: dictionaryOf(shortened, false) };
}

function changeCase(to: "lower" | "upper", dictionary: Dictionary): Dictionary {
  const { offsets } = dictionary;
  const bytes = new Uint8Array(dictionary.bytes.subarray(0, offsets.at(-1)));
  const firstLetter = to === "lower" ? 0x41 : 0x61;
  let seen = 0;
  for (let at = offsets[0]!; at < bytes.length; at++) {
    seen |= bytes[at]!;
    if ((bytes[at]! - firstLetter) >>> 0 < 26) bytes[at]! ^= 0x20;
  }
  if (seen < 0x80) return { bytes, offsets, distinct: false };
  const changed = entryTexts(dictionary)
    .map((text) => to === "lower" ? text.toLowerCase() : text.toUpperCase());
  return dictionaryOf(changed, false);
}

/** A function that only tidies a text: dates or numbers that were read as text still are. */
function tidying<Name extends string>(
  name: Name,
  lower: (call: Call, text: Texts) => Texts,
): FunctionEntry<Name> {
  const op = operation(name, lower);
  return entry(name, [1, 1], (site, [text]) => {
    return { op, type: "string", args: [asText(site, text)], traits: text.traits };
  });
}

const CONCAT = operation("concat", (call, ...parts: Texts[]) => {
  return buildTexts(call, "concat", TextBuilder.Concat, parts);
});

const MATCHES = operation("matches", ({ vectors, constants: [source, flags] }, text: Texts) => {
  const pattern = new RegExp(source as string, flags as string);
  const texts = entryTexts(text.dictionary);
  return entriesWhere(vectors, text, (code) => texts[code]!.search(pattern) >= 0);
});

export const TEXT = [
  test("contains", TextTest.Contains),
  test("startswith", TextTest.StartsWith),
  test("endswith", TextTest.EndsWith),
  kernelFunction({
    name: "like",
    takes: [asText, asText],
    gives: "boolean",
    lower: ({ vectors }, text, patterns) =>
      testTexts(vectors, TextTest.Like, text, withSinglePercents(patterns)),
  }),
  // A regular expression can run for ever, so its name is one that text cannot call.
  entry(".matches", [3, 3], (site, [text, source, flags]) => {
    const args = [asText({ ...site, name: "matches" }, text)];
    return { op: MATCHES, type: "boolean", args, values: [source.value!, flags.value!] };
  }),
  kernelFunction({
    name: "length",
    takes: [asText],
    gives: "number",
    traits: { isWhole: true },
    lower: ({ vectors }, text) => measureTexts(vectors, text),
  }),
  tidying("lower", (_, text) => ({ ...text, dictionary: changeCase("lower", text.dictionary) })),
  tidying("upper", (_, text) => ({ ...text, dictionary: changeCase("upper", text.dictionary) })),
  tidying("trim", (call, text) => buildTexts(call, "trim", TextBuilder.Trim, [text])),
  entry("concat", [1, Infinity], (_, parts) => {
    return { op: CONCAT, type: "string", args: parts.map(toText) };
  }),
  kernelFunction({
    name: "substring",
    takes: [asText, asWhole, asWhole],
    defaults: [literal("number", Infinity)],
    gives: "string",
    lower: (call, ...operands) => buildTexts(call, "substring", TextBuilder.Substring, operands),
  }),
  kernelFunction({
    name: "replace",
    takes: [asText, asText, asText],
    gives: "string",
    lower: (call, ...operands) => buildTexts(call, "replace", TextBuilder.Replace, operands),
  }),
  kernelFunction({
    name: "splitPart",
    takes: [asText, asText, asWhole],
    gives: "string",
    lower: (call, ...operands) => buildTexts(call, "splitPart", TextBuilder.SplitPart, operands),
  }),
];
