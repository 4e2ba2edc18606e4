// Uses examples/web in Chromium, as `deno task web` serves it. .ci/run runs this.
// With SCREENSHOT=docs/web.png it also takes the README's picture.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { parquetReadObjects } from "hyparquet";
import { Dataset, readLines } from "../../dataset/mod.ts";
import { readVolume, Volume, writeVolume } from "../../voxel/mod.ts";
import { ROOT } from "../install/_support.ts";
import { launchChromium } from "./_chromium.ts";

const vega = (file) => readFileSync(`${ROOT}/node_modules/vega-datasets/data/${file}`);
const parquetRows = (bytes) => parquetReadObjects({ file: new Uint8Array(bytes).buffer });

async function startSite() {
  const { tasks } = JSON.parse(readFileSync(`${ROOT}/deno.json`, "utf8"));
  const args = [...tasks.web.split(" ").slice(1), "--port=0"];
  const child = new Deno.Command(Deno.execPath(), { args, cwd: ROOT, stdout: "piped" }).spawn();
  const { value: line } = await readLines(child.stdout).next();
  return {
    url: /http:\/\/127\.0\.0\.1:\d+\//.exec(line)[0],
    async [Symbol.asyncDispose]() {
      child.kill();
      await child.status;
    },
  };
}

/** What a person does on the page. Each action waits until the page is at rest. */
function visitorOf(page) {
  const atRest = () =>
    page.waitForFunction(() =>
      document.getElementById("loading").hidden && !document.querySelector("[aria-busy=true]")
    );
  return {
    pick: (label) => page.getByRole("button", { name: label }).click().then(atRest),
    type: (label, text) => page.getByLabel(label, { exact: true }).fill(text).then(atRest),
    async drop(name, content) {
      const dataTransfer = await page.evaluateHandle(([name, base64]) => {
        const transfer = new DataTransfer();
        const bytes = Uint8Array.from(atob(base64), (char) => char.charCodeAt(0));
        transfer.items.add(new File([bytes], name));
        return transfer;
      }, [name, Buffer.from(content).toString("base64")]);
      await page.dispatchEvent("main", "drop", { dataTransfer });
      await atRest();
    },
    async save(ending) {
      const started = page.waitForEvent("download");
      await this.pick(`Save ${ending}`);
      const file = await started;
      return { name: file.suggestedFilename(), bytes: readFileSync(await file.path()) };
    },
    texts: (selector) => page.locator(selector).allTextContents(),
    /** The share of the picture that is nearly white. */
    brightShare: () =>
      page.locator(".viewer img").evaluate(async (image) => {
        await image.decode();
        const { naturalWidth: width, naturalHeight: height } = image;
        const context = new OffscreenCanvas(width, height).getContext("2d");
        context.drawImage(image, 0, 0);
        const blues = context.getImageData(0, 0, width, height).data.filter((_, i) => i % 4 === 2);
        return blues.filter((blue) => blue > 200).length / blues.length;
      }),
  };
}

const options = { sanitizeOps: false, sanitizeResources: false };

Deno.test("examples/web in Chromium", options, async (t) => {
  await using site = await startSite();
  await using browser = await launchChromium();
  const page = await browser.newPage({ viewport: { width: 1100, height: 620 } });
  page.setDefaultTimeout(120_000);
  const [requests, complaints] = [[], []];
  page.on("request", (request) => requests.push(`${request.method()} ${request.url()}`));
  page.on("pageerror", (error) => complaints.push(String(error)));
  page.on("console", (message) => complaints.push(message.text()));
  await page.goto(site.url);
  const { texts, ...visitor } = visitorOf(page);

  await t.step(
    "a large Parquet sample shows its progress, and is filtered as one types",
    async () => {
      await page.locator("progress").evaluate((bar) => {
        globalThis.shares = [];
        new MutationObserver(() => bar.checkVisibility() && shares.push(bar.position))
          .observe(bar, { attributes: true });
      });
      await visitor.pick("3 million flights");
      assert.ok((await page.evaluate(() => shares)).some((share) => share > 0 && share < 1));
      // These counts are DuckDB's.
      assert.deepEqual(await texts("#summary"), ["6,264 of 3,000,000 rows"]);
      assert.match((await texts("#time"))[0], /^[\d.]+ m?s$/);
      const preset = await page.inputValue("#filter");
      await page.fill("#filter", "");
      await page.locator("#filter").pressSequentially("delay > 1000");
      await page.getByText("77 of 3,000,000 rows").waitFor();
      await visitor.type("Filter", preset);
      const path = Deno.env.get("SCREENSHOT");
      if (path) await page.screenshot({ path });
    },
  );

  await t.step("a dropped CSV file gets a column, and the result is saved", async () => {
    await visitor.drop("w.csv.gz", gzipSync(vega("weather.csv")));
    await visitor.type("Filter", "precipitation > 50");
    await visitor.type("Formula", "twice = 2 * wind");
    const expected = String(vega("weather.csv")).trim().split("\n").map((line) => line.split(","))
      .filter((cells) => Number(cells[2]) > 50).map((cells) => 2 * Number(cells[5]));
    assert.ok(expected.length > 3);
    assert.deepEqual((await texts("td.derived")).map(Number), expected);
    const csv = await visitor.save(".csv");
    const lastCells = String(csv.bytes).trim().split("\n").map((line) => line.split(",").at(-1));
    assert.deepEqual([csv.name, ...lastCells], ["w-result.csv", "twice", ...expected.map(String)]);
    const parquet = await visitor.save(".parquet");
    assert.deepEqual((await parquetRows(parquet.bytes)).map((row) => row.twice), expected);
    await visitor.drop(parquet.name, parquet.bytes);
    assert.deepEqual(await texts("#summary"), [`${expected.length} of ${expected.length} rows`]);
  });

  await t.step("a mistake is marked at its place, and cannot be saved", async () => {
    const marked = async () => (await page.innerHTML(".mirror:has(mark)")).trimEnd();
    await visitor.type("Filter", "1 == wnid");
    assert.equal(await marked(), "1 == <mark>wnid</mark>");
    assert.match((await texts(".message"))[0], /did you mean "wind"/);
    assert.ok(await page.getByText("Save .csv").isDisabled());
    await visitor.type("Filter", "wind < 0");
    await visitor.type("Formula", "x = wind + * 2");
    assert.equal(await marked(), "x = wind + <mark>*</mark> 2");
    await visitor.type("Formula", "");
    assert.deepEqual([await texts("mark, td"), await texts(".message")], [[], ["", ""]]);
  });

  await t.step("a volume changes with its formula and sliders, and is saved", async () => {
    const chunks = [];
    const ramp = new Volume(Int16Array.from({ length: 8000 }, (_, i) => i % 20), [20, 20, 20]);
    const sink = new WritableStream({ write: (chunk) => void chunks.push(chunk.slice()) });
    await writeVolume(ramp, sink, { gzip: true });
    await visitor.drop("ramp.nii.gz", Buffer.concat(chunks));
    await visitor.type("Formula", "v > 4");
    const wide = await visitor.brightShare();
    await visitor.type("Formula", "v > 14");
    const narrow = await visitor.brightShare();
    assert.ok(narrow > 0 && wide > 2 * narrow);
    await visitor.type("x", "19");
    assert.ok(await visitor.brightShare() > 2 * narrow);
    assert.deepEqual(await texts("#summary"), ["2,000 of 8,000 voxels are not 0"]);
    const saved = await readVolume((await visitor.save(".nii.gz")).bytes);
    assert.deepEqual([...saved.data], Array.from(ramp.data, (value) => Number(value > 14)));
  });

  await t.step("the other samples open", async () => {
    for (const label of ["Weather", "Synthetic head"]) {
      await visitor.pick(label);
      assert.deepEqual(await texts(".message:not(:empty), #failure:not(:empty)"), []);
      assert.match((await texts("#summary"))[0], /^[1-9][\d,]+ of/);
    }
  });

  await t.step("a file that cannot be read is explained", async () => {
    await visitor.drop("cut.parquet", vega("flights-3m.parquet").subarray(0, 1000));
    assert.match((await texts("#failure"))[0], /cut/);
  });

  const [name, cell] = ["<u>name</u>", "<b>bold</b> &amp; $5 to $6"];

  await t.step("names and cells stay text", async () => {
    await visitor.drop("<s>.csv", `${name},n\n${cell},1\n`);
    await visitor.type("Filter", "n > '<s>'");
    assert.deepEqual(await texts("#name, th, td"), [
      "<s>.csv",
      `${name}string`,
      "nnumber",
      cell,
      "1",
    ]);
    assert.equal(await page.locator("u, b, s").count(), 0);
  });

  await t.step("the page only fetched its own files, and logged nothing", () => {
    const isOwn = (request) => request.replace("blob:", "").startsWith(`GET ${site.url}`);
    assert.deepEqual(requests.filter((request) => !isOwn(request) || request.includes("?")), []);
    assert.deepEqual(complaints, []);
  });

  await t.step("names and cells stay text in a notebook's table too", async () => {
    const shown = new Dataset({ [name]: [cell] })[Symbol.for("Jupyter.display")]();
    await page.setContent(shown["text/html"]);
    assert.deepEqual(await texts("th, td"), [name, cell]);
  });
});
