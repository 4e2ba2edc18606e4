export { deflate } from "./deflate";
