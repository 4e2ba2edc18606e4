// Grouping, joining, sorting and windows. An id is the u32 number of a group's slot; a word is a u64
// that compares, unsigned, as the value that it stands for. Bitmaps are as in column/bitmap.ts.
export * from "./convert";
export * from "./fold";
export * from "./group";
export * from "./join";
export * from "./quantile";
export * from "./sort";
export * from "./tally";
export * from "./text";
export * from "./top";
export * from "./window";
