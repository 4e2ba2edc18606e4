/** A TextDecoder that also takes shared memory, which a browser's own refuses. */
export function textDecoder(encoding?: string, options?: TextDecoderOptions): TextDecoder {
  const decoder = new TextDecoder(encoding, options);
  if ("Deno" in globalThis) return decoder;
  const decode = decoder.decode.bind(decoder);
  decoder.decode = (bytes, options) => {
    const isShared = bytes instanceof Uint8Array && !(bytes.buffer instanceof ArrayBuffer);
    return decode(isShared ? new Uint8Array(bytes) : bytes, options);
  };
  return decoder;
}
