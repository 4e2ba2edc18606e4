// From the arguments of `join` and the fields of both sides, to what the result will be.
import type { Field } from "../../../column/column.ts";
import { checkChoice, checkOptions, show } from "../../../internal/check.ts";
import { errorWithFixes, setOption } from "../../../internal/fix.ts";
import { checkNames, entriesOf, findFields, isRecord } from "../../_arguments.ts";
import type { JoinOptions } from "../../join_types.ts";
import { commonField } from "../_widen.ts";

const HOWS = ["inner", "left", "right", "full", "semi", "anti", "cross"] as const;
const VALIDATIONS = ["1:1", "m:1", "1:m"] as const;

export type How = typeof HOWS[number];

/** The options of `join`, checked as far as they can be without the fields. */
export interface JoinCall {
  readonly how: How;
  /** The left and the right name of each key. */
  readonly on: readonly (readonly [string, string])[];
  readonly suffix: string;
  readonly validate: typeof VALIDATIONS[number] | undefined;
}

export interface Join extends JoinCall {
  readonly left: readonly Field[];
  readonly right: readonly Field[];
  readonly leftKeys: readonly number[];
  readonly rightKeys: readonly number[];
  /** The left fields, and then the right's. */
  readonly fields: readonly Field[];
  /** For each field of the result, the right field that it is, or is merged with. */
  readonly sources: readonly (number | undefined)[];
}

export function joinCallOf(options: JoinOptions): JoinCall {
  if (!isRecord(options as unknown)) {
    throw new TypeError(`Cannot join: got ${show(options)} for the options; give { on: "id" }`);
  }
  checkOptions("join", options, ["on", "how", "suffix", "validate"]);
  const { on, how = "inner", suffix = "_right", validate } = options;
  checkChoice("join", "how", how, HOWS);
  checkChoice("join", "validate", validate, VALIDATIONS);
  if (typeof suffix !== "string") {
    throw new TypeError(`Cannot join: suffix is ${show(suffix)}; give text, such as "_right"`);
  }
  const pairs = on === undefined || typeof on === "string" || Array.isArray(on)
    ? [on ?? []].flat().map((name) => [name, name])
    : entriesOf("join", on, '{ leftName: "rightName" }, or a name');
  checkNames("join", pairs.flat());
  if (how === "cross" && (pairs.length > 0 || validate)) {
    throw new TypeError("Cannot join: a cross join has no keys; leave out on and validate");
  }
  if (how !== "cross" && pairs.length === 0) {
    throw errorWithFixes(
      TypeError,
      "Cannot join: there is no key; ",
      setOption("on"),
      " to a column's name",
    );
  }
  return { how, on: pairs as [string, string][], suffix, validate };
}

export function keepsUnmatchedRight({ how }: JoinCall): boolean {
  return how === "right" || how === "full";
}

export function checkJoin(call: JoinCall, left: readonly Field[], right: readonly Field[]): Join {
  const { how, on } = call;
  const leftKeys = findFields(left, on.map(([name]) => name), "left column");
  const rightKeys = findFields(right, on.map(([, name]) => name), "right column");
  const fields = [...left];
  const sources = new Array<number | undefined>(left.length).fill(undefined);
  on.forEach(([leftName, rightName], key) => {
    const [index, pair] = [
      leftKeys[key]!,
      [left[leftKeys[key]!]!, right[rightKeys[key]!]!] as const,
    ];
    if (!areComparable(...pair)) throw keyClash(...pair);
    if (leftName !== rightName && pair[0].name !== pair[1].name) return;
    sources[index] = rightKeys[key];
    if (!keepsUnmatchedRight(call)) return;
    // Beside a bigint, a key that is not known to have fractions is taken for an integer.
    const isMixed = pair[0].type !== pair[1].type;
    const sides = pair.map((side) => isMixed ? { ...side, isWhole: side.isWhole ?? true } : side);
    fields[index] = commonField(pair[0].name, sides, keyClash);
  });
  if (how !== "semi" && how !== "anti") {
    const merged = new Set(sources);
    const carried = [...right.keys()].filter((index) => !merged.has(index));
    for (const index of carried) sources.push(index);
    appendRenamed(fields, carried.map((index) => right[index]!), call.suffix);
  }
  return { ...call, left, right, leftKeys, rightKeys, fields, sources };
}

function areComparable(left: Field, right: Field): boolean {
  const isNumeric = ({ type }: Field) => type === "number" || type === "bigint";
  return left.type === right.type || isNumeric(left) && isNumeric(right) ||
    Boolean(left.isEmpty || right.isEmpty);
}

function keyClash(left: Field, right: Field): Error {
  const note = left.note ?? right.note;
  const fix = note
    ? `${note}. Or convert one key first, with derive and toText, tryNumber or tryDate`
    : "convert one of them first, with derive and toText, toNumber, toDate or toTimestamp";
  return new TypeError(
    `Cannot join: the left key ${show(left.name)} is ${left.type} and the right key ` +
      `${show(right.name)} is ${right.type}; ${fix}`,
  );
}

function appendRenamed(fields: Field[], added: readonly Field[], suffix: string): void {
  const leftNames = new Set(fields.map(({ name }) => name));
  const taken = new Set([...leftNames, ...added.map(({ name }) => name)]);
  for (const field of added) {
    const clashes = leftNames.has(field.name);
    const name = clashes ? field.name + suffix : field.name;
    if (clashes && taken.has(name)) {
      const problem = `Cannot join: two columns would be named ${show(name)}; `;
      throw errorWithFixes(TypeError, problem, setOption("suffix", `${suffix || "_right"}2`));
    }
    taken.add(name);
    fields.push({ ...field, name });
  }
}
