// Tells whether the first row of a table has names or data, and whether it leaves out a name.
import { extentOf, isNumeric, type SampleRow } from "./_records.ts";

type Kind = "number" | "time" | "boolean" | "text" | "null";

const NULL = /^(?:|-|\?|#?n\/?a|null|none|nan)$/i;
const TIME =
  /^(?:\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?:$|[T ,])|\d{1,2}:\d\d\b|\d{1,2}[ -][a-z]{3,9}[ -]\d{2,4}\b|[a-z]{3,9} \d{1,2}, \d{4}\b)/i;
const YEAR = /^(?:1[89]|2[01])\d\d$/;
const USUAL_NAME =
  /(?:^|[ _.])(?:id|name|key|code|label|item|type|class|group|category|city|country|region|state|product|sample|gene|year|month|day|date|time|index|value|variable)s?$/i;

function kindOf(written: string): Kind {
  const cell = written.trim();
  if (NULL.test(cell)) return "null";
  if (TIME.test(cell)) return "time";
  if (/^(?:true|false)$/i.test(cell)) return "boolean";
  return isNumeric(cell.replace(/^[$€£¥]|[€%]$/, "")) ? "number" : "text";
}

/** Whether a cell spells a number, a date, a time or a boolean. */
export function isValue(cell: string): boolean {
  return !["text", "null"].includes(kindOf(cell));
}

/** A cell of the first row, and those below it that are not null. */
interface Stack {
  readonly top: string;
  readonly topKind: Kind;
  readonly below: readonly string[];
  /** What nearly all of those below are. */
  readonly kind: Kind;
  /** Only the top cell has quotes. */
  readonly isQuotedAlone: boolean;
}

function stacksOf([first, ...body]: readonly SampleRow[]): Stack[] {
  return first!.cells.map((top, i) => {
    const below = body.map((row) => row.cells[i]?.trim() ?? "").filter((cell) => !NULL.test(cell));
    const kinds = below.map(kindOf);
    const usual = kinds.find((kind) => kind !== "text") ?? "text";
    const isTyped = kinds.filter((kind) => kind === usual).length >= kinds.length * 0.75;
    return {
      top: top.trim(),
      topKind: kindOf(top),
      below,
      kind: below.length === 0 ? "null" : isTyped ? usual : "text",
      isQuotedAlone: first!.quoted[i]! && !body.some((row) => row.quoted[i]),
    };
  });
}

function isTyped({ kind }: Stack): boolean {
  return kind !== "text" && kind !== "null";
}

/** Whether a cell of the first row is a name: it stands over values, and is not one of their kind. */
export function namesValues(rows: readonly SampleRow[]): boolean {
  return stacksOf(rows).some((stack) =>
    isTyped(stack) && stack.topKind !== "null" && stack.topKind !== stack.kind
  );
}

function numberOf(cell: string): number {
  return Number(cell.replace(",", "."));
}

/** The step of numbers that are evenly spaced, as years, doses and wavelengths are; else 0. */
function stepOf(numbers: readonly number[]): number {
  const step = numbers[1]! - numbers[0]!;
  const isEven = (number: number, i: number) =>
    Math.abs(number - numbers[0]! - i * step) <= Math.abs(step) / 1000;
  return numbers.every(isEven) ? step || 0 : 0;
}

/** Whether a number is written otherwise, or is of another size, than all those below it. */
function isUnlike({ top, below }: Stack): boolean {
  const hasFraction = (cell: string) => /[.,]/.test(cell);
  if (below.length > 1 && !hasFraction(top) && below.every(hasFraction)) return true;
  const digitsOf = (cell: string) => /\d*/.exec(cell.replace(/^\D/, ""))![0].length;
  return below.every((cell) => Math.abs(digitsOf(cell) - digitsOf(top)) > 1);
}

/** Whether text over text reads as its name: a usual word, or the only one in small letters. */
function isNameLike({ top, topKind, below }: Stack): boolean {
  if (topKind !== "text" || below.includes(top)) return false;
  return USUAL_NAME.test(top) ||
    below.length > 0 && /^[a-z_]+$/.test(top) && below.every((cell) => /^[A-Z]|\d/.test(cell));
}

/** For a first row whose only values are distinct numbers, which may label their columns. */
function classifyNumbers(stacks: readonly Stack[], numeric: readonly Stack[]): FirstRow {
  const tops = numeric.map(({ top }) => numberOf(top));
  const step = stepOf(tops);
  if (numeric.every(({ top }) => YEAR.test(top))) {
    if (numeric.some(({ below }) => !below.every((cell) => YEAR.test(cell)))) return "names";
    if (Math.abs(step) === 1) return "doubtful";
  }
  const hasName = stacks.some((stack) => !isTyped(stack) && isNameLike(stack));
  const isSeries = step !== 0 && tops.length > (tops[0] === 0 && step === 1 ? 1 : 2) &&
    stepOf(numeric.map(({ below }) => numberOf(below[0]!))) !== step;
  const hasLabel = stacks[0]!.topKind === "text" || tops[0] === 0 || tops.length > 4;
  const isMostlyUnlike = numeric.filter(isUnlike).length * 2 > numeric.length && tops.length > 1 &&
    tops.every((top, i) => i === 0 || top > tops[i - 1]!);
  return hasName || isSeries && hasLabel || isMostlyUnlike ? "doubtful" : "data";
}

/** "doubtful" is taken for names, though it has values like those below it. */
export type FirstRow = "names" | "doubtful" | "data";

/** `marksText` says that the file puts quotes around a value only to make it text. */
export function classifyFirstRow(rows: readonly SampleRow[], marksText: boolean): FirstRow {
  const [first] = rows;
  if (!first?.cells.some(isValue)) return "names";
  const isAllValues = first.cells.filter(isValue).length === first.filled;
  const stacks = stacksOf(rows);
  const values = stacks.filter((stack) => isTyped(stack) && stack.topKind === stack.kind);
  if (values.length === 0 || namesValues(rows)) return isAllValues ? "doubtful" : "names";
  const hasMarkedValue = marksText &&
    first.cells.some((cell, i) => first.quoted[i] && isValue(cell));
  if (hasMarkedValue || values.some((stack) => stack.isQuotedAlone)) return "names";
  // The corner above an index column is empty.
  if (stacks[0]!.top === "" && stacks[0]!.below.length === rows.length - 1) return "doubtful";
  const areLabels = values.every(({ kind }) => kind === "number") &&
    new Set(values.map(({ top }) => top)).size === values.length;
  return areLabels ? classifyNumbers(stacks, values) : "data";
}

/** Whether the first row and its cells have the quotes that R's `write.table` gives row names. */
export function isQuotedAsByR([header, ...body]: readonly SampleRow[]): boolean {
  return header!.quoted.every(Boolean) && body.every((row) => row.quoted[0]);
}

/** Whether each row starts with a name of its own, for which the header has no cell. */
export function hasRowNames(rows: readonly SampleRow[], delimiter: string): boolean {
  const [header, ...body] = rows;
  if (!header || body.length === 0 || header.filled < header.cells.length) return false;
  const width = header.cells.length + 1;
  const names = body.map((row) => row.cells[0]!);
  const isOneWider = body.every((row) => row.cells.length === width && row.cells[0]) &&
    body.filter((row) => extentOf(row) === width).length * 2 > body.length;
  // If the second row names columns, the first is a title.
  if (!isOneWider || new Set(names).size < names.length || namesValues(body)) return false;
  const isCounted = names.every((name, i) => name === String(i + 1));
  const hasValues = body[0]!.cells.slice(1).some(isValue);
  if (isQuotedAsByR(rows)) return width > 2 || isCounted || hasValues;
  // Without R's quotes, the extra cell is as likely the last one.
  if (width < 3 || USUAL_NAME.test(header.cells[0]!.trim())) return false;
  if (isCounted) return delimiter !== ",";
  const mayBeCents = delimiter === "," && body.every((row) => /^\d{2,3}$/.test(row.cells.at(-1)!));
  return !mayBeCents && !names.some(isValue) &&
    body.every((row) => row.cells.slice(1).every((cell) => kindOf(cell) !== "text"));
}
