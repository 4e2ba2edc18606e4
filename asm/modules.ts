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

/** For a host that compiles no bytes. The npm package's `workerd` entry points call it. */
export function provideModule(binary: string, module: WebAssembly.Module): void {
  modules.set(binary, module);
}

export function moduleOf(binary: string): WebAssembly.Module {
  try {
    if (!modules.has(binary)) modules.set(binary, new WebAssembly.Module(decodeBase64(binary)));
    return modules.get(binary)!;
  } catch (cause) {
    const fix = globalThis.navigator?.userAgent === "Cloudflare-Workers"
      ? 'install the npm package, and bundle with the export condition "workerd"'
      : "it needs SIMD, and 'wasm-unsafe-eval' in the script-src of a Content-Security-Policy";
    throw new Error(`Cannot compile the WebAssembly: ${fix}`, { cause });
  }
}
