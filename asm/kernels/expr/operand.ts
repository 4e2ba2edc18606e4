import { CONSTANT_TAG } from "../../expr_codes";

/** The address of an operand's first value. */
export function startOf(operand: usize): usize {
  return operand & ~(CONSTANT_TAG as usize);
}

/** Whether it is a constant, which stands for every row. */
export function repeats(operand: usize): bool {
  return (operand & CONSTANT_TAG) != 0;
}

/** How far to move through an operand after reading `bytes` of it. */
export function strideOf(operand: usize, bytes: usize): usize {
  return operand & CONSTANT_TAG ? 0 : bytes;
}
