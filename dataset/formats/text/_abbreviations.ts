// Whether the period of an abbreviation also ends its sentence.

/**
 * - `title` never ends a sentence: "Dr. Who".
 * - `name` ends one only before a word that often starts one: "U.S. Army", but "U.S. It".
 * - `short` ends one before a capital: "etc. and", but "etc. Prices".
 * - `label` ends one except before a number: "No. 5".
 */
export type Abbreviation = "title" | "name" | "short" | "label";

const TITLES = "Mr Mrs Ms Mx Dr Prof Messrs Mme Mlle vs cf Cf viz e.g E.g i.e I.e";
const NAMES = "St Mt Ft Gen Col Maj Capt Lt Sgt Adm Gov Sen Rep Pres Rev Hon Fr v";
const SHORTS = "etc al approx ca resp incl esp dept Dept Inc Ltd Co Corp Bros Jr Sr Esq Univ " +
  "Ave Blvd Rd Jan Feb Mar Apr Jun Jul Aug Sep Sept Oct Nov Dec Mon Tue Tues Thu Thur Thurs Fri " +
  "ft lb lbs oz sq hr hrs yr yrs sp spp ed eds A.M P.M Ph.D M.Sc B.Sc usw bzw";
const LABELS = "No Nos Nr Fig Figs fig Eq Eqs eq Vol vol Ch ch Sec Art Ref Tab Tel ext p pp";
const STARTERS = "A An The This That These Those There Here I We You He She It They My Our Your " +
  "His Her Its Their What When Where Which Who Why How And But Or So Yet If As Although Because " +
  "While Since However Then Now Also Still Meanwhile In On At For From By With To After Before " +
  "Some Many Most All Both Each No Not Nobody Is Are Was Were Do Does Did Please";

/** After these, one capital is a thing's letter and not a person's initial. */
const LETTERED =
  "an vitamin hepatitis plan option type grade group class level size model letter " +
  "appendix figure table section part step item point line row column";

let known: Map<string, Abbreviation> | undefined;
let starters: Set<string> | undefined;
let lastWord: RegExp | undefined;

function listKnown(): Map<string, Abbreviation> {
  const lists = { title: TITLES, name: NAMES, short: SHORTS, label: LABELS };
  return new Map(
    Object.entries(lists).flatMap(([kind, words]) =>
      words.split(" ").map((word) => [word, kind as Abbreviation])
    ),
  );
}

/** The kind of abbreviation that `text` ends in, with its period, if any. */
export function abbreviationAtEnd(text: string): Abbreviation | undefined {
  // Tried only at the end of the text, and matched backwards from there, which is faster.
  lastWord ??= /(?<=(?<![\p{L}\p{N}.'’/°])((?:\p{L}+\.)*\p{L}+)\.)/uy;
  lastWord.lastIndex = text.length;
  const word = lastWord.exec(text)?.[1];
  if (!word) return undefined;
  const kind = (known ??= listKnown()).get(word);
  if (kind) return kind;
  if (/^\p{Lu}$/u.test(word)) {
    const previous = text.toLowerCase().split(/\s+/).at(-2) ?? "";
    return word === "I" || LETTERED.split(" ").includes(previous) ? "short" : "name";
  }
  if (!/^(\p{L}\.)+\p{L}$/u.test(word)) return undefined;
  return /\p{Lu}$/u.test(word) ? "name" : "short";
}

/** Whether `next`, the word after an abbreviation, starts a new sentence. */
export function startsSentence(next: string, after: Abbreviation): boolean {
  if (after === "title") return false;
  if (after === "label") return !/^\(?\p{N}/u.test(next);
  // The "A" of "J. A. Smith" is an initial.
  if (/^\p{Lu}\.$/u.test(next)) return false;
  const word = /^["'“‘(\[]*(\p{L}*)/u.exec(next)![1]!;
  if ((starters ??= new Set(STARTERS.split(" "))).has(word)) return true;
  // "Acme Inc. (ACME)", "5 p.m. Monday" and "5 p.m. GMT" go on.
  return after === "short" && /^["'“‘]*[\p{Lu}\p{Lo}]/u.test(next) &&
    !/^((Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day|UTC|GMT|[ECMP][SD]?T|CES?T)$/.test(word);
}
