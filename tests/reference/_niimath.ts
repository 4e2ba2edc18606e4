// niimath, a clone of fslmaths, from its WASM build.
const url = new URL("niimath.js", import.meta.resolve("@niivue/niimath"));
const { default: start } = await import(url.href);
const wasmBinary = await Deno.readFile(new URL("niimath.wasm", url));

/** Runs it on files that are given by name, and gives the bytes of `out.nii`. */
export async function niimath(args, files) {
  const said = [];
  const program = await start({ wasmBinary, printErr: (line) => said.push(line) });
  for (const [name, bytes] of Object.entries(files)) {
    program.FS_createDataFile(".", name, bytes, true, true);
  }
  const code = program.callMain([...args, "-gz", "0", "out.nii"]);
  if (code !== 0) throw new Error(`niimath ${args.join(" ")} has failed: ${said.join("\n")}`);
  return program.FS_readFile("out.nii");
}
