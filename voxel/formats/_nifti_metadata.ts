// The parts of a NIfTI header that describe the values and the scan, and its extensions.
import { triple } from "../_geometry.ts";
import type { Extension, Metadata } from "../_metadata.ts";
import type { Input } from "./_input.ts";
import { EXTENSION_FLAG_BYTES, type NiftiFields } from "./_nifti_fields.ts";

type Described = Omit<Metadata, "shape" | "affine" | "foldedAxes" | "extensions">;

/** An extension begins with its size and its code. */
const EXTENSION_START_BYTES = 8;
const EXTENSION_ALIGNMENT = 16;
const MAX_EXTENSIONS = 10_000;

export function readMetadata(fields: NiftiFields): Described {
  const intent = {
    code: fields.get("intent_code"),
    name: fields.getText("intent_name"),
    parameters: triple((index) => fields.get("intent_p", index)),
  };
  const timing = {
    code: fields.get("slice_code"),
    start: fields.get("slice_start"),
    end: fields.get("slice_end"),
    duration: fields.get("slice_duration"),
  };
  const hasIntent = intent.code !== 0 || intent.name.length > 0 || intent.parameters.some(Boolean);
  return {
    intent: hasIntent ? intent : undefined,
    description: fields.getText("descrip"),
    auxFile: fields.getText("aux_file"),
    displayRange: [fields.get("cal_min"), fields.get("cal_max")],
    acquisition: { axes: triple((index) => (fields.get("dim_info") >> 2 * index & 3) - 1), timing },
  };
}

export function writeMetadata(fields: NiftiFields, metadata: Described): void {
  const { intent, description, auxFile, displayRange = [0, 0], acquisition } = metadata;
  if (intent) {
    fields.set("intent_code", intent.code);
    fields.set("intent_p", ...intent.parameters);
    fields.setText("intent_name", intent.name);
  }
  if (description) fields.setText("descrip", description);
  if (auxFile) fields.setText("aux_file", auxFile);
  fields.set("cal_min", displayRange[0]);
  fields.set("cal_max", displayRange[1]);
  if (!acquisition) return;
  const { axes, timing } = acquisition;
  fields.set("dim_info", axes.reduce((bits, axis, index) => bits | axis + 1 << 2 * index, 0));
  if (!timing) return;
  fields.set("slice_code", timing.code);
  fields.set("slice_start", timing.start);
  fields.set("slice_end", timing.end);
  fields.set("slice_duration", timing.duration);
}

/**
 * Reads the extensions that lie between a header and byte `end`, or the end of the file. One that
 * is broken ends them, and the values can still be read.
 */
export async function readExtensions(
  input: Input,
  end: number,
  littleEndian: boolean,
): Promise<{ extensions: Extension[]; isWhole: boolean }> {
  const extensions: Extension[] = [];
  const hasRoom = () => end - input.offset >= EXTENSION_START_BYTES;
  const [flag] = hasRoom() ? await input.takeUpTo(EXTENSION_FLAG_BYTES) : [];
  while (flag && hasRoom()) {
    const start = await input.takeUpTo(EXTENSION_START_BYTES);
    // Zeros are padding.
    if (start.length < EXTENSION_START_BYTES || !start.some(Boolean)) break;
    const view = new DataView(start.buffer);
    const length = view.getInt32(0, littleEndian) - EXTENSION_START_BYTES;
    const fits = length >= 0 && input.offset + length <= end && extensions.length < MAX_EXTENSIONS;
    const bytes = fits ? await input.takeUpTo(length) : undefined;
    if (bytes?.length !== length) return { extensions, isWhole: false };
    extensions.push({ code: view.getInt32(4, littleEndian), bytes });
  }
  return { extensions, isWhole: true };
}

/** What follows a little-endian header: the flag, and then each extension with its padding. */
export function extensionBytes(extensions: readonly Extension[]): Uint8Array {
  const sizes = extensions.map(({ bytes }) =>
    Math.ceil((EXTENSION_START_BYTES + bytes.length) / EXTENSION_ALIGNMENT) * EXTENSION_ALIGNMENT
  );
  const result = new Uint8Array(sizes.reduce((sum, size) => sum + size, EXTENSION_FLAG_BYTES));
  const view = new DataView(result.buffer);
  result[0] = extensions.length > 0 ? 1 : 0;
  let at = EXTENSION_FLAG_BYTES;
  for (const [index, { code, bytes }] of extensions.entries()) {
    view.setInt32(at, sizes[index]!, true);
    view.setInt32(at + 4, code, true);
    result.set(bytes, at + EXTENSION_START_BYTES);
    at += sizes[index]!;
  }
  return result;
}
