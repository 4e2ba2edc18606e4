// Inflates gzip where there is no node:zlib, by the same rules.
import {
  Z_BUF_ERROR,
  Z_NO_FLUSH,
  Z_OK,
  Z_STREAM_END,
  zlibInflate,
  zlibInflateInit2,
  zlibInflateReset,
  ZStream,
} from "pako";

/** zlib's code for a window of 32 KiB inside a gzip wrapper. */
const GZIP_WINDOW_BITS = 16 + 15;

/** Each piece of output is valid until the next is asked for. */
export async function* gunzip(
  chunks: AsyncIterable<Uint8Array>,
  outputBytes: number,
  explain: (error: Error) => Error,
): AsyncGenerator<Uint8Array> {
  const stream = Object.assign(new ZStream(), { output: new Uint8Array(outputBytes) });
  zlibInflateInit2(stream, GZIP_WINDOW_BITS);
  let status: number = Z_OK;
  for await (const input of chunks) {
    Object.assign(stream, { input, next_in: 0, avail_in: input.length });
    do {
      if (status === Z_STREAM_END) {
        // Zeros after a member are padding, and anything else must be another member.
        if (input[stream.next_in] === 0) return;
        zlibInflateReset(stream);
      }
      Object.assign(stream, { next_out: 0, avail_out: outputBytes });
      status = zlibInflate(stream, Z_NO_FLUSH);
      if (status < 0 && status !== Z_BUF_ERROR) throw explain(new Error(stream.msg));
      if (stream.next_out > 0) yield stream.output.subarray(0, stream.next_out);
    } while (stream.avail_in > 0 || stream.avail_out === 0 && status !== Z_STREAM_END);
  }
  if (status !== Z_STREAM_END) throw explain(new Error("unexpected end of file"));
}
