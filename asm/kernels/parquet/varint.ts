// Unsigned integers of seven bits a byte, the lowest first.

export function readVarint(at: usize): u64 {
  let value: u64 = 0;
  for (let i: usize = 0; i < 10; i++) {
    const byte = load<u8>(at + i);
    value |= <u64> (byte & 127) << <u64> i * 7;
    if (byte < 128) break;
  }
  return value;
}

export function skipVarint(at: usize): usize {
  const last = at + 9;
  while (at < last && load<u8>(at) >= 128) at++;
  return at + 1;
}

export function writeVarint(at: usize, value: usize): usize {
  for (; value >= 128; value >>= 7) store<u8>(at++, value | 128);
  store<u8>(at, value);
  return at + 1;
}
