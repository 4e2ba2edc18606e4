// From CSV to CSV, a cell that was not computed goes out as it came in.
import { getBit } from "../../../column/bitmap.ts";
import { type Column, spellingOf } from "../../../column/column.ts";
import { trimDictionary } from "../../../column/dictionary.ts";
import { encodeCsvTexts, type TextEncoding } from "../csv/_encode.ts";
import { SLACK } from "./_texts.ts";

/** The fields to copy. Row `i` has the bytes from `bounds[2 * i]` to `bounds[2 * i + 1]`, if any. */
export interface Copies {
  readonly view: DataView;
  readonly bounds: Uint32Array;
}

/** Text that came without quotes gets only those that it needs. */
function bareTexts(column: Column, isBare: Column, encoding: TextEncoding): Copies {
  const { values, validity, dictionary } = column;
  const { bytes, offsets } = encodeCsvTexts(dictionary!, { ...encoding, wasBare: true });
  const bounds = new Uint32Array(values.length * 2);
  for (let row = 0; row < values.length; row++) {
    if (!isBare.values[row] || validity && !getBit(validity, row)) continue;
    bounds[2 * row] = offsets[values[row] as number]!;
    bounds[2 * row + 1] = offsets[values[row] as number + 1]!;
  }
  return { view: new DataView(bytes.buffer), bounds };
}

/** Of all the spellings, only NA, N/A, #N/A and null end in A or L. */
function endsNullWord(byte: number): boolean {
  return (byte | 0x20) === 0x61 || (byte | 0x20) === 0x6c;
}

function spelledValues({ validity }: Column, spelling: Column): Copies {
  const { values: codes, validity: isSpelled, dictionary } = trimDictionary(spelling);
  const { bytes, offsets } = dictionary!;
  const bounds = new Uint32Array(codes.length * 2);
  for (let row = 0; row < codes.length; row++) {
    if (isSpelled && !getBit(isSpelled, row)) continue;
    const end = offsets[codes[row] as number + 1]!;
    // An outer join makes a row null, and leaves it the spelling of some other row.
    if (validity && !getBit(validity, row) && !endsNullWord(bytes[end - 1]!)) continue;
    bounds[2 * row] = offsets[codes[row] as number]!;
    bounds[2 * row + 1] = end;
  }
  const padded = new Uint8Array(bytes.length + SLACK);
  padded.set(bytes);
  return { view: new DataView(padded.buffer), bounds };
}

/** `trimmed` is the column after `trimDictionary`. */
export function copiesOf(
  column: Column,
  trimmed: Column,
  encoding: TextEncoding,
): Copies | undefined {
  const spelling = spellingOf(column);
  if (!spelling) return undefined;
  return column.dictionary
    ? bareTexts(trimmed, spelling, encoding)
    : spelledValues(column, spelling);
}
