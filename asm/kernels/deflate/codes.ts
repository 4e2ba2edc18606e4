// Huffman codes of limited length. The work area holds three arrays of u32: the used symbols as
// `count << 9 | symbol` in rising order, the tree's nodes, and how many codes have each length.
import { entryAt } from "./layout";

const NODES: usize = 1280;
const LENGTHS: usize = 4096;

function get(array: usize, index: u32): u32 {
  return load<u32>(entryAt(array, index));
}

function set(array: usize, index: u32, value: u32): void {
  store<u32>(entryAt(array, index), value);
}

/** Shell sort. */
function sort(array: usize, length: u32): void {
  for (let gap: u32 = 40; gap > 0; gap /= 3) {
    for (let i = gap; i < length; i++) {
      const value = get(array, i);
      let j = i;
      for (; j >= gap && get(array, j - gap) > value; j -= gap) set(array, j, get(array, j - gap));
      set(array, j, value);
    }
  }
}

/** Leaves each leaf's depth in `nodes`. A node holds its weight, then its parent, then its depth. */
function buildTree(nodes: usize, leaves: u32): void {
  const root: u32 = 2 * leaves - 2;
  // Leaves and inner nodes each come in rising order, so the lightest is at the head of either.
  for (let leaf: u32 = 0, inner = leaves, parent = leaves; parent <= root; parent++) {
    let weight: u32 = 0;
    for (let child = 0; child < 2; child++) {
      const isLeaf = leaf < leaves && (inner == parent || get(nodes, leaf) <= get(nodes, inner));
      const lightest = isLeaf ? leaf++ : inner++;
      weight += get(nodes, lightest);
      set(nodes, lightest, parent);
    }
    set(nodes, parent, weight);
  }
  set(nodes, root, 0);
  for (let node = root; node-- > 0;) set(nodes, node, get(nodes, get(nodes, node)) + 1);
}

/** Counts the codes of each length. Those over `limit` are cut, and shorter ones make room. */
function countLengths(lengths: usize, nodes: usize, leaves: u32, limit: u32): void {
  memory.fill(lengths, 0, 64);
  let room: u32 = 0;
  for (let leaf: u32 = 0; leaf < leaves; leaf++) {
    const bits = min(get(nodes, leaf), limit);
    set(lengths, bits, get(lengths, bits) + 1);
    room += 1 << limit - bits;
  }
  for (; room > <u32> 1 << limit; room--) {
    let bits = limit - 1;
    while (get(lengths, bits) == 0) bits--;
    set(lengths, bits, get(lengths, bits) - 1);
    set(lengths, bits + 1, get(lengths, bits + 1) + 2);
    set(lengths, limit, get(lengths, limit) - 1);
  }
}

function reversed(code: u32, bits: u32): u32 {
  code = (code & 0x5555) << 1 | code >> 1 & 0x5555;
  code = (code & 0x3333) << 2 | code >> 2 & 0x3333;
  code = (code & 0x0f0f) << 4 | code >> 4 & 0x0f0f;
  return ((code & 0xff) << 8 | code >> 8) >> 16 - bits;
}

/** Turns an alphabet's counts into its code. Gives the bits that the symbols below 256 will take. */
export function buildCode(alphabet: usize, symbols: u32, limit: u32, work: usize): u32 {
  const nodes = work + NODES, lengths = work + LENGTHS;
  let used: u32 = 0;
  for (let symbol: u32 = 0; symbol < symbols; symbol++) {
    const count = get(alphabet, symbol);
    // Some readers refuse a code with fewer than two symbols.
    if (count > 0 || used + symbols - symbol <= 2) set(work, used++, count << 9 | symbol);
  }
  sort(work, used);
  for (let leaf: u32 = 0; leaf < used; leaf++) set(nodes, leaf, get(work, leaf) >> 9);
  buildTree(nodes, used);
  countLengths(lengths, nodes, used, limit);

  let total: u32 = 0;
  for (let bits: u32 = 1, leaf = used, code: u32 = 0; bits <= limit; bits++) {
    const count = get(lengths, bits);
    for (let i: u32 = 0; i < count; i++) {
      const entry = get(work, --leaf);
      set(alphabet, entry & 511, bits);
      if ((entry & 511) < 256) total += (entry >> 9) * bits;
    }
    // From here on, `lengths` holds the next code of each length.
    set(lengths, bits, code);
    code = code + count << 1;
  }
  for (let symbol: u32 = 0; symbol < symbols; symbol++) {
    const bits = get(alphabet, symbol);
    if (bits == 0) continue;
    const code = get(lengths, bits);
    set(lengths, bits, code + 1);
    set(alphabet, symbol, reversed(code, bits) << 8 | bits);
  }
  return total;
}
