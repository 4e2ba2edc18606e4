import type { JobOptions } from "@withal/kit/parallel";
import type { Field } from "./field.ts";

export type Writer = (to: WritableStream<Uint8Array>, job: JobOptions) => Promise<unknown>;

/** What the page shows of a file that is open: a table or a volume. */
export interface View {
  readonly about: string;
  readonly fields: readonly Field[];
  /** Holds the result. An `input` event inside it asks for an update, as one in a field does. */
  readonly node: HTMLElement;
  /** Computes the result from the fields, draws it, and says how long computing took. */
  update(): Promise<{ summary: string; ms: number }>;
  /** Writes the latest result, for each ending of a file's name. */
  readonly writers: Readonly<Record<string, Writer>>;
}

/** How a view starts. */
export interface Preset {
  readonly filter?: string;
  readonly formula?: string;
  /** A voxel of a volume: the slices pass through it, with the result over the image. */
  readonly overlayAt?: readonly number[];
}
