// Finds a file's header, whatever its format, and the input that its values come from.
import { type FileType, sniff, SNIFF_BYTES } from "../../io/file_type.ts";
import { type ByteReader, type OpenOptions, openSource, type Source } from "../../io/source.ts";
import { Input } from "./_input.ts";
import { badFile, damaged, type Header } from "./_layout.ts";
import { MGH_HEADER_BYTES, parseMghHeader } from "./_mgh.ts";
import { readNiftiHeader, recogniseNifti } from "./_nifti_read.ts";
import { NPY_START_BYTES, readNpyHeader } from "./_npy.ts";
import { halfOf, siblingOf } from "./_pair.ts";

export interface OpenFile {
  readonly header: Header;
  /** Where the values are, which for a pair is its second file. */
  readonly input: Input;
  readonly reader: ByteReader;
}

function unknownFormat(name: string, start: Uint8Array, type: FileType | undefined): Error {
  if (start.length === 0) return badFile(name, "it is empty", "fetch or export it again");
  if (type?.format === "nifti") return damaged(name, "its header does not begin with its size");
  if (type) return badFile(name, `it is ${type.description}, not NIfTI, MGH or .npy`, type.fix);
  return badFile(name, "it is not NIfTI, MGH or NumPy .npy", "convert it to one of them");
}

async function readHeader(input: Input): Promise<Header> {
  const { name } = input;
  // A whole .npy file may be shorter than the other headers.
  if (sniff(await input.peek(NPY_START_BYTES))?.format === "npy") {
    const start = await input.take(NPY_START_BYTES);
    const layout = await readNpyHeader(name, start, (count) => input.take(count));
    return { layout, paired: false, dataOffset: input.offset, warnings: [] };
  }
  const start = await input.peek(SNIFF_BYTES);
  const type = sniff(start);
  if (type?.format === "mgh") return parseMghHeader(name, await input.take(MGH_HEADER_BYTES));
  const kind = type?.format === "nifti" ? recogniseNifti(start) : undefined;
  if (!kind) throw unknownFormat(name, start, type);
  return await readNiftiHeader(input, kind);
}

/** The other half of a pair, which may be gzipped when this one is not, or the other way round. */
async function openSibling(
  place: string | URL,
  half: "hdr" | "img",
  options: OpenOptions,
): Promise<ByteReader> {
  try {
    return await openSource(siblingOf(place, half), options);
  } catch (error) {
    if ((error as Error)?.name !== "NotFound") throw error;
    return await openSource(siblingOf(place, half, true), options)
      .catch(() => Promise.reject(error));
  }
}

/** Reads up to the values. The caller closes the result's `reader`. */
export async function openFile(
  source: Source,
  image: Source | undefined,
  options: OpenOptions,
): Promise<OpenFile> {
  const half = halfOf(source);
  const place = source as string | URL;
  const first = half === "img"
    ? await openSibling(place, "hdr", options)
    : await openSource(source, options);
  let reader: ByteReader | undefined;
  try {
    const input = new Input(first);
    const header = await readHeader(input);
    const namesImage = image !== undefined || half === "img";
    if (!header.paired) {
      if (!namesImage) return { header, input, reader: reader = first };
      throw badFile(
        input.name,
        "it holds its own values, so it is not half of a pair",
        "read it alone",
      );
    }
    if (!namesImage && !half) {
      throw badFile(
        input.name,
        "it is the header of a .hdr/.img pair",
        "name it by a path or URL that ends in .hdr, or give the other half as the image option",
      );
    }
    reader = namesImage
      ? await openSource(image ?? source, options)
      : await openSibling(place, "img", options);
    return { header, input: new Input(reader), reader };
  } finally {
    if (reader !== first) await first[Symbol.asyncDispose]();
  }
}
