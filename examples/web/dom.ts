/// <reference lib="dom" />

/** Makes an element. A child that is a string stays text, whatever it holds. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}

export function formatTime(ms: number): string {
  return ms < 1000 ? `${ms.toFixed(ms < 100 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(1)} s`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Hands what `write` writes to the browser, as a download. */
export async function download(
  name: string,
  write: (to: WritableStream<Uint8Array>) => Promise<unknown>,
): Promise<void> {
  const parts: Blob[] = [];
  await write(new WritableStream({ write: (bytes) => void parts.push(new Blob([bytes.slice()])) }));
  const href = URL.createObjectURL(new Blob(parts));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
