import { type Dataset, writeCsv } from "@withal/kit/dataset";
import { writeParquet } from "@withal/kit/dataset/parquet";
import { formatCount } from "./dom.ts";
import { Field } from "./field.ts";
import { drawTable } from "./table_drawing.ts";
import type { Preset, View } from "./view.ts";

const NAMED = /^\s*([\p{L}_][\p{L}\p{N}_]*)\s*=(?!=)/u;

/** Splits `speed = distance / time`. Spaces replace the name, so that errors keep their place. */
function nameAndFormula(text: string): [name: string, formula: string] {
  const [start = "", name = "result"] = NAMED.exec(text) ?? [];
  return [name, " ".repeat(start.length) + text.slice(start.length)];
}

export function tableView(table: Dataset, preset: Preset): View {
  const filter = new Field("Filter", "A condition, such as price > 100", preset.filter);
  const formula = new Field("Formula", "A new column, such as total = price * 2", preset.formula);
  const node = document.createElement("div");
  let result = table;
  return {
    about: `${formatCount(table.length)} rows, ${table.columns.length} columns`,
    fields: [filter, formula],
    node,
    async update() {
      const start = performance.now();
      const kept = await filter.apply(table, (text) => table.filter(text));
      let derived: string | undefined;
      result = await formula.apply(kept, (text) => {
        const [name, expression] = nameAndFormula(text);
        derived = name;
        return kept.derive({ [name]: expression });
      });
      const summary = `${formatCount(result.length)} of ${formatCount(table.length)} rows`;
      const ms = performance.now() - start;
      node.replaceChildren(drawTable(result, derived));
      return { summary, ms };
    },
    writers: {
      ".csv": (to, job) => writeCsv(result, to, job),
      ".parquet": (to, job) => writeParquet(result, to, job),
    },
  };
}
