import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { detectFormat } from "../../dataset/mod.ts";
import { sniff } from "../../io/file_type.ts";
import { readVolume } from "../../voxel/mod.ts";
import { nifti, npy, pack } from "../voxel/_files.ts";

const bytes = (text) => Buffer.from(text, "latin1");

Deno.test("detectFormat goes by content, gzipped or not, and needs only the start", async () => {
  const noise = crypto.getRandomValues(new Uint8Array(5000));
  const files = [
    ["nifti", nifti()],
    ["nifti", nifti({ version: 2, little: false })],
    ["npy", npy("'<i2'", true, [1], pack("Int16", [1]))],
    ["mgh", pack("Int32", [1, 256, 256, 256, 1, 3], false)],
    ["parquet", bytes("PAR1\x15\0")],
    ["arrow", bytes("ARROW1\0\0")],
    ["json", bytes('\xef\xbb\xbf[\n  {\n    "a": 1')],
    [undefined, bytes("a,b\n")],
  ];
  for (const [format, start] of files) {
    const packed = gzipSync(Buffer.concat([start, noise]));
    for (const source of [start, packed, packed.subarray(0, 200), new Blob([packed]).stream()]) {
      assert.equal(await detectFormat(source), format);
    }
  }
});

Deno.test("a foreign file is named", async () => {
  const files = [
    [`${"\0".repeat(128)}DICM\x02\0`, /DICOM.*dcm2niix/],
    [`${"\x5c\x01".padEnd(128, "\0")}DICM\x02\0`.padEnd(900, "\0"), /DICOM/],
    ["\x89HDF\r\n\x1a\n", /HDF5/],
    [`${"PK\x03\x04".padEnd(30, "\0")}arr_0.npy`, /\.npz/],
    [`${"PK\x03\x04".padEnd(30, "\0")}[Content_Types].xml`, /\.xlsx/],
    ["SQLite format 3\0", /SQLite/],
    [`${"t1.nii".padEnd(257, "\0")}ustar\x0000`, /tar archive/],
    ["NRRD0004\ntype: short\n", /NRRD/],
    ["version https://git-lfs.github.com/spec/v1\n", /Git LFS/],
    ["../../.git/annex/objects/Xx/", /git-annex/],
    ["PAR1\x15\0", /Parquet.*readParquet/],
  ];
  for (const [start, name] of files) {
    await assert.rejects(readVolume(bytes(start)), { name: "VolumeFormatError", message: name });
  }
});

Deno.test("a CSV header that starts like a signature is not taken for one", () => {
  const names = "PAR1 ORC ORCID FEA1 CDF II MM PK BZh9 Obj GIF89a MATRIX7 X NRRD0001 version [id]";
  for (const name of [...names.split(" "), `${"a".repeat(128)}DICM`, "12345678DUCK"]) {
    assert.equal(sniff(bytes(`${name},b\r\n1,2\r\n`)), undefined, name);
  }
});
