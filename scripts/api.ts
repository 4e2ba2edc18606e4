// Lists the declaration of every public name in docs/api.txt. Usage: deno task api [--check]
import { fileURLToPath } from "node:url";
import ts from "typescript";
import config from "../deno.json" with { type: "json" };
import { SOURCES } from "./entry_points.ts";

const LISTING = new URL("../docs/api.txt", import.meta.url);
const BANNER =
  "// Every public name, written by `deno task api`. Lines may be added, not changed.\n";

/** Besides modifiers and private fields: a method named by a symbol is emitted as a field too. */
const NOISE = /^export (declare )?|^ *#private;\n|^ *\[Symbol\.\w+\]: \(.*\n/gm;

const pathOf = (file: string): string => fileURLToPath(new URL(`../${file}`, import.meta.url));

const options: ts.CompilerOptions = {
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.Preserve,
  allowImportingTsExtensions: true,
  removeComments: true,
  strict: true,
  types: [],
};
const program = ts.createProgram(Object.values(SOURCES).map(pathOf), options);
const checker = program.getTypeChecker();

function exportsOf(file: string): ts.Symbol[] {
  const module = checker.getSymbolAtLocation(program.getSourceFile(pathOf(file))!);
  const symbols = module ? checker.getExportsOfModule(module) : [];
  return symbols.sort((a, b) => a.name < b.name ? -1 : 1);
}

function declares(statement: ts.Statement, name: string): boolean {
  const declarations = ts.isVariableStatement(statement)
    ? statement.declarationList.declarations
    : [statement as ts.DeclarationStatement];
  return declarations.some((each) => each.name?.getText() === name);
}

/** A name's declarations as a .d.ts file would have them, overloads included. */
function declarationsOf(exported: ts.Symbol): string[] {
  const isAlias = exported.flags & ts.SymbolFlags.Alias;
  const { name, declarations } = isAlias ? checker.getAliasedSymbol(exported) : exported;
  const source = declarations![0]!.getSourceFile().text;
  const { outputText } = ts.transpileDeclaration(source, { compilerOptions: options });
  const found = ts.createSourceFile("api.d.ts", outputText, ts.ScriptTarget.ESNext, true)
    .statements.filter((statement) => declares(statement, name));
  if (found.length === 0) throw new Error(`Cannot find the declaration of ${name}`);
  if (!declarations!.some((each) => each.getFullText().includes("@example"))) {
    console.error(`${name} has no @example in its JSDoc`);
    Deno.exitCode = 1;
  }
  return found.map((statement) => statement.getText().replace(NOISE, ""));
}

const sections = Object.entries(SOURCES).map(([entry, file]) => {
  const symbols = exportsOf(file);
  // The root only passes on what the modules declare.
  const lines = entry === "." ? symbols.map(({ name }) => name) : symbols.flatMap(declarationsOf);
  return [`\n// ${config.name}${entry.slice(1)}`, ...lines].join("\n") + "\n";
});
const listing = BANNER + sections.join("");

if (!Deno.args.includes("--check")) Deno.writeTextFileSync(LISTING, listing);
else if (Deno.readTextFileSync(LISTING) !== listing) {
  console.error("The public API differs from docs/api.txt; run `deno task api` and read the diff");
  Deno.exitCode = 1;
}
