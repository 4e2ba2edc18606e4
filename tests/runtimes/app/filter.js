import { Dataset } from "@withal/kit/dataset";

globalThis.result = new Dataset({ a: [1, 2, 3] }).filter("a > 1").toRows();
