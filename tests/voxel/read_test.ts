import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { readVolume, smooth, VolumeFormatError } from "../../voxel/mod.ts";
import { DATATYPES, join, mgh, nifti, npy, pack } from "./_files.ts";
import { assertClose, eachVoxel, generator, inFolder } from "./_support.ts";

const VALUES = [1, 2, 3, 4, 5, 6];
const SFORM = [0, 2, 0, 10, -3, 0, 0, 20, 0, 0, 4, 30];

const valuesOf = async (source, options) => [...(await readVolume(source, options)).data];
const affineOf = async (fields) => (await readVolume(nifti(fields))).affine.flat().slice(0, 12);

function refuses(source, message, options) {
  return assert.rejects(readVolume(source, options), (error) => {
    assert.match(error.message, message);
    return error instanceof VolumeFormatError;
  });
}

Deno.test("readVolume() reads every type, in both versions and byte orders", async () => {
  for (const kind of Object.keys(DATATYPES)) {
    const bits = Math.min(53, Number(/\d+/.exec(kind)[0]));
    let values = [-(2 ** (bits - 1)), -1, 0, 1, 2, 2 ** (bits - 1) - 1];
    if (/Uint/.test(kind)) values = [0, 1, 2, 3, 2 ** (bits - 1), 2 ** bits - 1];
    if (/Float/.test(kind)) values = [-1.5, NaN, Infinity, -0, 2 ** -130, 7];
    for (const version of [1, 2]) {
      for (const little of [true, false]) {
        const volume = await readVolume(nifti({ kind, values, version, little }));
        assert.deepEqual([volume.shape, [...volume.data]], [[3, 2, 1], values]);
        assert.equal(volume.type, kind.startsWith("Big") ? "float64" : kind.toLowerCase());
      }
    }
  }
});

Deno.test("scl_slope 0 or NaN means unscaled; otherwise slope and intercept apply", async () => {
  for (const scale of [[0, 5], [NaN, 5], [NaN, NaN], [1, 0]]) {
    assert.deepEqual((await readVolume(nifti({ scale }))).data, Int16Array.from(VALUES));
  }
  for (const kind of Object.keys(DATATYPES)) {
    assert.deepEqual(
      await valuesOf(nifti({ kind, scale: [-0.5, 1] })),
      VALUES.map((v) => 1 - v / 2),
    );
  }
  // In float32 these would all be the intercept.
  const fine = await valuesOf(nifti({ scale: [2 ** -10, 2 ** 20] }));
  assert.deepEqual(fine, VALUES.map((v) => v * 2 ** -10 + 2 ** 20));
  const wide = await valuesOf(nifti({ version: 2, scale: [0.1, 0] }), { type: "float64" });
  assert.deepEqual(wide, VALUES.map((v) => v * 0.1));
  await refuses(nifti({ scale: [2, NaN] }), /scl_inter is NaN/);
});

Deno.test("the affine is the sform, else the qform, else from pixdim", async () => {
  for (const version of [1, 2]) {
    const all = { version, sform: SFORM, quaternion: [0, 0, 1, 7, 8, 9], pixdim: [1, 2, 3, 4] };
    assert.deepEqual(await affineOf({ ...all, codes: [1, 2] }), SFORM);
    const turned = (z) => [-2, 0, 0, 7, 0, -3, 0, 8, 0, 0, z, 9];
    const qform = { ...all, codes: [1, 0] };
    assert.deepEqual(await affineOf(qform), turned(4));
    assert.deepEqual(await affineOf({ ...qform, pixdim: [-1, 2, 3, 4] }), turned(-4));
    assert.deepEqual(await affineOf({ ...qform, pixdim: [0, 2, 3, 4] }), turned(4));
    assert.deepEqual(
      await affineOf({ ...qform, quaternion: [0, 0, 1.000001, 7, 8, 9] }),
      turned(4),
    );
    const cycled = await affineOf({ ...qform, quaternion: [0.5, 0.5, 0.5, 0, 0, 0] });
    assertClose(cycled, [0, 0, 4, 0, 2, 0, 0, 0, 0, 3, 0, 0], 1e-12);
    await refuses(nifti({ ...qform, quaternion: [1, 1, 1] }), /qform is not a rotation/);
    assert.deepEqual(await affineOf(all), [-2, 0, 0, 2, 0, 3, 0, -1.5, 0, 0, 4, 0]);
    assert.equal((await readVolume(nifti(all))).orientation, undefined);
  }
});

Deno.test("a 2-D image with no transform is one unit thick, as in nibabel", async () => {
  const flat = { dim: [2, 3, 2], pixdim: [1, 2, 3, 4] };
  assert.deepEqual(await affineOf(flat), [-2, 0, 0, 2, 0, 3, 0, -1.5, 0, 0, 1, 0]);
  assert.deepEqual((await readVolume(nifti({ ...flat, codes: [1, 0] }))).voxelSize, [2, 3, 4]);
});

Deno.test("voxel sizes in metres or microns are converted for smoothing", async () => {
  const blur = async (units, size) =>
    (await smooth(await readVolume(nifti({ units, pixdim: [1, size, size, size] })), { sigma: 2 }))
      .data;
  const expected = await blur(2, 2);
  assert.ok(expected[0] > 2 && expected[0] < 3);
  assertClose(await blur(1, 0.002), expected, 1e-6);
  assertClose(await blur(3, 2000), expected, 1e-6);
});

Deno.test("extensions, a flag with no extension, and a later vox_offset are passed over", async () => {
  const extension = join(Uint8Array.of(1, 0, 0, 0), pack("Int32", [16, 6, -1, -1]));
  assert.deepEqual(await valuesOf(nifti({ extension, padding: 16, offset: 368 })), VALUES);
  assert.deepEqual(await valuesOf(nifti({ extension: [1] })), VALUES);
  const late = nifti({ padding: 2 ** 21, offset: 352 + 2 ** 21 });
  assert.deepEqual(await valuesOf(late), VALUES);
  assert.deepEqual(await valuesOf(gzipSync(late)), VALUES);
  await refuses(nifti({ offset: 352.5 }), /vox_offset is 352.5/);
});

Deno.test("unused dims may be 0, and there may be fewer than three", async () => {
  const shapeOf = async (dim) => (await readVolume(nifti({ dim }))).shape;
  assert.deepEqual(await shapeOf([3, 3, 2, 1, 0, 0, 0, 0]), [3, 2, 1]);
  assert.deepEqual(await shapeOf([4, 3, 2, 1, 0, 0, 0, 0]), [3, 2, 1]);
  assert.deepEqual(await shapeOf([2, 3, 2, 0, 0, 0, 0, 0]), [3, 2, 1]);
  assert.deepEqual(await shapeOf([6, 3, 1, 1, 2, 1, 1, 0]), [3, 1, 1, 2]);
  assert.deepEqual(await shapeOf([5, 2, 1, 1, 1, 3]), [2, 1, 1, 3]);
  await refuses(nifti({ dim: [3, 3, -2, 1] }), /3 x -2 x 1/);
});

Deno.test("gzip may have several members, and its checksum is checked", async () => {
  const file = nifti();
  assert.deepEqual(
    await valuesOf(join(gzipSync(file.slice(0, 355)), gzipSync(file.slice(355)))),
    VALUES,
  );
  const stored = gzipSync(file, { level: 0 });
  stored[stored.length - 10] ^= 1;
  await refuses(stored, /gzip data is damaged/);
});

Deno.test("int64 is exact or refused; RGB, complex and CIFTI are named", async () => {
  const big = (value) => nifti({ kind: "BigInt64", values: [0, 0, 0, 0, 0, value] });
  assert.equal((await valuesOf(big(-(2n ** 62n))))[5], -(2 ** 62));
  await refuses(big(2n ** 53n + 1n), /int64 value 9007199254740993/);
  await refuses(big(-(2n ** 53n) - 1n), /int64 value -9007199254740993/);
  await refuses(nifti({ datatype: 128 }), /RGB values/);
  await refuses(nifti({ datatype: 2304 }), /RGBA values/);
  await refuses(nifti({ datatype: 32 }), /complex64/);
  await refuses(nifti({ version: 2, intent: 3001, dim: [6, 1, 1, 1, 1, 3, 2] }), /CIFTI/);
  await refuses(npy("'<c8'", true, [1], new Uint8Array(8)), /complex/);
  await refuses(npy("'|O'", true, [1], new Uint8Array(8)), /pickled/);
  await refuses(npy("[('a', '<f4')]", true, [1], new Uint8Array(4)), /structured/);
});

Deno.test(".npy is indexed as NumPy indexes it, in C and Fortran order", async () => {
  for (const shape of [[5], [2, 3], [35, 3, 4], [2, 3, 4, 5]]) {
    const [nx, ny = 1, nz = 1, nt = 1] = shape;
    const count = Array.from({ length: nx * ny * nz * nt }, (_, i) => i);
    const inC = eachVoxel([nx, ny, nz, nt], (x, y, z, t) => ((x * ny + y) * nz + z) * nt + t);
    assert.deepEqual(await valuesOf(npy("'>i2'", false, shape, pack("Int16", count, false))), inC);
    assert.deepEqual(await valuesOf(npy("'<i8'", false, shape, pack("BigInt64", count))), inC);
    assert.deepEqual(await valuesOf(npy("'<f4'", true, shape, pack("Float32", count))), count);
  }
  const halves = pack("Uint16", [0x3c00, 0xc100, 0x0001, 0x7c00, 0x7e00]);
  assert.deepEqual(await valuesOf(npy("'<f2'", true, [5], halves)), [
    1,
    -2.5,
    2 ** -24,
    Infinity,
    NaN,
  ]);
});

Deno.test("a .npy header may be over 255 bytes, in any version", async () => {
  for (const major of [1, 2, 3]) {
    const file = npy("'|u1'", true, [6], Uint8Array.from(VALUES), { major, padTo: 700 });
    assert.deepEqual(await valuesOf(file), VALUES);
  }
});

Deno.test("sources are paths, URLs, blobs, responses and streams, told by content", () =>
  inFolder(async (folder) => {
    const file = gzipSync(nifti());
    const path = `${folder}/misnamed.npy`;
    await Deno.writeFile(path, file);
    const halves = { "/a.hdr": nifti({ paired: true }), "/a.img": pack("Int16", VALUES) };
    await using server = Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {} },
      (request) => new Response(halves[new URL(request.url).pathname] ?? file),
    );
    const origin = `http://127.0.0.1:${server.addr.port}`;
    const drip = ReadableStream.from([...file].map((byte) => Uint8Array.of(byte)));
    const urls = [pathToFileURL(path), `${origin}/t1`, `${origin}/a.hdr?key=1`];
    for (const source of [path, ...urls, new Blob([file]), new Response(file), drip]) {
      assert.deepEqual(await valuesOf(source), VALUES);
    }
    await assert.rejects(readVolume(`${folder}/none.nii`), Deno.errors.NotFound);
  }));

Deno.test("a pair is read by either name, or from two sources", () =>
  inFolder(async (folder) => {
    for (const version of [1, 2]) {
      const header = nifti({ version, paired: true, offset: 16 });
      const image = join(new Uint8Array(16), pack("Int16", VALUES));
      await Deno.writeFile(`${folder}/a.hdr`, header);
      await Deno.writeFile(`${folder}/a.img.gz`, gzipSync(image));
      assert.deepEqual(await valuesOf(`${folder}/a.hdr`), VALUES);
      assert.deepEqual(await valuesOf(`${folder}/a.img.gz`), VALUES);
      assert.deepEqual(await valuesOf(header, { image }), VALUES);
      await refuses(header, /header of a .hdr\/.img pair/);
    }
    await Deno.remove(`${folder}/a.img.gz`);
    await assert.rejects(readVolume(`${folder}/a.hdr`), /a\.img: there is no such file/);
    await refuses(nifti({ paired: true }).fill(0, 344), /Analyze/);
  }));

Deno.test("a file cut at any byte is refused", async () => {
  const small = npy("'<i2'", true, [6], pack("Int16", VALUES));
  for (const file of [nifti(), gzipSync(nifti({ version: 2 })), small]) {
    for (let end = 0; end < file.length; end++) {
      await refuses(file.subarray(0, end), /^Cannot read/);
    }
  }
});

Deno.test("a header that claims far more than there is allocates nothing of that size", async () => {
  const claim = nifti({ dim: [3, 1200, 1200, 1200] });
  const Original = ArrayBuffer;
  let largest = 0;
  globalThis.ArrayBuffer = new Proxy(Original, {
    construct: (_, [bytes]) => new Original(Math.min(largest = Math.max(largest, bytes), 2 ** 24)),
  });
  try {
    const lying = new Response(claim, { headers: { "content-length": "9999999999" } });
    for (const source of [claim, gzipSync(claim), new Blob([claim]).stream(), lying]) {
      await refuses(source, /truncated/);
    }
  } finally {
    globalThis.ArrayBuffer = Original;
  }
  assert.ok(largest < 2 ** 24, `${largest}`);
  const huge = nifti({ version: 2, dim: [3, 2 ** 40, 2 ** 40, 2] });
  await refuses(new Blob([huge]).stream(), /limit of 2147483647 voxels/);
  await refuses(nifti(), /12 bytes.*limit of 11 bytes; raise maxBytes/, { maxBytes: 11 });
});

Deno.test("gzip is not inflated past what the header declares", async () => {
  const zeros = gzipSync(new Uint8Array(2 ** 24));
  let pulled = 0;
  const endless = new ReadableStream({
    start: (controller) => controller.enqueue(gzipSync(nifti())),
    pull: (controller) => (pulled++, controller.enqueue(zeros)),
  }, { highWaterMark: 0 });
  assert.deepEqual(await valuesOf(endless), VALUES);
  assert.ok(pulled <= 2, `${pulled}`);
});

Deno.test("a mangled header gives a sound volume or a VolumeFormatError", async () => {
  const next = generator(7);
  const pick = (list) => list[Math.floor(next() * list.length)];
  const placed = { codes: [1, 1], sform: SFORM, scale: [2, 1], dim: [4, 3, 1, 1, 2] };
  const files = [
    nifti(placed),
    nifti({ ...placed, version: 2, little: false, codes: [1, 0] }),
    nifti({ offset: 384, padding: 32, extension: [1, 0, 0, 0, 32, 0, 0, 0, 6, 0, 0, 0, 65] }),
    mgh({ shape: [3, 2, 1, 1], values: VALUES }),
    npy("'<i2'", false, [3, 2], pack("Int16", VALUES), { padTo: 0 }),
  ];
  const outcomes = { read: 0, refused: 0 };
  for (let round = 0; round < 6000; round++) {
    const file = pick(files).slice();
    for (let n = pick([1, 2, 8, 20]); n > 0; n--) {
      const at = Math.floor(next() * file.length);
      file.fill(pick([0, 1, 0x39, 0x7f, 0x80, 0xff, next() * 256]), at, at + pick([1, 1, 2, 4]));
    }
    const source = round % 4 ? file : new Blob([file]).stream();
    const volume = await readVolume(source, { onWarning() {} }).catch((error) => {
      if (!(error instanceof VolumeFormatError)) throw error;
    });
    outcomes[volume ? "read" : "refused"]++;
    if (!volume) continue;
    assert.ok(volume.data.length <= file.length);
    assert.ok(volume.affine.flat().every(Number.isFinite), `round ${round}`);
    assert.ok(volume.voxelSize.every((size) => size > 0 && size < Infinity));
  }
  assert.ok(outcomes.read > 500 && outcomes.refused > 500);
});
