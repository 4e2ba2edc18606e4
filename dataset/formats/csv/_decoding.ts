// The kernels read UTF-8. Windows-1252 shares its line ends and quotes, so it is converted chunk by
// chunk, and can be recognised anywhere in a file; any other encoding is converted as it is read.
import { byteOrderMark, SIGNATURE_BYTES, transcode, unmarkedUtf16 } from "../../../io/encoding.ts";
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
  " to the one that it has, such as windows-1250, windows-1251, windows-1254, gbk, shift_jis " +
    "or euc-kr",
);

/** A source's text, without its byte order mark. */
export class Decoding {
  readonly #reader: ByteReader;
  readonly #onGuess: CsvOptions["onGuess"];
  /** Undefined while all the bytes have been ASCII. */
  #encoding: string | undefined;
  #isGiven = false;
  #check: WesternCheck | undefined;
  #hasDoubted = false;
  #transcoded: AsyncGenerator<Uint8Array, void> | undefined;
  #pending: Uint8Array = new Uint8Array(0);

  private constructor(reader: ByteReader, onGuess: CsvOptions["onGuess"]) {
    this.#reader = reader;
    this.#onGuess = onGuess;
  }

  static async open(reader: ByteReader, { encoding, onGuess }: CsvOptions): Promise<Decoding> {
    const decoding = new Decoding(reader, onGuess);
    const buffer = new Uint8Array(SIGNATURE_BYTES);
    const start = buffer.subarray(0, await reader.read(buffer));
    const type = sniffBinary(start);
    if (type) throw lineError(reader.name, 1, wrongType(type, "CSV"));
    const mark = byteOrderMark(start);
    const given = encoding && new TextDecoder(encoding).encoding;
    const found = decoding.#encoding = mark?.encoding ?? given ?? unmarkedUtf16(start);
    decoding.#isGiven = Boolean(given && !mark);
    if (found && found !== given) {
      decoding.#report(Boolean(given), mark ? ", by its byte order mark" : "");
    }
    const text = start.subarray(mark?.length);
    if (!found || found === "utf-8" || found === WESTERN) decoding.#pending = text;
    else decoding.#transcoded = transcode(reader, text, found);
    return decoding;
  }

  /** Fills `into`, unless the text ends. Pass whole lines of it to `toUtf8`. */
  async read(into: Uint8Array): Promise<number> {
    for (let filled = 0;;) {
      const part = this.#pending.subarray(0, into.length - filled);
      into.set(part, filled);
      this.#pending = this.#pending.subarray(part.length);
      if ((filled += part.length) === into.length) return filled;
      if (!this.#transcoded) return filled + await this.#reader.read(into.subarray(filled));
      const { value } = await this.#transcoded.next();
      if (!value) return filled;
      this.#pending = value;
    }
  }

  /** The lines, which `machine` has loaded, in valid UTF-8: the same array if they already are. */
  toUtf8(machine: CsvMachine, { bytes, line }: Chunk): Uint8Array {
    const { length } = bytes;
    const ascii = machine.kernels.firstNonAscii(TEXT, length);
    if (ascii === length) return bytes;
    const lineAt = (at: number) => line + countLines(bytes, 0, at);
    const refuse = (at: number, ...parts: (string | Advice)[]) =>
      lineError(this.#reader.name, lineAt(at), ...parts);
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
