import type { ByteReader, Source } from "../../../io/source.ts";
import { checkOptions, FUNCTION } from "../../../internal/check.ts";
import { mayBeMany, type Sources } from "../files/mod.ts";
import type { Splitter } from "./_splitters.ts";
import type { ReadTextOptions } from "./mod.ts";

const CHUNK_BYTES = 64 * 1024;
const DEFAULT_MAX_LENGTH = 2 ** 24;

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch (cause) {
    throw new RangeError(
      `Cannot use the encoding ${JSON.stringify(encoding)}: TextDecoder does not know it; ` +
        'give a label such as "windows-1252"',
      { cause },
    );
  }
}

function markedEncoding([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  return first === 0xfe && second === 0xff ? "utf-16be" : "utf-8";
}

async function* decode(reader: ByteReader, given?: TextDecoder): AsyncGenerator<string> {
  const buffer = new Uint8Array(CHUNK_BYTES);
  let count = await reader.readSome(buffer);
  if (count === 1 && buffer[0]! >= 0xfe) count += await reader.readSome(buffer.subarray(1));
  const decoder = given ?? decoderFor(markedEncoding(buffer));
  for (;; count = await reader.readSome(buffer)) {
    let text: string | undefined;
    try {
      text = decoder.decode(buffer.subarray(0, count), { stream: count > 0 });
    } catch { /* Reported below. */ }
    // UTF-16 without its mark, and much binary data, is valid UTF-8 that is full of NULs.
    if (text === undefined || !given && text.includes("\0")) {
      throw new TypeError(
        `Cannot read ${reader.name}: it is not ${decoder.encoding} text; ` +
          'if it is text, set the encoding option, such as "windows-1252" or "utf-16le"',
      );
    }
    yield text;
    if (count === 0) return;
  }
}

async function filesOf(sources: Sources, warn: (message: string) => void): Promise<Source[]> {
  const members = await mayBeMany(sources) &&
    await (await import("../files/_members.ts")).findMembers(sources, { ending: /./, warn });
  return members ? members.map((member) => member.source) : [sources as Source];
}

/** Decodes each file and cuts it into what `unit` names. The first opens at the first piece. */
export async function* readPieces(
  sources: Sources,
  Cutter: new () => Splitter,
  unit: string,
  options: ReadTextOptions,
): AsyncGenerator<string, void> {
  const rules = { encoding: null, maxLength: null, signal: null, onWarning: FUNCTION };
  checkOptions(`read ${unit}s`, options, rules);
  const { encoding, maxLength = DEFAULT_MAX_LENGTH, signal, onWarning } = options;
  if (!(Number.isInteger(maxLength) && maxLength > 0) && maxLength !== Infinity) {
    throw new RangeError(`Cannot use maxLength ${maxLength}: give a whole number from 1`);
  }
  const decoder = encoding === undefined ? undefined : decoderFor(encoding);
  const { openSource } = await import("../../../io/source.ts");
  const warn = onWarning ?? ((message: string) => console.warn("%s", message));
  for (const source of await filesOf(sources, warn)) {
    await using reader = await openSource(source, { signal, onWarning: warn });
    const splitter = new Cutter();
    let count = 0;
    const checkLength = (length: number) => {
      if (length <= maxLength) return;
      throw new RangeError(
        `Cannot read ${unit} ${count + 1} of ${reader.name}: ` +
          `it is longer than ${maxLength} characters; raise maxLength`,
      );
    };
    for await (const chunk of decode(reader, decoder)) {
      for (const piece of splitter.push(chunk)) {
        signal?.throwIfAborted();
        checkLength(piece.length);
        count++;
        yield piece;
      }
      checkLength(splitter.pending);
    }
    yield* splitter.end();
  }
}
