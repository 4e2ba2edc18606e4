import type { Field } from "../column/column.ts";
import { type Place, quote, typeError } from "./_tree.ts";

const LISTED_NAMES = 12;
const COMPARED_UNITS = 64;

function fold(name: string): string {
  return name.normalize("NFD").toUpperCase().toLowerCase().normalize("NFC");
}

/** The fields that a name could mean: the exact one, or those that differ in case or normal form. */
export function matchFields(fields: readonly Field[], name: string): number[] {
  const exact = fields.findIndex((field) => field.name === name);
  if (exact >= 0) return [exact];
  for (const key of [(text: string) => text.normalize(), fold]) {
    const wanted = key(name);
    const found = fields.flatMap((field, index) => key(field.name) === wanted ? [index] : []);
    if (found.length > 0) return found;
  }
  return [];
}

/** The index of the one field that a name means. */
export function findField(
  fields: readonly Field[],
  name: string,
  noun = "column",
  place?: Place,
): number {
  const found = matchFields(fields, name);
  if (found.length === 1) return found[0]!;
  const action = `find the ${noun} ${quote(name)}`;
  const names = fields.map((field) => field.name);
  if (found.length > 1) {
    const choices = listNames(found.map((index) => names[index]!));
    throw typeError(action, `it could mean any of ${choices}; write it exactly`, place);
  }
  if (names.length === 0) throw typeError(action, `there are no ${noun}s`, place);
  // With no place, the name was not part of an expression.
  if (!place && /^\w+\(.*\)$/.test(name)) {
    const fix = "to use an expression here, first make it a column with derive";
    throw typeError(action, `the ${noun}s are ${listNames(names)}; ${fix}`);
  }
  const near = nearestName(name, names);
  const guess = near === undefined ? "" : `did you mean ${quote(near)}? Otherwise, `;
  const quoting = place && noun === "column" && near === undefined ? "; text goes in quotes" : "";
  throw typeError(action, `${guess}the ${noun}s are ${listNames(names)}${quoting}`, place);
}

function listNames(names: readonly string[]): string {
  const rest = names.length - LISTED_NAMES;
  return names.slice(0, LISTED_NAMES).map(quote).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

/** The candidate that is fewest edits away, if it is near enough to be a slip. */
function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  const wanted = fold(name.slice(0, COMPARED_UNITS));
  let nearest: string | undefined;
  // One edit for every three letters. Any two single letters are one edit apart.
  let least = wanted.length < 2 ? 0.5 : Math.ceil(wanted.length / 3) + 0.5;
  for (const candidate of candidates) {
    const folded = fold(candidate.slice(0, COMPARED_UNITS));
    const isPrefix = wanted.length > 2 && folded.startsWith(wanted);
    const distance = Math.min(editDistance(wanted, folded), isPrefix ? 1.25 : Infinity);
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  return nearest;
}

/**
 * The function that a name is a slip for. Function names are short and alike, so `lag` is not taken
 * for `log`, nor `median` for `mean`: a wrong letter counts from four letters on, and an extra one from five.
 */
export function misspeltName(name: string, candidates: readonly string[]): string | undefined {
  const wanted = name.slice(0, COMPARED_UNITS).toLowerCase();
  const letters = (text: string) => [...text].sort().join("");
  const isSlip = (candidate: string, edits: number): boolean => {
    if (editDistance(wanted, candidate) > edits) return false;
    if (candidate.length >= 5) return true;
    const isSwap = letters(candidate) === letters(wanted);
    const isDoubled = wanted.replace(/(.)\1/, "$1") === candidate;
    return isSwap || isDoubled || wanted.length <= 4 && candidate.length === 4;
  };
  return candidates.find((each) => isSlip(each.toLowerCase(), 1)) ??
    candidates.find((each) => each.length >= 9 && isSlip(each.toLowerCase(), 2));
}

/** Insertions, deletions, substitutions and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let old = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replaced = old[j - 1]! + Number(a[i - 1] !== b[j - 1]);
      row[j] = Math.min(
        old[j]! + 1,
        row[j - 1]! + 1,
        replaced,
        swapped ? older[j - 2]! + 1 : i + j,
      );
    }
    [older, old] = [old, row];
  }
  return old[b.length]!;
}
