// An open Parquet file: its columns, and the bytes of its row groups.
import type { RowGroup } from "hyparquet";
import { inflatersFor } from "../../../io/codec_library.ts";
import type { Inflaters } from "../../../io/codecs.ts";
import { type RangeReader, readRanges } from "../../../io/ranges.ts";
import { mayOverflow } from "../columnar/_convert.ts";
import { decoding, overflows } from "../columnar/_errors.ts";
import { type FileColumn, pandasTypes } from "../columnar/_fields.ts";
import { type ColumnInput, decodeSplit, type ParquetSplit } from "./_decode.ts";
import { type Footer, placesOf, readFooter } from "./_footer.ts";
import { ARROW_SCHEMA } from "./_format.ts";
import type { ColumnSchema } from "./_schema.ts";
import { boundsOf } from "./_statistics.ts";

export class ParquetFile {
  readonly reader: RangeReader;
  /** Those that have rows. */
  readonly groups: readonly RowGroup[];
  readonly schemas: ColumnSchema[];
  readonly footer: Footer;

  private constructor(reader: RangeReader, footer: Footer) {
    this.reader = reader;
    this.footer = footer;
    this.groups = footer.metadata.row_groups.filter((group) => group.num_rows > 0);
    this.schemas = [...footer.columns];
  }

  static async open(reader: RangeReader): Promise<ParquetFile> {
    const file = new ParquetFile(reader, await readFooter(reader));
    for (const [index, schema] of file.schemas.entries()) {
      const leaf = schema.leaves[0]!;
      if (schema.shape || !mayOverflow(leaf) || !await file.#overflows(schema)) continue;
      file.schemas[index] = { ...schema, leaves: [{ ...leaf, type: "string" }] };
    }
    return file;
  }

  /** The columns, with what pandas and Arrow noted of types that Parquet lacks. */
  async describe(): Promise<FileColumn[]> {
    const notes = this.footer.metadata.key_value_metadata ?? [];
    const noted = (key: string) => notes.find((note) => note.key === key)?.value;
    const pandas = pandasTypes(noted("pandas"));
    const schema = this.schemas.some(mayHaveArrowType) && noted(ARROW_SCHEMA);
    const arrow = schema ? (await import("../arrow/_schema.ts")).embeddedColumns(schema) : [];
    const twins = new Map(arrow.map((column) => [column.name, column]));
    return this.schemas.map((column): FileColumn => {
      const { name, shape, leaves: [leaf] } = column;
      if (!mayHaveArrowType(column)) return { name, reading: shape ? undefined : leaf };
      const [own, twin] = [leaf!.fileType, twins.get(name)];
      const other = twin?.reading?.fileType;
      if (own.kind === "timestamp") {
        const zone = other?.kind === "timestamp" && other.zone || own.zone;
        return { name, reading: { ...leaf!, fileType: { ...own, zone } } };
      }
      const reading = other?.kind === "duration" ? twin!.reading : leaf;
      return { name, reading, pandasType: pandas.get(name) ?? twin?.pandasType };
    });
  }

  inflatersFor(columns: readonly ColumnSchema[]): Promise<Inflaters> {
    const codecs = new Set<string>();
    for (const group of this.groups) {
      for (const { firstLeaf, leaves } of columns) {
        leaves.forEach((_, i) => codecs.add(group.columns[firstLeaf + i]!.meta_data?.codec!));
      }
    }
    return inflatersFor(codecs);
  }

  /** Reads the chunks of these columns, into memory from `allocate`. */
  async load(
    groups: readonly RowGroup[],
    columns: readonly ColumnSchema[],
    allocate: (byteLength: number) => Uint8Array = (length) => new Uint8Array(length),
  ): Promise<ParquetSplit> {
    const { reader, footer, reader: { name, size } } = this;
    const places = groups.map((group) =>
      columns.map((column) => {
        const found = decoding(name, () => placesOf(footer, group, column, size));
        return isRare(group, column) ? undefined : found;
      })
    );
    const ranges = places.flat(2).filter((place) => place !== undefined);
    const bytes = (await readRanges(reader, ranges, allocate)).reverse();
    const loaded = [];
    for (const [index, group] of groups.entries()) {
      const inputs: ColumnInput[] = [];
      for (const [i, chunks] of places[index]!.entries()) {
        inputs.push(
          chunks?.map(({ codec, count }) => ({ codec, count, bytes: bytes.pop()! })) ??
            await (await import("./_rare.ts"))
              .readRare(reader, footer, group, columns[i]!, await this.inflatersFor(columns)),
        );
      }
      loaded.push({ rows: Number(group.num_rows), inputs });
    }
    const plain = columns.map(({ name, leaves, shape }) => ({ name, leaves, shape }));
    return { name, columns: plain, groups: loaded };
  }

  /** A column's type must be known before its rows are, so a group is read if statistics do not tell. */
  #overflows(schema: ColumnSchema): Promise<boolean> {
    return overflows(async () => {
      for (const group of this.groups) {
        const { min, max, hasValues } = boundsOf(this.footer.metadata, group, schema);
        if (!hasValues || (min as bigint) >= -(2n ** 63n) && (max as bigint) < 2n ** 63n) continue;
        const split = await this.load([group], [schema]);
        Array.from(decodeSplit(split, await this.inflatersFor([schema])).batches);
      }
    });
  }
}

/** A plain 64-bit integer may be a duration, and an instant may have a named zone. */
function mayHaveArrowType({ shape, leaves: [leaf] }: ColumnSchema): boolean {
  const { type, fileType } = leaf!;
  if (shape) return false;
  return fileType.kind === "timestamp"
    ? !!fileType.zone
    : type === "bigint" && fileType.kind === "integer";
}

function isRare(group: RowGroup, { hasVariant, firstLeaf, leaves }: ColumnSchema): boolean {
  return hasVariant ||
    leaves.some(({ fileType }, i) =>
      fileType.kind === "float" &&
      group.columns[firstLeaf + i]!.meta_data!.encodings?.includes("ALP")
    );
}
