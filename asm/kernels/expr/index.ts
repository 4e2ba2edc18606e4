export { binary, unary } from "./arithmetic";
export { countBits, expandBits, logic, selectByBits } from "./bits";
export { midnights, timePart } from "./calendar";
export { cast } from "./cast";
export { compare } from "./compare";
export { compress, compressBits } from "./compress";
export { binaryInt64, orderInt64 } from "./int64";
export { containsText, gather, memberOfCodes, memberOfSorted } from "./lookup";
