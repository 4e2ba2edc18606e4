export { combine } from "./combine";
export { interpolate } from "./interpolate";
export { addLabels } from "./labels";
export { addFrames, widen } from "./moments";
export { differs, divide, divideWhere, fillZeros, filterPlane, padPlane, splitNaN } from "./plane";
export { pickModes, pickRanks } from "./rank";
export { findRuns } from "./runs";
export { filterSeries, removeMeans } from "./series";
export { excludeValues, summarize } from "./summary";
