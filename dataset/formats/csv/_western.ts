// Any bytes decode as Windows-1252, so the text has to show that it is Western. That has a few
// accented letters inside ASCII words, and common signs; other scripts come out as long runs of
// accented letters, or as rare signs in odd places.

/** Bytes 0x80 to 0x9f. The others are their own code points. */
const HIGH_CONTROLS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
const LETTER = "A-Za-zÀ-ÖØ-öø-ÿŠŒŽšœžŸ";
const ACCENTED = /[À-ÖØ-öø-ÿŠŒŽšœžŸ]/g;
const SHOWN = 20;

/** Tested on a run of bytes above 127 with the ASCII character on each side of it. */
const ODD = new RegExp([
  "[\x81\x8d\x8f\x90\x9dƒˆ˜¤¦¨¬¯¸‚‹›¶]",
  // A capital in the middle of a word.
  "[a-zà-öø-ÿ][À-ÖØ-ÞŠŒŽŸ]|[A-Z][ŠŒŽŸ][a-z]|[A-Z][šœž][A-Z]",
  // Signs that are letters in Central European code pages, or halves of East Asian characters.
  `[${LETTER}][¡¢£€¥§©«ª±²³¹¼½¾¿„“”†‡‰™÷][${LETTER}]|[^\\d][³¹¼½¾][a-z]|[${LETTER}][¹¼¾¥£]`,
  "[À-ÿ][¡¢¥§©±µ·¼½¾¿†‡‰•]|[¢¥§©®°±²³¹¼½¾¶†‡‰][À-ÿ]|[‘’“][†‡‰]",
  // A closing quote that starts a word, other than in Dutch or in "rock ’n’ roll".
  "^[^A-Za-z\\d][’”][A-Za-mo-ru-z]$",
  // Pairs of letters that no Western language has.
  "[ÐÞðþ][ÂÃÇÈÊËÌÎÏÑÒÔÕÙÛÜâãçèêëìîïñòôõùûü]|[ÀÂÈÌÎÏÒÔÕÙÛàâèìîïòôõùû][À-ÖØ-öø-ÿ]|[À-Þ][À-Þ][a-z]",
  "[À-ÿ][ÀÂÃÆÇÈÊËÌÍÎÏÑÒÔÕÙÚÛÝÞ][^A-Za-z]$",
  // Letters that are a word in no Western language.
  "^[^A-Za-z][ÂÃÆÇÊËÌÎÏÐÑÒÔÕÙÚÛÜÝÞßâãæçêëìîïðñòõùûüýþÿŠŒŽšœžŸ][^A-Za-z]$",
].join("|"));
/** Western letters in places where only the letters of a neighbouring code page stand. */
const MISPLACED = new RegExp([
  // Czech, Slovak and Croatian č, ć, ě, ň, ř and ů.
  "[Èè][aeiouáíý]|[aeáí]è|[aeiouó]æ[^a-z]$|[ìù][a-zž]|[aeáí]ò|[Øø][áéí]|[aiouáéí]ø",
  // Polish ę, ł, ń and ś.
  "[jz]ê|[aeouyó]³|[a-z]ñ[^aeiouáéíóú]|Œ[mprw]|œ[cmpw]",
  // Hungarian ű; Romanian ă and ş.
  "û[jvz]|ã[bcdfglprtuv]|[a-mo-z]º[a-z]",
  // Turkish İ, ı and ş, the last also Romanian ţ.
  "Ý[^mr]|[A-Z]Ý|ý[çklnz]|[a-mo-z]ý[^a-z]$|[aeiuü]þ|yþe|þ[^a-zà-ÿ]$",
  // Baltic ā, ē, ī and Š, the last also Croatian Đ.
  "âj|[bdfghjkmstvzC]ç|îg|Ð[a-z]",
].join("|"));
/** Hungarian ő, or the õ of Estonian, which unlike Hungarian is full of ä. */
const LONE_TILDE = /õ[^e]/;
const A_UMLAUT = 0xe4;
/** Several in a row, with no ASCII letter beside them, that are still Western. */
const HARMLESS_RUN = /^(?:[\xa0€£«»°·…‘’“”„–—•]*.?[\xa0€£«»°·…‘’“”„–—•]*|([^À-ÿ])\1+)$/;
const UNASSIGNED = /[\x81\x8d\x8f\x90\x9d]/;
const COMMON_RUN = /^(?:[áàâãäåæçéèêëíñóôõöøœßúü\xa0«»…‘’“”„–—]+|[\xa0€£¥©®™§°]+|[¼½¾]+)$/i;
/** UTF-8 among the legacy bytes: two files were joined, or one is damaged. */
const UTF8 = /^(?:[ÂÃ][\x80-\xbf€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]|â[€‚].)+$/;

function characterOf(byte: number): string {
  return HIGH_CONTROLS[byte - 0x80] ?? String.fromCharCode(byte);
}

function textOf(bytes: Uint8Array, start: number, end: number): string {
  let text = "";
  for (let at = start; at < end; at++) text += characterOf(bytes[at] ?? 0x20);
  return text;
}

function isOdd(context: string): boolean {
  const run = context.slice(1, -1);
  const isInWord = /^[A-Za-z]|[A-Za-z]$/.test(context);
  return ODD.test(context) || MISPLACED.test(context) || (run.match(ACCENTED)?.length ?? 0) > 4 ||
    !isInWord && !HARMLESS_RUN.test(run);
}

/** Another script: several high bytes in a row, not all of them letters that the West uses often. */
function isForeign(run: string): boolean {
  if (UNASSIGNED.test(run)) return true;
  return run.length > 2 && !COMMON_RUN.test(run) && !HARMLESS_RUN.test(run);
}

type RunKind = "plain" | "odd" | "foreign" | "tilde" | "utf-8";

function kindOf(context: string): RunKind {
  const run = context.slice(1, -1);
  if (UTF8.test(run)) return "utf-8";
  if (isOdd(context)) return isForeign(run) ? "foreign" : "odd";
  return LONE_TILDE.test(context) ? "tilde" : "plain";
}

/** What speaks against Windows-1252. Only "odd" leaves it possible. */
export interface Anomaly {
  readonly at: number;
  readonly kind: "odd" | "foreign" | "utf-8";
}

/** Follows one file. */
export class WesternCheck {
  readonly #kinds = new Map<string, RunKind>();
  #runs = 0;
  #oddRuns = 0;
  #foreignRuns = 0;
  #hasUmlautA = false;

  /** Looks at these bytes together with all before them. */
  firstAnomaly(bytes: Uint8Array): Anomaly | undefined {
    let [firstOdd, firstForeign, runs, oddRuns] = [-1, -1, 0, 0];
    this.#hasUmlautA ||= bytes.includes(A_UMLAUT);
    for (let at = 0; at < bytes.length; at++) {
      if (bytes[at]! < 0x80) continue;
      const start = at;
      while (bytes[at]! >= 0x80) at++;
      const kind = this.#kindOf(textOf(bytes, start - 1, Math.min(at, start + SHOWN) + 1));
      if (kind === "utf-8") return { at: start, kind };
      runs++;
      if (kind === "plain" || kind === "tilde" && this.#hasUmlautA) continue;
      if (oddRuns++ === 0) firstOdd = start;
      if (kind !== "foreign") continue;
      this.#foreignRuns++;
      if (firstForeign < 0) firstForeign = start;
    }
    this.#runs += runs;
    this.#oddRuns += oddRuns;
    if (firstForeign >= 0 && this.#foreignRuns * 2 >= this.#runs) {
      return { at: firstForeign, kind: "foreign" };
    }
    // Real text has the odd typo. Many in one chunk are not excused by the chunks before it.
    const isOff = this.#oddRuns * 10 > this.#runs || oddRuns > 3 && oddRuns * 10 > runs;
    return isOff && firstOdd >= 0 ? { at: firstOdd, kind: "odd" } : undefined;
  }

  #kindOf(context: string): RunKind {
    const kind = this.#kinds.get(context) ?? kindOf(context);
    if (this.#kinds.size < 4096) this.#kinds.set(context, kind);
    return kind;
  }
}

/** The words around an offset as Windows-1252 has them, for a message. */
export function westernSample(bytes: Uint8Array, at: number): string {
  const before = textOf(bytes, Math.max(at - SHOWN / 2, 0), at).replace(/^.*[\r\n]/s, "");
  return before + textOf(bytes, at, Math.min(at + SHOWN, bytes.length)).replace(/[\r\n].*/s, "");
}

/** Not by TextDecoder, which some versions of Node take for Latin-1. */
export function westernToUtf8(bytes: Uint8Array): Uint8Array {
  let extra = 0;
  for (let at = 0; at < bytes.length; at++) extra += (bytes[at]! >> 7) * 2;
  const out = new Uint8Array(bytes.length + extra);
  let to = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at]!;
    if (byte < 0x80) {
      out[to++] = byte;
      continue;
    }
    const point = byte < 0xa0 ? HIGH_CONTROLS.charCodeAt(byte - 0x80) : byte;
    if (point < 0x800) out[to++] = 0xc0 | point >> 6;
    else {
      out[to++] = 0xe0 | point >> 12;
      out[to++] = 0x80 | point >> 6 & 0x3f;
    }
    out[to++] = 0x80 | point & 0x3f;
  }
  return out.subarray(0, to);
}
