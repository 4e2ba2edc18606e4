import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { readCsv, scanCsv } from "../../../dataset/mod.ts";
import { assertReads, assertRefuses, join, linesOf, QUIET, read, streamOf } from "./_support.ts";

const tables = new Map();

/** Encodes by turning TextDecoder's tables round. */
function legacy(text, encoding) {
  if (!tables.has(encoding)) {
    const decoder = new TextDecoder(encoding);
    const table = new Map();
    for (let code = 0xffff; code >= 0; code--) {
      const bytes = code > 255 ? [code >> 8, code & 255] : [code];
      if (code < 256 || code > 0x8100) table.set(decoder.decode(Uint8Array.from(bytes)), bytes);
    }
    tables.set(encoding, table);
  }
  return Uint8Array.from([...text].flatMap((character) => tables.get(encoding).get(character)));
}

const oneCell = (cell) => `name,n\n${cell},1\n`;

Deno.test("UTF-8 and UTF-16 are read with and without a byte order mark", async () => {
  const text = 'name;n\r\n"Zoë\n😀";1\r\n東京;2';
  for (const mark of ["", "\ufeff"]) {
    const little = () => Buffer.from(mark + text, "utf16le");
    for (const bytes of [mark + text, little(), little().swap16(), gzipSync(little())]) {
      const content = typeof bytes === "string" ? bytes : new Uint8Array(bytes);
      const { values, warnings } = await read(content);
      assert.deepEqual([values, warnings], [{ name: ["Zoë\n😀", "東京"], n: [1, 2] }, []]);
    }
  }
});

Deno.test("Western text in Windows-1252 is read, with a warning", async () => {
  const cells =
    "Zoë|São João|Größe|Þórður|Jyväskylä|hääyö|£5|5 €|20 °C|m²|½ cup|µg|l’été|“ok”|ÉCOLE|" +
    "à Paris|¿Qué?|œuf|a – b|Nº 5|«\u00a0été\u00a0»|Škoda|© 2020|Acme™|ação|Ø 5|3×4|Nestlé®|é|±5|§ 3|" +
    "Liège|Forlì|Niccolò|Muñoz|Camões|irmã|Tromsø|Næstved|Eyþór|Mýrdalur|Võru ja Pärnu|m³|nºs";
  for (const cell of cells.split("|")) {
    const { values, warnings } = await read(legacy(oneCell(cell), "windows-1252"));
    assert.deepEqual(values.name, [cell]);
    assert.deepEqual(warnings.map((guess) => guess.value), ["windows-1252"]);
  }
});

Deno.test("Windows-1252 is recognised late in a file", async () => {
  const bytes = join("name,n\n", linesOf(150_000, (i) => `x,${i}`), [0x5a, 0x6f, 0xeb], ",0\n");
  for (
    const table of [await readCsv(bytes, QUIET), await scanCsv(streamOf(bytes), QUIET).collect()]
  ) {
    assert.equal(table.column("name").at(-1), "Zoë");
  }
});

Deno.test("other legacy encodings are refused or doubted, and read by option", async () => {
  const samples = {
    "windows-1251": ["Москва", "Да", "Ж", "г. Уфа", "iPhone чехол"],
    "koi8-r": ["Москва"],
    "windows-1253": ["Αθήνα"],
    "windows-1250": "Wrocław|Łódź|Gdańsk|Michał|Dvořák|Plzeň|Němec|Kučera|Babić|Győr|Iaşi|Bacău"
      .split("|"),
    "windows-1254": ["İzmir", "Yılmaz", "Eskişehir", "Ayşe"],
    "windows-1257": ["Rīga", "Liepāja", "Šiauliai"],
    "gbk": ["北京", "男", "张三", "A型", "上海市"],
    "big5": ["台北", "高雄市"],
    "shift_jis": ["東京", "山田", "田中", "カタカナ", "はい", "男"],
    "euc-kr": ["서울", "김", "부산광역시"],
    "macintosh": ["café", "Müller"],
  };
  for (const [encoding, cells] of Object.entries(samples)) {
    for (const cell of cells) {
      const bytes = legacy(oneCell(cell), encoding);
      const said = await read(bytes).then(({ warnings }) => warnings[0], (error) => error);
      assert.match(
        said.message,
        /line 2(: the file is not| may be in another).*set encoding/,
        cell,
      );
      await assertReads(bytes, { name: [cell], n: [1] }, { encoding });
    }
  }
});

Deno.test("only another script is refused: odd Western text gets a warning", async () => {
  await assertRefuses(legacy(oneCell("Москва"), "windows-1251"), 2, /set encoding/);
  await assertRefuses(legacy(oneCell("北京"), "gbk"), 2, /set encoding/);
  for (const cell of ["Seán Ó Briain", "Ní hÉireann", "ÅÄÖ åäö", "äöüß", "Ç", "Hawaiÿ¬", "€£¥"]) {
    const { values, warnings } = await read(legacy(oneCell(cell), "windows-1252"));
    assert.deepEqual([values.name, warnings.length], [[cell], 1]);
  }
});

Deno.test("mixed or damaged encodings are refused with the line", async () => {
  await assertRefuses(join("a,b\nZoë,1\nZo", [0xeb], ",2\n"), 3, /not utf-8/);
  const filler = linesOf(150_000, (i) => `x,${i}`);
  await assertRefuses(join("a,b\nZoë,1\n", filler, "Zo", [0xeb], ",2\n"), 150_003, /not utf-8/);
  await assertRefuses(join("a,b\nZo", [0xeb], ",1\n", filler, "Zoë,2\n"), 150_003, /one encoding/);
  await assertRefuses(join("a\nx\nZo", [0xeb]), 3, /not utf-8/, { encoding: "utf8" });
  const broken = new Uint8Array(Buffer.from(`\ufeffa,b\n${filler}\ud800,1\n`, "utf16le"));
  await assertRefuses(broken, 150_002, /not utf-16le/);
});

Deno.test("files that are not CSV are refused by name", async () => {
  await assertRefuses(join("PK", [3, 4, 20, 0]), 1, /spreadsheet/);
  await assertRefuses(join([0xd0, 0xcf, 0x11, 0xe0, 0xa1, 0xb1]), 1, /spreadsheet/);
  await assertRefuses(join([0x89], "PNG\r\n\x1a\n\0\0\0\rIHDR"), 1, /PNG/);
  await assertRefuses(new Uint8Array(5000), 1, /binary/);
  await assertRefuses("<!DOCTYPE html>\n<html>", 1, /HTML/);
  await assertRefuses('[{"a":1,"b":2}]', 1, /JSON/);
});

Deno.test("a URL is read, and an HTTP error is refused", async () => {
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    (request) => new Response("a,b\n1,2\n", { status: request.url.endsWith("ok") ? 200 : 404 }),
  );
  const origin = `http://127.0.0.1:${server.addr.port}`;
  assert.deepEqual((await readCsv(`${origin}/ok`)).toRows(), [{ a: 1, b: 2 }]);
  await assert.rejects(readCsv(`${origin}/gone`), /HTTP 404/);
  await assert.rejects(scanCsv(await fetch(`${origin}/gone`)).count(), /HTTP 404/);
});
