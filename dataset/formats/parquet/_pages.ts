import type { AsyncBuffer, ColumnMetaData } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";

/** hyparquet trusts the lengths in a page's header, and a damaged one can make it loop for ever. */
function checkPages(bytes: ArrayBuffer, rows: number): void {
  const reader = { view: new DataView(bytes), offset: 0 };
  for (let left = rows; left > 0;) {
    const header = parquetHeader(reader);
    const second = header.data_page_header_v2;
    const values = (second ?? header.data_page_header)?.num_values ?? 0;
    const lengths = [header.compressed_page_size, header.uncompressed_page_size, values];
    if (second) {
      const { definition_levels_byte_length: nulls, repetition_levels_byte_length: repeats } =
        second;
      lengths.push(nulls, repeats, second.num_nulls, second.num_values);
    }
    left -= values;
    if (left < 0 || !lengths.every((length) => Number.isInteger(length) && length >= 0)) {
      throw new Error("a page has an impossible length");
    }
    reader.offset += header.compressed_page_size;
  }
}

/** The file with one column chunk read and checked, so that it is not read a second time. */
export async function withChunk(
  file: AsyncBuffer,
  chunk: ColumnMetaData,
  rows: number,
): Promise<AsyncBuffer> {
  const first = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const last = first + Number(chunk.total_compressed_size);
  const bytes = await file.slice(first, last);
  checkPages(bytes, rows);
  return {
    byteLength: file.byteLength,
    slice: (start, end) => start === first && end === last ? bytes : file.slice(start, end),
  };
}
