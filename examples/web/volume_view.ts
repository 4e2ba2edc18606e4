import type { Pool } from "@withal/kit/parallel";
import { compute, previewPng, stats, type Volume, writeVolume } from "@withal/kit/voxel";
import { element, formatCount } from "./dom.ts";
import { Field } from "./field.ts";
import type { Preset, View } from "./view.ts";

function slider(size: number, start = Math.floor(size / 2)): HTMLInputElement {
  const input = element("input", { type: "range", max: String(size - 1) });
  input.valueAsNumber = start;
  return input;
}

export function volumeView(volume: Volume, preset: Preset, pool: Pool): View {
  const hint = "The image is v, as in where(v > 100, v, 0)";
  const formula = new Field("Formula", hint, preset.formula);
  const sliders = volume.shape.slice(0, 4).map((size, axis) =>
    slider(size, preset.overlayAt?.[axis])
  );
  const overlay = element("input", { type: "checkbox", checked: preset.overlayAt !== undefined });
  const picture = element("img", { alt: "A sagittal, a coronal and an axial slice" });
  const controls = element(
    "div",
    { className: "controls" },
    ...sliders.map((input, axis) => element("label", {}, "xyzt"[axis]!, input)),
    element("label", {}, overlay, "Show the result over the image"),
  );
  let latest: { text: string; result: Volume; summary: string; ms: number } | undefined;

  async function computeResult(): Promise<NonNullable<typeof latest>> {
    const [text, start] = [formula.input.value, performance.now()];
    const result = await formula.apply(volume, () => compute(text, { v: volume }, { pool }));
    const ms = performance.now() - start;
    const { count } = await stats(result, { nonzero: true, pool });
    const summary = `${formatCount(count)} of ${formatCount(result.data.length)} voxels are not 0`;
    return { text, result, summary, ms };
  }

  return {
    about: `${volume.shape.join(" × ")} voxels, ${volume.type}`,
    fields: [formula],
    node: element("div", { className: "viewer" }, picture, controls),
    async update() {
      // Moving a slider only draws again.
      if (latest?.text !== formula.input.value) latest = await computeResult();
      const { result } = latest;
      const at = sliders.map((input) => input.valueAsNumber);
      const png = overlay.checked && result !== volume
        ? await previewPng(volume, { at, overlay: result })
        : await previewPng(result, { at });
      URL.revokeObjectURL(picture.src);
      picture.src = URL.createObjectURL(new Blob([png], { type: "image/png" }));
      return latest;
    },
    writers: { ".nii.gz": (to, job) => writeVolume(latest!.result, to, { ...job, gzip: true }) },
  };
}
