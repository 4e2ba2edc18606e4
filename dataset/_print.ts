import { checkOptions } from "../internal/check.ts";
import { checkCount } from "./_arguments.ts";
import { textsOf } from "./_output.ts";
import type { Table } from "./_table.ts";
import type { PrintOptions } from "./types.ts";

const DEFAULT_MAX_ROWS = 40;

/** For each column: its name, and its first and last rows with "..." between them. */
function columnsToShow(table: Table, maxRows: number, maxTextWidth = 60): Cell[][] {
  const { fields, rows } = table;
  const isCut = rows > maxRows;
  const top = isCut ? table.slice(0, Math.ceil(maxRows / 2)) : table;
  const bottom = isCut ? table.slice(rows - Math.floor(maxRows / 2), rows) : undefined;
  return fields.map(({ name, type }, index) => {
    const limit = type === "string" ? maxTextWidth : Infinity;
    const cellsOf = (part: Table): Cell[] =>
      textsOf(part.read(index), fields[index]).map((text) =>
        text === null ? NULL : cellOf(text, limit)
      );
    const rest = bottom ? [cellOf("...", Infinity), ...cellsOf(bottom)] : [];
    return [cellOf(name, Infinity), ...cellsOf(top), ...rest];
  });
}

export function formatTable(table: Table, options: PrintOptions): string {
  checkOptions("print", options, ["maxRows", "maxTextWidth"]);
  const { maxRows = DEFAULT_MAX_ROWS, maxTextWidth } = options;
  checkCount("print", "maxRows", maxRows);
  if (maxTextWidth !== undefined) checkCount("print", "maxTextWidth", maxTextWidth, 1);
  const { fields, rows } = table;
  if (fields.length === 0) return `${rowCount(rows)}, no columns`;
  const columns = columnsToShow(table, maxRows, maxTextWidth)
    .map((cells, index) => align(cells, fields[index]!.type === "string"));
  const [header, ...body] = columns[0]!.texts
    .map((_, line) => `| ${columns.map((column) => column.texts[line]).join(" | ")} |`);
  const rule = "-".repeat(columns.reduce((sum, column) => sum + column.width + 3, 1));
  const footer = rows === 0 ? [] : rows > maxRows ? [rule, rowCount(rows)] : [rule];
  return [rule, header, rule, ...body, ...footer].join("\n");
}

/** The same rows as HTML, for a notebook. */
export function formatHtml(table: Table): string {
  const columns = columnsToShow(table, DEFAULT_MAX_ROWS);
  const [header = "", ...body] = (columns[0] ?? []).map((_, line) => {
    const tag = line === 0 ? "th" : "td";
    const cells = table.fields.map(({ type }, index) => {
      const cell = columns[index]![line]!;
      const text = cell.text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);
      const style = `white-space:pre;text-align:${type === "string" ? "left" : "right"}`;
      return `<${tag} style="${style}">${cell === NULL ? `<i>${text}</i>` : text}</${tag}>`;
    });
    return `<tr>${cells.join("")}</tr>`;
  });
  // Without these classes, a notebook would typeset what stands between two dollar signs.
  return `<table class="tex2jax_ignore mathjax_ignore"><caption>${rowCount(table.rows)}</caption>` +
    `<thead>${header}</thead><tbody>${body.join("")}</tbody></table>`;
}

function rowCount(rows: number): string {
  return rows === 1 ? "1 row" : `${rows} rows`;
}

function align(cells: readonly Cell[], left: boolean): { texts: string[]; width: number } {
  const width = cells.reduce((widest, cell) => Math.max(widest, cell.width), 0);
  const texts = cells.map((cell) => {
    const padding = " ".repeat(width - cell.width);
    return left ? cell.text + padding : padding + cell.text;
  });
  return { texts, width };
}

/** Text that is safe to print, and how many places it takes on a terminal. */
interface Cell {
  readonly text: string;
  readonly width: number;
}

const NULL: Cell = { text: "null", width: 4 };
const PLAIN = /^[ -~]*$/;
const ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

// The blocks that Unicode's East_Asian_Width calls wide or fullwidth. A package for this would add
// several milliseconds to the start of every program; a test holds the list to one.
const WIDE_BLOCKS = "1100-115f 2329-232a 2630-2637 268a-268f 2e80-303e 3041-3247 3250-a4cf " +
  "a960-a97f ac00-d7a3 f900-faff fe10-fe19 fe30-fe6f ff01-ff60 ffe0-ffe6 16fe0-1b2ff 1d300-1d376 " +
  "1f200-1f265 20000-3fffd";

type Patterns = Record<"piece" | "control" | "combining" | "wide", RegExp>;

let patterns: Patterns | undefined;

/** Escapes control characters, and cuts text that is wider than `limit`. */
export function cellOf(source: string, limit: number): Cell {
  if (source.length <= limit && PLAIN.test(source)) return { text: source, width: source.length };
  // As literals, these would cost every program milliseconds at its start.
  patterns ??= {
    piece: new RegExp("[\\0-\\x22\\x3a-\\x7f]|\\p{RGI_Emoji}|.", "gsv"),
    control: new RegExp("[\\p{Cc}\\p{Cs}\\p{Zl}\\p{Zp}\\p{Bidi_Control}\\ufeff]", "u"),
    // The two ranges are the vowels and finals that join a Hangul syllable.
    combining: new RegExp("[\\p{Mn}\\p{Me}\\p{Cf}\\u1160-\\u11ff\\ud7b0-\\ud7ff]", "u"),
    wide: new RegExp(`[\\p{Emoji_Presentation}${WIDE_BLOCKS.replace(/(\w+) ?/g, "\\u{$1}")}]`, "u"),
  };
  let [text, width] = ["", 0];
  let cut: Cell = { text: "…", width: 1 };
  for (const [piece] of source.matchAll(patterns.piece)) {
    const shown = patterns.control.test(piece) ? escaped(piece) : piece;
    text += shown;
    width += shown === piece ? widthOf(piece, patterns) : shown.length;
    if (width > limit) return cut;
    if (width < limit) cut = { text: `${text}…`, width: width + 1 };
  }
  return { text, width };
}

function escaped(control: string): string {
  const hex = control.charCodeAt(0).toString(16);
  return ESCAPES[control] ??
    (hex.length <= 2 ? `\\x${hex.padStart(2, "0")}` : `\\u${hex.padStart(4, "0")}`);
}

/** A piece is one code point, or an emoji made of several. */
function widthOf(piece: string, { combining, wide }: Patterns): number {
  const point = piece.codePointAt(0)!;
  if (piece.length > (point > 0xffff ? 2 : 1)) return 2;
  const SOFT_HYPHEN = 0xad;
  if (point !== SOFT_HYPHEN && combining.test(piece)) return 0;
  return wide.test(piece) ? 2 : 1;
}
