// Small tables with TPC-H's columns and relations. There are fewer brands, types and nations than
// in its own generator, so that each query finds rows with its standard parameters.
import { Random } from "./_support.ts";

const [SUPPLIERS, PARTS, CUSTOMERS, ORDERS] = [120, 2000, 900, 9000];

const NATIONS = {
  "AFRICA": ["KENYA"],
  "AMERICA": ["BRAZIL", "CANADA", "PERU"],
  "ASIA": ["INDIA", "JAPAN"],
  "EUROPE": ["FRANCE", "GERMANY"],
  "MIDDLE EAST": ["SAUDI ARABIA"],
};
const COLOURS = ["forest", "green", "ivory", "navy", "plum", "rose", "tan", "wheat"];
const WORDS = ["special", "requests", "Customer", "Complaints", "quick", "ideas", "final", "even"];
const TYPES = [
  ["ECONOMY", "MEDIUM", "PROMO"],
  ["ANODIZED", "POLISHED"],
  ["BRASS", "STEEL", "TIN"],
];
const CONTAINERS = [["SM", "MED", "LG"], ["BOX", "CASE", "BAG", "JAR"]];
const PRIORITIES = ["1-URGENT", "2-HIGH", "3-MEDIUM", "4-NOT SPECIFIED", "5-LOW"];

const dateOf = (day: number): string =>
  new Date(Date.UTC(1992, 0, 1 + day)).toISOString().slice(0, 10);
const TODAY = "1995-06-17";

const listOf = <T>(length: number, make: (key: number) => T): T[] =>
  Array.from({ length }, (_, index) => make(index + 1));

/** Each part has four suppliers. */
const supplierOf = (part: number, choice: number): number => (part + choice * 29) % SUPPLIERS + 1;

export function tpchTables(seed: number): Record<string, object[]> {
  const random = new Random(seed);
  const cents = (low: number, high: number) => random.integer(low * 100, high * 100) / 100;
  const words = (from: string[], most: number) => random.some(from, 2, most).join(" ");
  const phrase = (parts: string[][]) => parts.map((choices) => random.pick(choices)).join(" ");
  const region = Object.keys(NATIONS).map((r_name, r_regionkey) => ({ r_regionkey, r_name }));
  const nation = Object.values(NATIONS)
    .flatMap((names, n_regionkey) => names.map((n_name) => ({ n_name, n_regionkey })))
    .map((row, n_nationkey) => ({ n_nationkey, ...row }));
  const business = (prefix: string, entity: string, key: number) =>
    Object.fromEntries(
      Object.entries({
        name: `${entity}#${String(key).padStart(9, "0")}`,
        address: `${random.integer(1, 999)} ${random.pick(COLOURS)} road`,
        nationkey: random.pick(nation).n_nationkey,
        phone: `${random.integer(10, 34)}-${random.integer(100, 999)}-${
          random.integer(1000, 9999)
        }`,
        acctbal: cents(-999, 9999),
        comment: words(WORDS, 5),
      }).map(([name, value]) => [`${prefix}_${name}`, value]),
    );
  const part = listOf(PARTS, (p_partkey) => ({
    p_partkey,
    p_name: words(COLOURS, 3),
    p_mfgr: `Manufacturer#${random.integer(1, 5)}`,
    p_brand: `Brand#${random.pick([12, 23, 34, 45])}`,
    p_type: phrase(TYPES),
    p_size: random.integer(1, 25),
    p_container: phrase(CONTAINERS),
  }));
  const partsupp = part.flatMap(({ p_partkey }) =>
    listOf(4, (choice) => ({
      ps_partkey: p_partkey,
      ps_suppkey: supplierOf(p_partkey, choice),
      ps_availqty: random.integer(1, 60),
      ps_supplycost: cents(1, 1000),
    }))
  );
  const lineOf = (l_orderkey: number, day: number, isBulk: boolean) => {
    const [l_partkey, shipped] = [random.integer(1, PARTS), day + random.integer(1, 121)];
    const l_quantity = random.integer(isBulk ? 35 : 1, 50);
    const [l_shipdate, l_receiptdate] = [dateOf(shipped), dateOf(shipped + random.integer(1, 30))];
    return {
      l_orderkey,
      l_partkey,
      l_suppkey: supplierOf(l_partkey, random.integer(1, 4)),
      l_quantity,
      l_extendedprice: l_quantity * (90_000 + l_partkey * 37) / 100,
      l_discount: cents(0, 0.1),
      l_tax: cents(0, 0.08),
      l_returnflag: l_receiptdate > TODAY ? "N" : random.pick(["R", "A"]),
      l_linestatus: l_shipdate > TODAY ? "O" : "F",
      l_shipdate,
      l_commitdate: dateOf(day + random.integer(30, 90)),
      l_receiptdate,
      l_shipinstruct: random.pick(["DELIVER IN PERSON", "COLLECT COD", "NONE"]),
      l_shipmode: random.pick(["AIR", "AIR REG", "MAIL", "SHIP", "TRUCK"]),
    };
  };
  const lineitem: object[] = [];
  const orders = listOf(ORDERS, (o_orderkey) => {
    const [day, isBulk] = [random.integer(0, 2405), random.next() < 0.03];
    const lines = listOf(isBulk ? 7 : random.integer(1, 7), () => lineOf(o_orderkey, day, isBulk));
    lineitem.push(...lines);
    const statuses = new Set(lines.map((line) => line.l_linestatus));
    return {
      o_orderkey,
      // A third of the customers never order.
      o_custkey: random.integer(1, CUSTOMERS / 3) * 3 - random.integer(1, 2),
      o_orderstatus: statuses.size > 1 ? "P" : lines[0]!.l_linestatus,
      o_totalprice: lines.reduce((sum, line) => sum + line.l_extendedprice, 0).toFixed(2),
      o_orderdate: dateOf(day),
      o_orderpriority: random.pick(PRIORITIES),
      o_shippriority: 0,
      o_comment: words(WORDS, 5),
    };
  });
  const supplier = listOf(
    SUPPLIERS,
    (key) => ({ s_suppkey: key, ...business("s", "Supplier", key) }),
  );
  const customer = listOf(CUSTOMERS, (key) => ({
    c_custkey: key,
    ...business("c", "Customer", key),
    c_mktsegment: random.pick(["AUTOMOBILE", "BUILDING", "FURNITURE", "MACHINERY"]),
  }));
  return { region, nation, supplier, customer, part, partsupp, orders, lineitem };
}
