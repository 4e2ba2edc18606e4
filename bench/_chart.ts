import type { RaceResult } from "./_harness.ts";
import { label, short } from "./_report.ts";

const [WIDTH, ROW, TOP, LEFT, RIGHT] = [820, 40, 56, 16, 290];
/** A longer bar is cut off, so that it does not shrink the others to nothing. */
const MAX_RATIO = 6;

function escape(text: string): string {
  return text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

/** An SVG with a bar for the first ratio of each race. */
export function drawChart(races: readonly RaceResult[]): string {
  const bars = races.map(({ work, ratios }) => ({ work, ...ratios[0]! }));
  const x = (ratio: number) =>
    Math.round(LEFT + (WIDTH - LEFT - RIGHT) * Math.min(ratio / MAX_RATIO, 1));
  const height = TOP + bars.length * ROW;
  const rows = bars.map(({ work, ours, against, ratio, target }, index) => {
    const y = TOP + index * ROW;
    const labelAt = x(Math.max(ratio, target ?? 1, 1)) + 8;
    const cut = `<path d="M${x(ratio) - 24} ${y + 4}l-6 16" stroke="#fff" stroke-width="5"/>`;
    return `<text x="${LEFT}" y="${y}">${escape(`${work}; ${label(ours)}`)}</text>
      <path d="M${LEFT} ${y + 12}H${x(ratio)}" stroke="#2a7ab9" stroke-width="14"/>
      ${ratio > MAX_RATIO ? cut : ""}
      <path d="M${LEFT} ${y + 12}H${x(1)}" stroke="#b4bcc4" stroke-width="6"/>
      ${target ? `<path d="M${x(target)} ${y + 3}v18" stroke="#e08a00" stroke-width="2"/>` : ""}
      <text x="${labelAt}" y="${y + 17}" font-weight="bold">${short(ratio)}× ${
      escape(label(against))
    }</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}"
    font-family="sans-serif" font-size="13" fill="#1f2328">
    <rect width="${WIDTH}" height="${height}" fill="#fff"/>
    <text x="${LEFT}" y="26" font-size="15" font-weight="bold">Speed: withal in blue, the peer in grey, the target in orange</text>
    ${rows.join("\n")}
  </svg>`;
}
