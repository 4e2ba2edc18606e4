// The expression and table kernels, on 200,000 rows and one thread.
import { sampleTable } from "./_data.ts";

const table = sampleTable();

const FILTERS = {
  "narrow integers": "small > 60",
  "float arithmetic": "a * b + a > 0.5",
  "floats with nulls": "sparse > 0.5 and a < 0.5",
  "dictionary text": "city == 'city 7'",
  "a list of texts": "city in ['city 1', 'city 20', 'city 150']",
  "part of a text": "contains(city, '19')",
  "a field of a timestamp": "year(time) == 1999",
  "exp and log": "exp(a) > log(b + 2) + 1",
};
for (const [name, condition] of Object.entries(FILTERS)) {
  Deno.bench(`count a filter: ${name}`, () => void table.filter(condition).length);
}

Deno.bench("sum, mean and std", () => {
  table.aggregate({ sum: "sum(a)", mean: "mean(small)", std: "std(sparse)" }).toRows();
});

for (const key of ["city", "small"]) {
  Deno.bench(`mean by ${key}`, () => void table.groupBy(key).aggregate({ m: "mean(a)" }).toRows());
}

// Reading a column gathers it, which sorting puts off.
for (const key of ["small", "a", "city"]) {
  const pair = table.select(key, "b");
  Deno.bench(`sort by ${key}`, () => void pair.sortBy(key).column("b"));
}
