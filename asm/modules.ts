// Compiles each embedded binary once.

const modules = new Map<string, WebAssembly.Module>();

function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  const native = Uint8Array as { fromBase64?(text: string): Uint8Array<ArrayBuffer> };
  if (native.fromBase64) return native.fromBase64(text);
  const raw = atob(text);
  const bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  return bytes;
}

/**
 * The npm package spells each byte as a digit in base 88, with a higher one before it if need be.
 * Gzip makes that a quarter smaller than base64, which hides repeated bytes from it. The `shift` makes
 * one digit do for 0xfd, which begins every SIMD instruction.
 */
export const SPELLING = { base: 88, zero: 35, shift: 3 } as const;

function decodeSpelling(text: string): Uint8Array<ArrayBuffer> {
  const { base, zero, shift } = SPELLING;
  const bytes = new Uint8Array(text.length);
  let length = 0;
  for (let i = 0, high = 0; i < text.length; i++) {
    const digit = text.charCodeAt(i) - zero;
    if (digit < base) bytes[length++] = high * base + digit - shift;
    high = Math.max(digit - base + 1, 0);
  }
  return bytes.subarray(0, length);
}

/** In base64, every binary begins with an A. */
function decode(binary: string): Uint8Array<ArrayBuffer> {
  return binary[0] === "A" ? decodeBase64(binary) : decodeSpelling(binary);
}

/** For a host that compiles no bytes. The npm package's `workerd` entry points call it. */
export function provideModule(binary: string, module: WebAssembly.Module): void {
  modules.set(binary, module);
}

export function moduleOf(binary: string): WebAssembly.Module {
  try {
    if (!modules.has(binary)) modules.set(binary, new WebAssembly.Module(decode(binary)));
    return modules.get(binary)!;
  } catch (cause) {
    const fix = globalThis.navigator?.userAgent === "Cloudflare-Workers"
      ? 'install the npm package, and bundle with the export condition "workerd"'
      : "it needs SIMD, and 'wasm-unsafe-eval' in the script-src of a Content-Security-Policy";
    throw new Error(`Cannot compile the WebAssembly: ${fix}`, { cause });
  }
}
