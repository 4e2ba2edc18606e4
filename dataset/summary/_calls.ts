import type { Column } from "../../column/column.ts";
import { groupNumbers, groupRows, type Groups } from "../../column/groups.ts";
import { takeColumn } from "../../column/take.ts";
import { type GroupCall, isWindow } from "../../expr/aggregates.ts";
import { evaluate } from "../../expr/evaluate.ts";
import type { Plan } from "../../expr/plan.ts";
import type { Frame } from "../operators/_operator.ts";
import { AGGREGATORS } from "./_aggregators.ts";
import { arrange, type Arrangement, computeWindow } from "./_windows.ts";

/** The groups of a frame's rows, for aggregates and windows that give a value for each row. */
export class Partition {
  readonly #frame: Frame;
  readonly #keys: Frame["columns"];
  #groups: Groups | undefined;
  #numbers: Uint32Array | undefined;
  #arrangement: Arrangement | undefined;

  /** The keys are those that the frame has now. Nothing is worked out before a call needs it. */
  constructor(frame: Frame, keys: readonly number[]) {
    this.#frame = frame;
    this.#keys = keys.map((index) => frame.columns[index]!);
  }

  /** Computes the calls. Gives a function that gives all the columns that a plan reads. */
  operands(calls: readonly GroupCall[]): (plan: Plan) => Column[] {
    const { columns, rows } = this.#frame;
    const operands: Column[] = [];
    const read = ({ inputs }: Plan): Column[] => {
      for (const index of inputs) operands[index] ??= columns[index]!.read();
      return operands;
    };
    for (const call of calls) {
      operands[call.index] = this.#compute(
        call,
        call.args.map((arg) => evaluate(arg, read(arg), rows)),
      );
    }
    return read;
  }

  #compute({ name, parameter }: GroupCall, args: readonly Column[]): Column {
    const groups = this.#groups ??= groupRows(
      this.#keys.map((key) => key.read()),
      this.#frame.rows,
    );
    if (isWindow(name)) {
      return computeWindow(name, args[0], this.#arrangement ??= arrange(groups), parameter);
    }
    const results = AGGREGATORS[name](args[0]?.type, parameter).whole(args, groups);
    return takeColumn(results, this.#numbers ??= groupNumbers(groups));
  }
}
