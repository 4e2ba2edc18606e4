// An RGB picture, with just the letters that name the sides of a slice, and those of numbers.

export type Colour = readonly [red: number, green: number, blue: number];

/** Five rows of three dots, from the top. */
const LETTERS: Readonly<Record<string, string>> = {
  L: "#.. #.. #.. #.. ###",
  R: "##. #.# ##. #.# #.#",
  A: ".#. #.# ### #.# #.#",
  P: "##. #.# ##. #.. #..",
  S: ".## #.. .#. ..# ##.",
  I: "### .#. .#. .#. ###",
  0: "### #.# #.# #.# ###",
  1: ".#. ##. .#. .#. ###",
  2: "### ..# ### #.. ###",
  3: "### ..# .## ..# ###",
  4: "#.# #.# ### ..# ..#",
  5: "### #.. ### ..# ###",
  6: "### #.. ### #.# ###",
  7: "### ..# ..# .#. .#.",
  8: "### #.# ### #.# ###",
  9: "### #.# ### ..# ###",
  e: "### #.. ##. #.. ###",
  ".": "... ... ... ... .#.",
  "-": "... ... ### ... ...",
  "+": "... .#. ### .#. ...",
};
const DOT = 2;
export const LETTER_STEP = 4 * DOT;

export class Canvas {
  readonly channels = 3;
  readonly width: number;
  readonly height: number;
  readonly data: Uint8Array;

  constructor(width: number, height: number) {
    this.width = width;
    this.height = height;
    this.data = new Uint8Array(width * height * this.channels);
  }

  paint(x: number, y: number, colour: Colour): void {
    const at = (x + y * this.width) * this.channels;
    for (let channel = 0; channel < 3; channel++) this.data[at + channel] = colour[channel]!;
  }

  /** Draws text whose first letter lies around a point. */
  label(text: string, x: number, y: number, ink: Colour): void {
    const top = Math.round(y - 2.5 * DOT);
    for (const [index, letter] of [...text].entries()) {
      const rows = LETTERS[letter]!.split(" ");
      const left = Math.round(x - 1.5 * DOT) + index * LETTER_STEP;
      for (let v = 0; v < 5 * DOT; v++) {
        for (let u = 0; u < 3 * DOT; u++) {
          const isInked = rows[Math.floor(v / DOT)]![Math.floor(u / DOT)] === "#";
          if (isInked) this.paint(left + u, top + v, ink);
        }
      }
    }
  }
}
