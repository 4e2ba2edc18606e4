import assert from "node:assert/strict";
import { parseArguments } from "../../../cli/_arguments.ts";
import { CSV_FLAGS, csvOptions } from "../../../cli/_csv_flags.ts";
import { UsageError } from "../../../cli/_errors.ts";

const optionsOf = (line) => csvOptions(parseArguments(line.split(" "), CSV_FLAGS).flags);

Deno.test("each option has a flag", () => {
  const { onGuess: _, ...options } = optionsOf(
    "--encoding gbk -d tab --quote none --no-header --skip-rows 1 --skip-footer 2 --pad-rows " +
      "--escape none --comment # --row-names --ragged-rows skip --infer-from all --file-column f " +
      "--blank-rows keep --spaces keep --null - --null ? --decimal , --date-order mdy --type a=b=date",
  );
  assert.deepEqual(options, {
    encoding: "gbk",
    delimiter: "\t",
    quote: "",
    escape: "",
    comment: "#",
    rowNames: true,
    raggedRows: "skip",
    header: false,
    skipRows: 1,
    skipFooter: 2,
    padRows: true,
    keepBlankRows: true,
    trim: false,
    nullValues: ["-", "?"],
    decimal: ",",
    dateOrder: "mdy",
    types: { "a=b": "date" },
    inferFrom: "all",
    fileColumn: "f",
  });
});

Deno.test("a wrong value is a usage error", () => {
  for (
    const line of [
      "-d ab",
      "--type a",
      "--type a=int",
      "--spaces no",
      "--skip-rows -1",
      "--ragged-rows no",
      "--header --no-header",
    ]
  ) {
    assert.throws(() => optionsOf(line), UsageError);
  }
});
