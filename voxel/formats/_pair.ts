// The names of a .hdr/.img pair.

const PAIR_SUFFIX = /\.(hdr|img)(\.gz)?$/i;

function asUrl(place: string | URL): URL | undefined {
  return place instanceof URL || /^(https?|file):\/\//i.test(place) ? new URL(place) : undefined;
}

/** The part of a path or URL that ends in its extension; empty for bytes and streams. */
export function pathOf(place: unknown): string {
  if (typeof place !== "string" && !(place instanceof URL)) return "";
  return asUrl(place)?.pathname ?? String(place);
}

/** Which half of a pair this is named as. */
export function halfOf(place: unknown): "hdr" | "img" | undefined {
  return PAIR_SUFFIX.exec(pathOf(place))?.[1]?.toLowerCase() as "hdr" | "img" | undefined;
}

/** The name of a half of the same pair, in the same case; gzipped alike unless `toggleGzip`. */
export function siblingOf(
  place: string | URL,
  half: "hdr" | "img",
  toggleGzip = false,
): string | URL {
  const path = pathOf(place).replace(PAIR_SUFFIX, (_, old: string, gz = "") => {
    const extension = old === old.toUpperCase() ? half.toUpperCase() : half;
    return `.${extension}${toggleGzip ? (gz ? "" : ".gz") : gz}`;
  });
  const url = asUrl(place);
  return url ? Object.assign(url, { pathname: path }) : path;
}
