// Every function and operator that works row by row.
import { misspeltName } from "../names.ts";
import { type FunctionEntry, type Operation, OPERATIONS } from "../_terms.ts";
import { type CallNode, quote, typeError } from "../_tree.ts";
import { CASTS } from "./_casts.ts";
import { CHOICES } from "./_choices.ts";
import { CONDITIONS } from "./_conditions.ts";
import { NUMBERS } from "./_numbers.ts";
import { TEXT } from "./_text.ts";
import { TIME } from "./_time.ts";

const ENTRIES = [...CONDITIONS, ...NUMBERS, ...CHOICES, ...TEXT, ...TIME, ...CASTS];

export type FunctionName = typeof ENTRIES[number]["name"];

const BY_NAME = new Map(ENTRIES.map((entry) => [entry.name.toLowerCase(), entry]));

export function functionNamed(name: string): FunctionEntry | undefined {
  return BY_NAME.get(name.toLowerCase());
}

/** Asked of this module, so that a bundle which only runs plans keeps the files that define them. */
export function operationNamed(name: string): Operation {
  return OPERATIONS.get(name)!;
}

/** What is written here, and the names that pandas, NumPy, polars and SQL have for it. */
const OTHER_NAMES = {
  "A is null": "isnull isna",
  "A is not null": "notnull notna isnotnull",
  "A in [...]": "isin",
  "low <= A <= high": "between",
  "A ** B": "pow power",
  "A % B": "mod",
  "where(A == B, null, A)": "nullif",
  "like(lower(A), pattern)": "ilike",
  "substring(A, 0, n)": "left",
  "substring(A, -n)": "right",
  "toNumber, toText, toDate or the like": "cast astype convert",
  "tryNumber, tryDate or the like": "trycast",
  "year, month, day or the like": "extract datepart",
  "like, or the method matches(regExp), which text cannot call":
    "matches match regexp regexpmatches regexplike rlike fullmatch",
  "the function apply, which text cannot call": "apply map",
  where: "if iif ifelse case when",
  coalesce: "fillna fillnull ifnull nvl",
  least: "minimum fmin",
  greatest: "maximum fmax",
  clip: "clamp",
  ceil: "ceiling",
  log: "ln",
  asin: "arcsin",
  acos: "arccos",
  atan: "arctan",
  atan2: "arctan2",
  atanh: "arctanh",
  length: "len strlen charlength",
  lower: "lcase tolower tolowercase",
  upper: "ucase toupper touppercase",
  trim: "strip stripchars",
  substring: "substr slice mid",
  splitPart: "split",
  contains: "includes",
  weekday: "dayofweek dow isodow isoweekday",
  inZone: "tzconvert timezone converttimezone",
  toNumber: "float tonumeric number double",
  toBigint: "int bigint integer",
  toText: "str string tostring tochar",
  toDate: "date",
  toTimestamp: "todatetime timestamp datetime",
  mean: "avg average",
  std: "stddev stddevsamp stdev sd",
  var: "variance varsamp",
  quantile: "percentile quantilecont percentilecont",
  corr: "correlation",
  countDistinct: "nunique",
  count: "size n",
  any: "boolor",
  all: "booland every",
  first: "firstvalue",
  last: "lastvalue",
  lag: "shift",
  "A - lag(A)": "diff",
  rowNumber: "cumcount",
  rollingMean: "rolling movingaverage",
  "not isfinite(A) and not isnan(A)": "isinf",
  "sign(A) * floor(abs(A))": "trunc truncate",
  "(month(A) + 2) // 3": "quarter",
  "dateDiff('day', dateTrunc('year', A), A) + 1": "dayofyear doy",
  "dateAdd, with a negative count": "datesub",
  "A / lag(A) - 1": "pctchange",
};

/** Functions of those libraries that have no match here. None is a slip for one of ours. */
const ABSENT = "sinh cosh asinh acosh expm1 exp2 cbrt cot rand random now today week strftime " +
  "strptime ltrim rtrim lstrip rstrip lpad rpad title repeat reverse strpos position " +
  "regexpreplace regexpextract mode prod product cov skew sem mad list stringagg argmin argmax " +
  "idxmin idxmax denserank ntile cumprod cummean rollingmin rollingmax rollingstd rollingmedian";

/** `others` are the functions that the caller itself allows. */
export function unknownFunction({ name, place }: CallNode, others: readonly string[]): Error {
  const names = ENTRIES.map((entry): string => entry.name)
    .filter((each) => /^(?!(and|or|not|in)$)\w+$/.test(each))
    .concat(others);
  const plain = name.toLowerCase().replaceAll("_", "");
  const isAbsent = ABSENT.split(" ").includes(plain);
  const meant = names.find((each) => each.toLowerCase() === plain) ??
    Object.entries(OTHER_NAMES).find(([, known]) => known.split(" ").includes(plain))?.[0] ??
    (isAbsent ? undefined : misspeltName(name, names));
  const wayOut = others.length > 0 ? "; in code, apply can call a function of your own" : "";
  const problem = meant
    ? `did you mean ${meant}?`
    : `the functions are ${names.join(", ")}${wayOut}`;
  return typeError(`find the function ${quote(name)}`, problem, place);
}
