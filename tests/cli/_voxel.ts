import { Buffer } from "node:buffer";
import { limits } from "../../cli/voxel/_series.ts";
import { run } from "../../cli/voxel/mod.ts";

/** Runs `withal voxel` in this process. `@name` is a file in the folder. */
export async function withal(folder, line, partValues = limits.partValues) {
  const args = line.match(/"[^"]*"|\S+/g)
    .map((word) =>
      word.replaceAll('"', "").replace(
        /@([\w.]+)/,
        (_, name) => `${folder}/${name}${name.includes(".") ? "" : ".nii.gz"}`,
      )
    );
  const [chunks, warnings] = [[], []];
  const usual = [limits.partValues, Deno.stdout.write, console.error];
  limits.partValues = partValues;
  Deno.stdout.write = (bytes) => Promise.resolve((chunks.push(bytes.slice()), bytes.length));
  console.error = (_, text) => warnings.push(text);
  try {
    await run([...args, "--workers", "0"]);
  } finally {
    [limits.partValues, Deno.stdout.write, console.error] = usual;
  }
  return { out: Buffer.concat(chunks).toString(), warnings };
}
