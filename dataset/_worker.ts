export * from "./formats/csv/_tasks.ts";
export * from "./scan/_tasks.ts";
