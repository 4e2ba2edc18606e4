export { binary, multiplyAdd, unary } from "./arithmetic";
export { countBits, expandBits, isUniform, listBits, logic, selectByBits } from "./bits";
export { addDays, dateOfMonth, datePart } from "./calendar";
export { cast } from "./cast";
export {
  addOffsets,
  addTime,
  clockPart,
  countBorders,
  datesOfTimes,
  midnights,
  truncateTimes,
} from "./clock";
export { compare } from "./compare";
export { compress, compressBits } from "./compress";
export { binaryInt64, fitsInt64, orderInt64, truncateToInt64 } from "./int64";
export { findBounds, inInterval } from "./interval";
export { gather, memberOfCodes, memberOfSorted, recode } from "./lookup";
export { addCodes, multiplyCodes, quantize, siftCodes } from "./sketch";
export { buildTexts, listSpans, measureTexts, testTexts } from "./text";
