export const add = (a, b) => a + b;
export const double = (value) => 2 * value;
