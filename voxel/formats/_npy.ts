// NumPy's .npy: a mark, a version, a length, and a Python dictionary as text.
import type { VoxelType } from "../_arrays.ts";
import { badFile, damaged, type Layout, type StoredType, volumeShape } from "./_layout.ts";

const MAGIC = "\x93NUMPY";
const MAX_HEADER_BYTES = 65_535;
const ALIGNMENT = 64;

/** The mark and the version. */
export const NPY_START_BYTES = 8;

const TYPES: Partial<Record<string, StoredType>> = {
  i1: "int8",
  u1: "uint8",
  b1: "uint8",
  i2: "int16",
  u2: "uint16",
  i4: "int32",
  u4: "uint32",
  i8: "int64",
  u8: "uint64",
  f2: "float16",
  f4: "float32",
  f8: "float64",
};

const REFUSED_KINDS: Partial<Record<string, string>> = {
  c: "complex",
  f: "long double",
  O: "pickled object",
  S: "text",
  U: "text",
  M: "datetime",
  m: "timedelta",
};

function parseHeader(name: string, text: string): Layout {
  const fix = "save it as real numbers, as with array.astype('float32')";
  if (/['"]descr['"]\s*:\s*\[/.test(text)) throw badFile(name, "it holds structured records", fix);
  const descr = /['"]descr['"]\s*:\s*['"]([<>|=]?)([a-zA-Z])(\d{0,9})/.exec(text);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(text);
  const sizes = /['"]shape['"]\s*:\s*\(([^)]{0,1000})\)/.exec(text)?.[1]?.split(",")
    .map((size) => size.trim());
  if (sizes?.at(-1) === "") sizes.pop();
  // Python 2 wrote long integers with an L.
  if (!descr || !order || !sizes?.every((size) => /^\d{1,18}L?$/.test(size))) {
    throw damaged(name, "its .npy header does not give descr, fortran_order and shape");
  }
  const [, byteOrder, kind = "", width] = descr;
  const stored = TYPES[kind + width];
  if (!stored) {
    const what = REFUSED_KINDS[kind] ?? kind + width;
    throw badFile(name, `it holds ${what} values, which are not supported`, fix);
  }
  const lengths = sizes.map((size) => parseInt(size));
  if (lengths.slice(4).some((size) => size > 1)) {
    throw badFile(
      name,
      `it has ${lengths.length} dimensions (${lengths.slice(0, 8).join(" x ")})`,
      "a volume has at most 4, so reshape the array or save each component by itself",
    );
  }
  return {
    shape: volumeShape(name, lengths),
    stored,
    littleEndian: byteOrder !== ">",
    rowMajor: order[1] === "False",
    scale: undefined,
  };
}

/** Reads the rest of the header through `take`, which gives the next so many bytes. */
export async function readNpyHeader(
  name: string,
  start: Uint8Array,
  take: (count: number) => Promise<Uint8Array>,
): Promise<Layout> {
  const major = start[MAGIC.length]!;
  if (major < 1 || major > 3) {
    throw badFile(name, `it is .npy version ${major}`, "save it as version 1, 2 or 3");
  }
  const length = (await take(major === 1 ? 2 : 4)).reduceRight((sum, byte) => sum * 256 + byte, 0);
  if (length > MAX_HEADER_BYTES) throw damaged(name, `its .npy header claims ${length} bytes`);
  return parseHeader(name, new TextDecoder().decode(await take(length)));
}

/** In Fortran order, which is a volume's own, so that NumPy's `a[x, y, z]` is `get(x, y, z)`. */
export function npyHeader(shape: readonly number[], type: VoxelType): Uint8Array {
  const code = Object.keys(TYPES).find((key) => TYPES[key] === type)!;
  const descr = (code.endsWith("1") ? "|" : "<") + code;
  const text = `{'descr': '${descr}', 'fortran_order': True, 'shape': (${shape.join(", ")}), }`;
  const before = NPY_START_BYTES + 2;
  const length = Math.ceil((before + text.length + 1) / ALIGNMENT) * ALIGNMENT - before;
  const header = MAGIC + String.fromCharCode(1, 0, length & 0xff, length >> 8) +
    `${text.padEnd(length - 1)}\n`;
  return Uint8Array.from(header, (character) => character.charCodeAt(0));
}
