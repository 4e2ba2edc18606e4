// The command's steps and outputs against the library, on series that are held and that stream.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as voxel from "../../voxel/mod.ts";
import { nifti } from "../voxel/_files.ts";
import { bytesOf, eachVoxel, inFolder, randomVolume, row } from "../voxel/_support.ts";
import { withal } from "./_voxel.ts";

const { compute, concatenate, crop, readVolume, reduceTime, smooth, Volume, writeVolume } = voxel;
const SHAPE = [6, 5, 4];
const VOXELS = 120;
const affine = [[-2, 0, 0, 6], [0, 2, 0, -4], [0, 0, 3, 1], [0, 0, 0, 1]];
const geometry = { affine, repetitionTime: 2000 };
const filled = (valueAt) =>
  new Volume(Uint8Array.from(eachVoxel(SHAPE, valueAt)), SHAPE, { affine });
const FILES = {
  bold: randomVolume("int16", [...SHAPE, 11], 1, { geometry, zeros: 0.3 }),
  other: randomVolume("float32", [...SHAPE, 11], 2, { geometry }),
  z: randomVolume("float32", SHAPE, 3, { geometry }),
  atlas: filled((x, y) => x > 0 ? 10 * (1 + (y >> 1)) : 0),
  fine: new Volume(new Uint8Array(1000), [10, 10, 10], { voxelSize: 1.5 }),
};
const { bold, other, z, atlas, fine } = FILES;

/** Calls `body` with the command on whole volumes, on parts of three time points, and of one. */
function eachWay(body) {
  return inFolder(async (folder) => {
    for (const [name, volume] of Object.entries(FILES)) {
      await writeVolume(volume, `${folder}/${name}.nii.gz`);
    }
    for (const partValues of [undefined, 3 * VOXELS, 1]) {
      await body((line) => withal(folder, line, partValues), folder);
    }
  });
}

const frames = (...indexes) => concatenate(indexes.map((t) => crop(bold, { t: [t, t + 1] })), "t");
const flat = (volume) => new Volume(volume.data, SHAPE, volume);

Deno.test("each step of withal voxel writes what its function gives", async () => {
  const [mean, std] = [await reduceTime(bold, "mean"), await reduceTime(bold, "std")];
  const blurred = await smooth(bold, { fwhm: 5 });
  const expected = {
    "@bold": bold,
    "v v=@bold": await compute("v", { v: bold }),
    "v v=@bold --reorient ASR": voxel.reorient(bold, "ASR"),
    "@bold --crop x=1:-1,z=2,t=3:": crop(bold, { x: [1, -1], z: [2, 3], t: [3] }),
    "@bold --time 1,3:8,-2:": frames(1, 3, 4, 5, 6, 7, 9, 10),
    "@bold --time 9,2,2": frames(9, 2, 2),
    "@bold --time -1": flat(frames(10)),
    "@bold @z @other --join": concatenate([bold, z, other], "t"),
    "@bold --resample 4 --interpolation cubic": await voxel.resample(bold, {
      voxelSize: 4,
      interpolation: "cubic",
    }),
    "@bold --resample-like @fine": await voxel.resample(bold, { like: fine }),
    "v v=@atlas f=@other --resample-like f --interpolation nearest": await voxel.resample(atlas, {
      like: other,
      interpolation: "nearest",
    }),
    "@bold --median-filter 3,3,1": await voxel.medianFilter(bold, { size: [3, 3, 1] }),
    "@bold --mean-filter 3mm --edges renormalize": await voxel.meanFilter(bold, {
      radius: 3,
      edges: "renormalize",
    }),
    "@bold --erode 2mm": await voxel.erode(bold, { radius: 2 }),
    "@bold --dilate-modal 3": await voxel.dilate(bold, { mode: "modal" }),
    "@bold --dilate-all 3": await voxel.dilate(bold, { mode: "mean", iterations: Infinity }),
    "@bold --fill-holes": await voxel.fillHoles(bold),
    "@bold --bandpass 4,-1": await voxel.bandpass(bold, { highpassSigma: 4 }),
    "@bold --reduce median": await reduceTime(bold, "median"),
    "@bold --reduce p12.5": await reduceTime(bold, { percentile: 12.5 }),
    "@bold --fwhm 5 --time 2: --reduce max": await reduceTime(crop(blurred, { t: [2] }), "max"),
    '"z * a + b" z=@z a=@bold b=@other': await compute("z * a + b", { z, a: bold, b: other }),
    '@bold m=@atlas --fwhm 5 --then "where(m > 0, it, 0)"': await compute("where(m > 0, it, 0)", {
      it: blurred,
      m: atlas,
    }),
    '@bold --reduce mean --as mean --then v --reduce std --then "mean / it"': await compute(
      "mean / std",
      { mean, std },
    ),
    '@bold --reduce mean --then "v - it"': await compute("v - mean", { v: bold, mean }),
    '@bold --fwhm 5 --then "v - it"': await compute("v - blurred", { v: bold, blurred }),
    '@z --clusters 50 --connectivity 6 --then "it == 1"': await compute("v == 1", {
      v: (await voxel.clusters(z, { threshold: 50, connectivity: 6 })).labels,
    }),
  };
  await eachWay(async (withal, folder) => {
    for (const [line, volume] of Object.entries(expected)) {
      assert.deepEqual(await withal(`${line} -o @out.nii`), { out: "", warnings: [] }, line);
      const [actual, wanted] = [
        await readVolume(`${folder}/out.nii`),
        await readVolume(await bytesOf(volume)),
      ];
      for (const key of ["shape", "data", "affine", "repetitionTime"]) {
        assert.deepEqual(actual[key], wanted[key], `${key} of ${line}`);
      }
    }
  });
});

Deno.test("withal voxel prints bare numbers, JSON and CSV", () =>
  inFolder(async (folder) => {
    const series = new Volume(Float32Array.of(0, 2, 6, NaN, 1, 1, 4, 4), [4, 1, 1, 2], {
      voxelSize: 2,
    });
    await writeVolume(series, `${folder}/s.nii.gz`);
    await writeVolume(
      new Volume(Uint8Array.of(7, 7, 3, 0), [4, 1, 1], series),
      `${folder}/a.nii.gz`,
    );
    const expected = {
      "@s --stat sum": "18",
      "@s --nonzero --stat mean,median,nan,volume": "3 3 1 48",
      "@s --time 0 --stat center": "3.5 0 0",
      "@s --by-time --stat max --mask @a": "6\n4",
      "@s --by-time --stat t,p100 --json": '[{"t":0,"p100":6},\n {"t":1,"p100":4}]',
      "@s --time 1 --crop x=0 --json --percentiles 50":
        '{"count":1,"nan":0,"volume":8,"sum":1,"mean":1,' +
        '"std":null,"min":1,"max":1,"centerX":0,"centerY":0,"centerZ":0,"p50":1}',
      "@s --crop x=2 --by-time":
        "t,count,nan,volume,sum,mean,std,min,max,centerX,centerY,centerZ\n" +
        "0,1,0,8,6,6,NaN,6,6,4,0,0\n1,1,0,8,4,4,NaN,4,4,4,0,0",
      "@s --labels @a --stat label,t,mean": "3 0 6\n3 1 4\n7 0 1\n7 1 1",
      "@s a=@a --time 1 --labels a":
        "label,count,volume,mean,std,min,max\n3,1,8,4,NaN,4,4\n7,2,16,1,0,1,1",
      "@s --time 0 --clusters 1 -o @c":
        "label,count,volume,mean,peak,peakX,peakY,peakZ,centerX,centerY,centerZ\n" +
        "1,2,16,4,6,4,0,0,3,0,0",
      "@s --time 0 --clusters 1 --min-count 3 --json": "[]",
      '@s --time 0 m=@a --then "where(m > 3, it, nan)" --clusters 1 --stat count,peak': "1 2",
    };
    for (const partValues of [undefined, 1]) {
      for (const [line, text] of Object.entries(expected)) {
        assert.equal((await withal(folder, line, partValues)).out, `${text}\n`, line);
      }
    }
  }));

Deno.test("withal voxel does not print other figures in place of a table of clusters", () =>
  eachWay(async (withal) => {
    for (const flag of ["--mask @z", "--nonzero", "--percentiles 5", "--mask @z --stat count"]) {
      await assert.rejects(
        withal(`@z --clusters 50 ${flag}`),
        /table of clusters.*before --clusters/,
      );
    }
    const { labels } = await voxel.clusters(z, { threshold: 50 });
    const { out } = await withal("@z --clusters 50 --stats --nonzero --stat count");
    assert.equal(Number(out), labels.data.filter(Boolean).length);
  }));

Deno.test("withal voxel draws where and what it is told, beside its other outputs", () =>
  eachWay(async (withal, folder) => {
    const colours = { threshold: 20, overlayMax: 60, window: [0, 9000] };
    const flags = "--threshold 20 --overlay-max 60 --window 0,9000";
    const expected = {
      [`@bold --overlay @other --at 1,2,3,7 ${flags} -o @out --by-time`]: [bold, {
        overlay: other,
        at: [1, 2, 3, 7],
        ...colours,
      }],
      "@z --background @bold --at -2,0,4mm": [bold, { overlay: z, atMm: [-2, 0, 4] }],
    };
    for (const [line, [volume, options]] of Object.entries(expected)) {
      await withal(`${line} --png @out.png`);
      assert.deepEqual(
        await Deno.readFile(`${folder}/out.png`),
        await voxel.previewPng(volume, options),
      );
    }
    assert.deepEqual((await readVolume(`${folder}/out.nii.gz`)).data, bold.data);
  }));

Deno.test("withal voxel warns once where NaN or labels would be blended unasked", () =>
  eachWay(async (withal) => {
    const holes = '"where(v == 0, nan, v)" v=@bold --fwhm 4 --sigma 1 --stat nan';
    const spread = await withal(holes);
    assert.equal(spread.warnings.length, 1);
    assert.match(spread.warnings[0], /holds NaN.*--nan omit/);
    assert.deepEqual(await withal(`${holes} --nan spread`), { out: spread.out, warnings: [] });
    const zeros = bold.data.filter((value) => value === 0).length;
    assert.deepEqual(await withal(`${holes} --nan omit`), { out: `${zeros}\n`, warnings: [] });
    assert.match((await withal("@atlas --resample 1")).warnings[0], /--interpolation nearest/);
    assert.deepEqual((await withal("@bold --time 0 --resample 1")).warnings, []);
  }));

Deno.test("withal voxel keeps a t-map's degrees of freedom until its values change", () =>
  inFolder(async (folder) => {
    const header = { intent: 3, parameters: [18, 0, 0], codes: [1, 0] };
    await Deno.writeFile(`${folder}/t.nii`, nifti(header));
    const lines = {
      "v v=@t.nii": 18,
      "@t.nii --reorient LAS --crop x=1:": 18,
      "v*2 v=@t.nii": undefined,
    };
    for (const [line, degrees] of Object.entries(lines)) {
      await withal(folder, `${line} -o @out`);
      assert.equal((await readVolume(`${folder}/out.nii.gz`)).intent?.parameters[0], degrees, line);
    }
  }));

Deno.test("withal voxel names each mistake and its fix, and leaves no file", () =>
  eachWay(async (withal, folder) => {
    await writeVolume(voxel.reorient(atlas, "RAS"), `${folder}/ras.nii.gz`);
    await writeVolume(row("uint8", 1), `${folder}/one.nii.gz`);
    await writeVolume(frames(0, 1), `${folder}/two.nii.gz`);
    await Deno.writeFile(
      `${folder}/scan.dcm`,
      Buffer.from(`${"\0".repeat(128)}DICM\x02\0`.padEnd(400, "\0")),
    );
    await Deno.writeFile(
      `${folder}/cut.nii.gz`,
      (await Deno.readFile(`${folder}/bold.nii.gz`)).subarray(0, -300),
    );
    const mistakes = {
      "@none @none": /add --join/,
      "@none --crop 1:2": /x=10:50/,
      "@none --time 1-3": /0,10:20/,
      "@none --reorient RLS": /such as RAS/,
      "@none --reduce p101": /p0 to p100/,
      "@none --bandpass 25": /high-pass and a low-pass/,
      "@none --then it*w": /"w"/,
      "@none --then w --as w": /"w"/,
      "@none --as v": /a new name/,
      "@none --stat average": /any of count/,
      "@none --nan omit": /without smoothing/,
      "@none --overlay @z": /add --png/,
      "@none --png @p.png --threshold 3": /add --overlay/,
      "@none --labels @atlas --nonzero": /make them NaN/,
      "@scan.dcm": /it is a DICOM file.*dcm2niix/,
      "v v=@scan.dcm": /it is a DICOM file/,
      "@cut": /cut short/,
      "@bold --time 11": /the volume has 11; give indexes from 0 to 10/,
      "@bold --max-bytes 2000": /raise --max-bytes/,
      "@bold --png @p.png --at 0,0,0,11": /the last is 10/,
      "@bold --png @p.png --at 9,0,0": /indexes of a voxel/,
      "@bold @one --join": /bold.nii.gz is 6 x 5 x 4 x 11 and .*one.nii.gz is 1 x 1 x 1/,
      "v*m v=@bold m=@one": /v is 6 x 5 x 4 x 11 and m is 1 x 1 x 1;.*--resample-like/,
      "v*m v=@bold m=@two": /the same number of time points/,
      "v*m v=@bold m=@ras": /mirrored; to make m match, .*--reorient LAS -o NEW$/,
      "v/7 v=@bold --type int16": /add --round/,
    };
    for (const [line, message] of Object.entries(mistakes)) {
      await assert.rejects(withal(`${line} -o @out`), message, line);
    }
    assert.deepEqual([...Deno.readDirSync(folder)].filter(({ name }) => /out|png/.test(name)), []);
  }));
