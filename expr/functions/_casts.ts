// Conversions that are asked for by name. Text is read and written once for each distinct value.
import { Lane } from "../../asm/expr_codes.ts";
import { bitmapBytes, setBit } from "../../column/bitmap.ts";
import { dictionaryOf, entryText, entryTexts } from "../../column/dictionary.ts";
import { formatFloat32 } from "../../column/float32.ts";
import { PARSERS } from "../../column/parse.ts";
import type { Register } from "../../column/program.ts";
import { formatDate, formatTimestamp } from "../../column/time.ts";
import {
  type Call,
  describe,
  type FunctionEntry,
  isLiteral,
  isTemporal,
  operation,
  refuse,
  type Site,
  type Term,
} from "../_terms.ts";
import { encode, entriesIn, gather, type Texts } from "../_codes.ts";
import { quote } from "../_tree.ts";
import { constant, type Vector } from "../_vectors.ts";
import { convert, entry } from "./_entry.ts";

const TARGETS = {
  number: { Storage: Float64Array, wanted: "a number" },
  bigint: { Storage: BigInt64Array, wanted: "a whole number that fits in 64 bits" },
  date: { Storage: Int32Array, wanted: "a date in ISO 8601, such as 2024-03-31" },
  timestamp: { Storage: BigInt64Array, wanted: "a time in ISO 8601, such as 2024-03-31T14:30" },
};

/** For a whole column in another notation, a try… function would give only nulls. */
const OTHER_NOTATION = ". For another notation, set the column's type when you read the file, " +
  "or rearrange the text with substring and concat";

type Target = keyof typeof TARGETS;

/** The rows that are not `ok` become null for a try… function, and an error for any other. */
function keepOnly(call: Call, ok: Register, quoted: Vector, show: (value: never) => string): void {
  const [name, type] = [call.constants[0] as string, call.type as Target];
  if (name.startsWith("try")) call.valid = call.vectors.both(call.valid, ok);
  else {
    const fix = `use try${type[0]!.toUpperCase()}${type.slice(1)} to get null for such a value` +
      (type === "date" || type === "timestamp" ? OTHER_NOTATION : "");
    call.require(ok, quoted, (value) => {
      const problem = `${show(value)} is not ${TARGETS[type].wanted}`;
      return new RangeError(`Cannot call ${name}: ${problem}; ${fix}`);
    });
  }
}

const PARSE = operation("parse", (call: Call, { codes, dictionary }: Texts) => {
  const [texts, type] = [entryTexts(dictionary), call.type as Target];
  const values = new TARGETS[type].Storage(texts.length);
  const parsed = new Uint8Array(bitmapBytes(texts.length));
  let misses = 0;
  for (let code = 0; code < texts.length; code++) {
    const value = PARSERS[type](texts[code]!);
    if (value === undefined) misses++;
    else {
      values[code] = value;
      setBit(parsed, code);
    }
  }
  if (misses > 0) {
    const ok = entriesIn(call.vectors, codes, parsed, texts.length - misses, texts.length);
    keepOnly(call, ok, codes, (code) => quote(entryText(dictionary, code)));
  }
  return gather(call.vectors, values, codes);
});

const TO_BIGINT = operation("to bigint", (call: Call, number: Vector) => {
  const { vectors } = call;
  const a = vectors.in(Lane.F64, number);
  const big = vectors.compute(Lane.I64, [a], (kernels, out, rows) => {
    kernels.truncateToInt64(a.at, out, rows);
  });
  if (number.range && number.constant === undefined) return big;
  keepOnly(call, vectors.compare("==", vectors.order(big, number), constant(0)), number, String);
  return big;
});

export function toBigint(site: Site, number: Term): Term {
  if (isLiteral(number) && number.traits?.isWhole) return convert(number, "bigint");
  return { op: TO_BIGINT, type: "bigint", args: [number], values: [site.name] };
}

const FORMATS = {
  number: String,
  float32: formatFloat32,
  bigint: String,
  boolean: (bit: number) => String(bit === 1),
  date: formatDate,
  timestamp: formatTimestamp,
};

const FORMAT = operation("format", (call: Call, operand: Register & Vector): Texts => {
  const { vectors, valid, failed, constants: [kind] } = call;
  let values = kind === "boolean" ? vectors.bytesOfBits(operand) : operand;
  // What lies under a null may be no time at all.
  if ((valid || failed) && (kind === "date" || kind === "timestamp")) {
    const epoch = constant(kind === "date" ? 0 : 0n);
    values = vectors.select(vectors.without(valid, failed), values, epoch);
  }
  const { codes, distinct } = encode(vectors, values);
  const format = FORMATS[kind as keyof typeof FORMATS];
  return {
    codes,
    dictionary: dictionaryOf(distinct.map((value) => format(value as never)), false),
  };
});

/** Text that is asked for is meant as text, whatever it looks like, so it has no traits. */
export function toText(operand: Term): Term {
  if (operand.type === "null") return convert(operand, "string");
  if (operand.type === "string") return { ...operand, traits: undefined };
  const kind = operand.traits?.isFloat32 && !isLiteral(operand) ? "float32" : operand.type;
  return { op: FORMAT, type: "string", args: [operand], values: [kind] };
}

function cast<Name extends string>(name: Name, type: Target): FunctionEntry<Name> {
  return entry(name, [1, 1], (site, [operand]) => {
    if (operand.type === "string") return { op: PARSE, type, args: [operand], values: [name] };
    if (operand.type === "null" || operand.type === type) return convert(operand, type);
    const wantsTime = type === "date" || type === "timestamp";
    if (isTemporal(operand) === wantsTime) {
      return type === "bigint"
        ? toBigint(site, convert(operand, "number"))
        : convert(operand, type);
    }
    const fix = wantsTime
      ? "for seconds since 1970, write dateAdd('second', A, '1970-01-01')"
      : "for seconds since 1970, write dateDiff('second', '1970-01-01', A)";
    return refuse(site, `${describe(operand, site.noun)} does not convert to a ${type}`, fix);
  });
}

export const CASTS = [
  cast("toNumber", "number"),
  cast("tryNumber", "number"),
  cast("toBigint", "bigint"),
  cast("tryBigint", "bigint"),
  cast("toDate", "date"),
  cast("tryDate", "date"),
  cast("toTimestamp", "timestamp"),
  cast("tryTimestamp", "timestamp"),
  entry("toText", [1, 1], (_, [operand]) => toText(operand)),
  entry("tryText", [1, 1], (_, [operand]) => toText(operand)),
];
