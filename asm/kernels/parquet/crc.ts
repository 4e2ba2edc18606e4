/** Eight tables of 256 u32, filled at first use: table k is for a byte with k more after it. */
const TABLES = memory.data(8 * 1024);

function entry(table: usize, byte: u32): u32 {
  return load<u32>(TABLES + table * 1024 + (byte & 255) * 4);
}

function fillTables(): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit: u32 = 1; bit <= 64; bit++) {
      crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
      if (bit % 8 == 0) store<u32>(TABLES + (bit / 8 - 1) * 1024 + byte * 4, crc);
    }
  }
}

function fourEntries(table: usize, word: u32): u32 {
  return inline.always(entry(table + 3, word)) ^ inline.always(entry(table + 2, word >> 8)) ^
    inline.always(entry(table + 1, word >> 16)) ^ inline.always(entry(table, word >> 24));
}

/** The CRC-32 of gzip, eight bytes at a time. */
export function crc32(at: usize, end: usize): i32 {
  if (entry(0, 1) == 0) fillTables();
  let crc: u32 = 0xffffffff;
  for (; at + 8 <= end; at += 8) {
    crc = inline.always(fourEntries(0, load<u32>(at, 4))) ^
      inline.always(fourEntries(4, load<u32>(at) ^ crc));
  }
  for (; at < end; at++) crc = crc >> 8 ^ entry(0, crc ^ load<u8>(at));
  return ~crc;
}
