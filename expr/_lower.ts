// Turns a plan into a program for the columns at hand, and works out which rows are null or fail.
import type { Lane } from "../asm/expr_codes.ts";
import { getBit } from "../column/bitmap.ts";
import type { Column } from "../column/column.ts";
import { dictionaryOf, trimDictionary } from "../column/dictionary.ts";
import { Program, type Register } from "../column/program.ts";
import type { Texts } from "./_codes.ts";
import type { Estimates, Verdict } from "./_estimates.ts";
import type { Tabulation } from "./_tabulation.ts";
import type { Call, Constant, Lowered } from "./_terms.ts";
import { byteSize, TextBudget } from "./_texts.ts";
import { constant, type Vector, Vectors } from "./_vectors.ts";
import { operationNamed } from "./functions/_table.ts";
import type { Instruction, Plan } from "./plan.ts";

/** Rows that an operation cannot compute. They are an error only if the result depends on them. */
interface Failure {
  readonly rows: Register;
  readonly quoted: Vector;
  explain(value: never): Error;
}

/** Quicker ways to the bits of a filter's tests. */
interface Shortcuts {
  readonly tabulation?: Tabulation | undefined;
  readonly estimates?: Estimates | undefined;
}

export class Lowering {
  readonly vectors: Vectors;
  /** One for each instruction. */
  readonly results: Lowered[] = [];
  readonly #failures: Failure[] = [];

  constructor(program: Program, float: Lane) {
    this.vectors = new Vectors(program, float);
  }

  lower(
    { inputs, instructions }: Plan,
    given: readonly Column[],
    { tabulation, estimates }: Shortcuts = {},
  ): Lowered {
    const columns = new Map(inputs.map((index) => [index, trimDictionary(given[index]!)]));
    let read = 0;
    for (const { dictionary } of columns.values()) read += dictionary ? byteSize(dictionary) : 0;
    const budget = new TextBudget(this.vectors.program.rows, read);
    const { results } = this;
    for (const instruction of instructions) {
      const { op, type, args, value } = instruction;
      const operands = args.map((index) => results[index]!);
      const lowered = op === "column"
        ? this.#load(columns.get(value as number)!)
        : op === "literal"
        ? this.#literal(type, value!)
        : this.#fold(instruction, operands, budget) ?? this.#call(instruction, operands, budget);
      const bits = tabulation?.test(results, lowered);
      results.push(
        bits
          ? { ...lowered, values: bits }
          : estimates
          ? this.#estimate(lowered, estimates.compare(instruction, operands), operands)
          : lowered,
      );
    }
    return results.at(-1)!;
  }

  /** The error for the first row that is set in `failed`. */
  errorFor(failed: Register): Error {
    const { vectors } = this;
    const { program } = vectors;
    const row = (vectors.toArray(vectors.bytesOfBits(failed)) as Uint8Array).indexOf(1);
    let cause: Failure | undefined;
    program.run(this.#failures.map((failure) => failure.rows), (rows, start) => {
      if (row < start || row >= start + rows) return;
      cause = this.#failures.find(({ rows }) =>
        getBit(program.bytes.subarray(rows.at), row - start)
      );
    });
    return cause!.explain(vectors.toArray(cause!.quoted)[row] as never);
  }

  /** The exact registers that a verdict replaces are never computed, as nothing reads them. */
  #estimate(exact: Lowered, verdict: Verdict | undefined, operands: Lowered[]): Lowered {
    const { vectors } = this;
    let doubtful = verdict && vectors.both(verdict.doubtful, exact.valid);
    for (const operand of operands) doubtful = vectors.either(doubtful, operand.doubtful);
    return { ...exact, values: verdict?.bits ?? exact.values, doubtful };
  }

  #load(column: Column): Lowered {
    const { type, values, validity, dictionary } = column;
    const { vectors } = this;
    const valid = validity && vectors.program.loadBits(validity);
    const numbers = { ...vectors.load(values), column };
    if (dictionary) return { type, values: { codes: numbers, dictionary }, valid };
    const isBoolean = type === "boolean";
    return {
      type,
      values: isBoolean ? vectors.compare("!=", numbers, constant(0)) : numbers,
      valid,
    };
  }

  #literal(type: Lowered["type"], value: Constant): Lowered {
    const { program } = this.vectors;
    const values = type === "boolean"
      ? program.allBits(value === true)
      : type === "string"
      ? { codes: constant(0), dictionary: dictionaryOf([value as string ?? ""], true) }
      : constant(value as number ?? (type === "bigint" || type === "timestamp" ? 0n : 0));
    return { type, values, valid: value === null ? program.allBits(false) : undefined };
  }

  #call(
    { op, type, values: constants = [] }: Instruction,
    operands: Lowered[],
    budget: TextBudget,
  ): Lowered {
    const { vectors } = this;
    const call: Call = {
      vectors,
      budget,
      type,
      constants,
      operands,
      valid: undefined,
      failed: undefined,
      require: (ok, quoted, explain) => {
        const rows = vectors.without(call.valid, ok);
        this.#failures.push({ rows, quoted, explain });
        call.failed = vectors.either(call.failed, rows);
      },
    };
    for (const { valid, failed } of operands) {
      call.valid = vectors.both(call.valid, valid);
      call.failed = vectors.either(call.failed, failed);
    }
    const values = operationNamed(op).lower(call, ...operands.map((each) => each.values as never));
    if (type === "string") budget.spend(op, byteSize((values as Texts).dictionary));
    return { type, values, valid: call.valid, failed: call.failed };
  }

  /** Computes a number or a time from constants once, in a program of one row. */
  #fold(instruction: Instruction, operands: Lowered[], budget: TextBudget): Lowered | undefined {
    const { type } = instruction;
    const isConstant = ({ values, valid, failed }: Lowered) =>
      !valid && !failed && (values as Vector).constant !== undefined;
    if (type === "string" || type === "boolean" || !operands.every(isConstant)) return undefined;
    const once = new Lowering(new Program(1), this.vectors.float);
    const { vectors } = once;
    const copies = operands.map((each) =>
      once.#literal(each.type, (each.values as Vector).constant!)
    );
    const { values, valid, failed } = once.#call(instruction, copies, budget);
    const [isSound] = vectors.toArray(vectors.bytesOfBits(vectors.without(valid, failed)));
    return isSound ? this.#literal(type, vectors.toArray(values as Vector)[0]!) : undefined;
  }
}
