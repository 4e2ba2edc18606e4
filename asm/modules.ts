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

function decodeHex(text: string): Uint8Array<ArrayBuffer> {
  const digit = (at: number) => (text.charCodeAt(at) & 15) + (text.charCodeAt(at) >> 6) * 9;
  const bytes = new Uint8Array(text.length / 2);
  for (let i = 0; i < bytes.length; i++) bytes[i] = digit(2 * i) << 4 | digit(2 * i + 1);
  return bytes;
}

/** A binary's first byte is 0. The npm package has them in hex: see scripts/dist.ts. */
function decode(binary: string): Uint8Array<ArrayBuffer> {
  return binary.startsWith("00") ? decodeHex(binary) : decodeBase64(binary);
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
