// The kernels read UTF-8. Windows-1252 shares its line ends and quotes, so it is converted chunk by
// chunk, and can be recognised anywhere in a file; any other encoding is converted as it is read.
import { TextReader } from "../../../io/encoding.ts";
import { sniffBinary, wrongType } from "../../../io/file_type.ts";
import type { ByteReader } from "../../../io/source.ts";
import { show } from "../../../internal/check.ts";
import { type Advice, advice, setOption } from "../../../internal/fix.ts";
import type { Chunk } from "./_grid.ts";
import { countLines, type CsvMachine, TEXT } from "./_machine.ts";
import { BINARY, guessOf, lineError } from "./_messages.ts";
import { WesternCheck, westernSample, westernToUtf8 } from "./_western.ts";
import type { CsvOptions } from "./types.ts";

const WESTERN = "windows-1252";
const OTHER_ENCODINGS = advice(
  setOption("encoding"),
  " (for example windows-1250, windows-1251, windows-1254, gbk, shift_jis or euc-kr)",
);

/** Works out the encoding of a source's text, and says what it has found. */
export class Decoding {
  /** Pass whole lines of it to `toUtf8`. */
  readonly text: TextReader;
  readonly #name: string;
  readonly #onGuess: CsvOptions["onGuess"];
  /** Undefined while all the bytes have been ASCII. */
  #encoding: string | undefined;
  #isGiven = false;
  #check: WesternCheck | undefined;
  #hasDoubted = false;

  private constructor(name: string, text: TextReader, onGuess: CsvOptions["onGuess"]) {
    this.#name = name;
    this.text = text;
    this.#onGuess = onGuess;
  }

  static async open(reader: ByteReader, { encoding, onGuess }: CsvOptions): Promise<Decoding> {
    const given = encoding && new TextDecoder(encoding).encoding;
    const text = await TextReader.open(reader, given);
    const type = sniffBinary(text.start);
    if (type) throw lineError(reader.name, 1, wrongType(type, "CSV"));
    const decoding = new Decoding(reader.name, text, onGuess);
    decoding.#encoding = text.encoding;
    decoding.#isGiven = Boolean(given && !text.hasMark);
    if (text.encoding && text.encoding !== given) {
      decoding.#report(Boolean(given), text.hasMark ? ", by its byte order mark" : "");
    }
    return decoding;
  }

  get isWestern(): boolean {
    return this.#encoding === WESTERN;
  }

  /** The lines, which `machine` has loaded, in valid UTF-8: the same array if they already are. */
  toUtf8(machine: CsvMachine, { bytes, line }: Chunk): Uint8Array {
    const { length } = bytes;
    const ascii = machine.kernels.firstNonAscii(TEXT, length);
    if (ascii === length) return bytes;
    const lineAt = (at: number) => line + countLines(bytes, 0, at);
    const refuse = (at: number, ...parts: (string | Advice)[]) =>
      lineError(this.#name, lineAt(at), ...parts);
    // No option reads a file that has shown two encodings.
    const refuseMix = (at: number, encoding: string) =>
      refuse(
        at,
        `the bytes here are not ${encoding}; `,
        this.#isGiven ? OTHER_ENCODINGS : "save the whole file in one encoding",
      );
    const valid = ascii + machine.kernels.firstInvalidUtf8(TEXT + ascii, length - ascii);
    if (this.#encoding !== WESTERN) {
      if (valid === length) {
        this.finish();
        return bytes;
      }
      if (this.#encoding) throw refuseMix(valid, this.#encoding);
      if (bytes.includes(0)) throw refuse(bytes.indexOf(0), BINARY);
      this.#check = new WesternCheck();
    }
    const anomaly = this.#check?.firstAnomaly(bytes);
    if (anomaly?.kind === "utf-8") {
      throw this.#encoding ? refuseMix(anomaly.at, WESTERN) : refuseMix(valid, "utf-8");
    }
    const at = anomaly?.at ?? ascii;
    const sample = () => show(westernSample(bytes, at));
    if (anomaly?.kind === "foreign") {
      const problem = `the file is not UTF-8, and as Windows-1252 it would read ${sample()}; `;
      throw refuse(at, problem, OTHER_ENCODINGS);
    }
    if (!this.#encoding || anomaly && !this.#hasDoubted) {
      this.#encoding = WESTERN;
      this.#hasDoubted = Boolean(anomaly);
      const example = `${sample()} at line ${lineAt(at)}`;
      this.#report(
        true,
        anomaly ? `, but ${example} may be in another code page` : `, as in ${example}`,
        "; if that is garbled, ",
        OTHER_ENCODINGS,
      );
    }
    return westernToUtf8(bytes);
  }

  /** Settles on UTF-8 if nothing has spoken against it. */
  finish(): void {
    if (this.#encoding) return;
    this.#encoding = "utf-8";
    this.#report(false);
  }

  #report(warning: boolean, ...reason: (string | Advice)[]): void {
    const value = this.#encoding!;
    const about = { option: "encoding", value, warning } as const;
    this.#onGuess?.(guessOf(about, `The encoding is ${value}`, ...reason));
  }
}
