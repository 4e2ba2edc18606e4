// Query 3 of the TPC-H benchmark: which orders from one market segment are worth the most, among
// those that were placed before a day and have not been shipped in full by then?
import { type Dataset, type Scan, scanCsv } from "@withal/kit/dataset";
import { expr } from "@withal/kit/expr";

export async function shippingPriority(
  { customer, orders, lineitem }: Record<"customer" | "orders" | "lineitem", Scan>,
  segment: string,
  day: string,
): Promise<Dataset> {
  const buyers = customer.filter(expr`c_mktsegment == ${segment}`);
  const placed = orders
    .filter(expr`o_orderdate < ${day}`)
    .join(buyers, { on: { o_custkey: "c_custkey" }, how: "semi" });
  // The largest table goes on the left, where it streams. Only the right side is held in memory.
  const totals = await lineitem
    .filter(expr`l_shipdate > ${day}`)
    .join(placed, { on: { l_orderkey: "o_orderkey" }, validate: "m:1" })
    .groupBy("l_orderkey", "o_orderdate", "o_shippriority")
    .aggregate({ revenue: "sum(l_extendedprice * (1 - l_discount))" });
  return totals
    .sortBy("revenue", "o_orderdate", { descending: [true, false] })
    .head(10)
    .select("l_orderkey", "revenue", "o_orderdate", "o_shippriority");
}

// With real files, these would be scanCsv("customer.csv") or scanParquet("lineitem/").
const CUSTOMER = `c_custkey,c_mktsegment
1,BUILDING
2,MACHINERY
3,BUILDING`;

const ORDERS = `o_orderkey,o_custkey,o_orderdate,o_shippriority
10,1,1995-03-01,0
11,2,1995-03-02,0
12,3,1995-02-20,1
13,3,1995-03-20,0`;

const LINEITEM = `l_orderkey,l_extendedprice,l_discount,l_shipdate
10,1000,0.05,1995-03-20
10,400,0,1995-03-10
11,9000,0,1995-04-01
12,2000,0.1,1995-03-16
12,500,0,1995-04-02
13,700,0,1995-04-05`;

if (import.meta.main) {
  const scan = (text: string) => scanCsv(new Blob([text]));
  const tables = { customer: scan(CUSTOMER), orders: scan(ORDERS), lineitem: scan(LINEITEM) };
  (await shippingPriority(tables, "BUILDING", "1995-03-15")).pprint();
}
