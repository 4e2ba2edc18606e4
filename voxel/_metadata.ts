// What a header says besides where the voxels lie, and which of it stays true as a volume changes.
import type { Affine, Geometry, Triple } from "./_geometry.ts";

/**
 * What a volume's values mean, as its NIfTI header says.
 *
 * @example
 * ```ts
 * import type { VolumeIntent } from "@withal/kit/voxel";
 *
 * const tMap: VolumeIntent = { code: 3, name: "", parameters: [18, 0, 0] }; // 18 degrees of freedom
 * ```
 */
export interface VolumeIntent {
  /** NIfTI's `intent_code`, such as 3 for a t statistic, 5 for a z score or 1002 for labels. */
  readonly code: number;
  /** NIfTI's `intent_name`, which is often empty. */
  readonly name: string;
  /** NIfTI's `intent_p1` to `intent_p3`, such as the degrees of freedom. */
  readonly parameters: readonly [number, number, number];
}

export interface Extension {
  readonly code: number;
  readonly bytes: Uint8Array;
}

/** How the scanner took the image. */
export interface Acquisition {
  /** The frequency, phase and slice axes, from 0; -1 if unknown. */
  readonly axes: Triple;
  readonly timing: SliceTiming | undefined;
}

interface SliceTiming {
  readonly code: number;
  readonly start: number;
  readonly end: number;
  readonly duration: number;
}

/** Texts are kept as bytes, since NIfTI does not say how they are encoded. */
export interface Metadata {
  /** The grid that the rest was said of. */
  readonly shape: readonly number[];
  readonly affine: Affine;
  /** The sizes of the fourth and later axes, which the volume has as one. */
  readonly foldedAxes?: readonly number[] | undefined;
  readonly intent?: { code: number; name: Uint8Array; parameters: Triple } | undefined;
  readonly description?: Uint8Array | undefined;
  /** The name of a file that goes with the values, such as a colour table. */
  readonly auxFile?: Uint8Array | undefined;
  readonly displayRange?: readonly [min: number, max: number] | undefined;
  readonly acquisition?: Acquisition | undefined;
  readonly extensions: readonly Extension[];
}

/** AFNI's extension describes each time point: its label, its statistic and its range. */
const AFNI_EXTENSION = 4;
/** A matrix, a symmetric matrix, a displacement or a vector at each voxel. */
const isLayoutIntent = (code = 0) => code >= 1004 && code <= 1007;
const LAST_SLICE_CODE = 6;
const LABEL_INTENT = 1002;
const NEURONAME_INTENT = 1003;

export function textOf(bytes: Uint8Array | undefined): string {
  return new TextDecoder().decode(bytes);
}

function withoutAfni(extensions: readonly Extension[]): Extension[] {
  return extensions.filter(({ code }) => code !== AFNI_EXTENSION);
}

/** For a result whose values are no longer those of the file, such as a formula's. */
export function withNewValues(geometry: Geometry): Geometry {
  if (!geometry.metadata) return geometry;
  const { intent, description, extensions, foldedAxes } = geometry.metadata;
  const keepsIntent = foldedAxes && isLayoutIntent(intent?.code);
  // SPM names the statistic and its degrees of freedom in the description alone.
  const describesValues = intent?.code && !keepsIntent || /^SPM\{/.test(textOf(description));
  const metadata = {
    ...geometry.metadata,
    intent: keepsIntent ? intent : undefined,
    description: describesValues ? undefined : description,
    auxFile: undefined,
    displayRange: undefined,
    extensions: withoutAfni(extensions),
  };
  return { ...geometry, metadata };
}

/** Whether the header says that the values name regions. */
export function holdsLabels({ metadata }: Geometry): boolean {
  return [LABEL_INTENT, NEURONAME_INTENT].includes(metadata?.intent?.code ?? 0);
}

/** For a result whose values number regions. */
export function withLabels(geometry: Geometry, shape: readonly number[]): Geometry {
  const { affine, metadata } = withNewValues(geometry);
  const intent = { code: LABEL_INTENT, name: new Uint8Array(), parameters: [0, 0, 0] as const };
  return { ...geometry, metadata: { shape, affine, extensions: [], ...metadata, intent } };
}

/** For volumes that are joined: the first one's, with its claims only if all make the same. */
export function joinedGeometry(geometries: readonly Geometry[], isInTime: boolean): Geometry {
  const [first, ...others] = geometries as [Geometry, ...Geometry[]];
  const own = first.metadata;
  if (!own || others.length === 0) return first;
  const agreeOn = (key: keyof Metadata) => {
    const claim = JSON.stringify(own[key]);
    return others.every(({ metadata }) => JSON.stringify(metadata?.[key]) === claim);
  };
  const isAlike = agreeOn("intent") && agreeOn("description") && agreeOn("displayRange");
  const base = isAlike ? own : withNewValues(first).metadata!;
  const metadata = {
    ...base,
    intent: agreeOn("intent") ? own.intent : base.intent,
    // The time points may be in another order now.
    extensions: isInTime ? withoutAfni(base.extensions) : base.extensions,
  };
  return { ...first, metadata };
}

/** Where an axis of the old grid is in the new one, if it is there with the same step. */
function findAxis(from: Affine, axis: number, to: Affine): { axis: number; sign: number } {
  const step = [0, 1, 2].map((row) => from[row]![axis]!);
  for (let other = 0; other < 3; other++) {
    for (const sign of [1, -1]) {
      const gap = Math.hypot(...step.map((value, row) => value - sign * to[row]![other]!));
      if (gap <= Math.hypot(...step) * 1e-6) return { axis: other, sign };
    }
  }
  return { axis: -1, sign: 0 };
}

/** NIfTI's slice orders come in pairs, each odd code with the even one that runs the other way. */
function mirrored({ code, start, end, duration }: SliceTiming, slices: number): SliceTiming {
  const opposite = code < 1 || code > LAST_SLICE_CODE ? code : code + (code % 2 ? 1 : -1);
  const last = slices - 1;
  return {
    code: opposite,
    duration,
    ...end ? { start: last - end, end: last - start } : { start, end },
  };
}

function acquisitionOn(
  { acquisition, ...old }: Metadata,
  shape: readonly number[],
  affine: Affine,
): Acquisition | undefined {
  if (!acquisition) return undefined;
  const places = [0, 1, 2].map((axis) => findAxis(old.affine, axis, affine));
  if (places.some(({ sign }) => sign === 0)) return undefined;
  const axes = acquisition.axes.map((axis) => places[axis]?.axis ?? -1) as unknown as Triple;
  // With no slice axis named, programs take the third.
  const isNamed = acquisition.axes[2] >= 0;
  const sliceAxis = isNamed ? acquisition.axes[2] : 2;
  const { axis, sign } = places[sliceAxis]!;
  const hasSameSlices = shape[axis] === old.shape[sliceAxis] && (isNamed || axis === 2) &&
    (shape.length === 4 || old.shape.length === 3);
  const timing = hasSameSlices ? acquisition.timing : undefined;
  return { axes, timing: timing && sign < 0 ? mirrored(timing, shape[axis]!) : timing };
}

/** What still holds on the grid that a volume has now, after cropping, reorienting and the like. */
export function metadataOn(geometry: Geometry, shape: readonly number[]): Metadata | undefined {
  const { metadata, affine } = geometry;
  if (!metadata) return undefined;
  const acquisition = acquisitionOn(metadata, shape, affine);
  const current = { ...metadata, shape, affine, acquisition };
  if ((shape[3] ?? 1) === (metadata.shape[3] ?? 1)) return current;
  // An intent such as "vector" says what lies along the later axes.
  const { intent, foldedAxes } = metadata;
  const isOfAxes = foldedAxes && (intent?.code ?? 0) > 1003 || isLayoutIntent(intent?.code);
  return {
    ...current,
    foldedAxes: undefined,
    intent: isOfAxes ? undefined : intent,
    extensions: withoutAfni(metadata.extensions),
  };
}
