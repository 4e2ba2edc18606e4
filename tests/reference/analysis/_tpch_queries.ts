// TPC-H's 22 queries with withal. Each runs on datasets and on scans.
import { Dataset, type Scan } from "../../../dataset/mod.ts";
import { shippingPriority } from "../../../examples/shipping_priority.ts";

type Table = Dataset | Scan;
type Tables = Record<string, Table>;

const REVENUE = "l_extendedprice * (1 - l_discount)";
const DESCENDING = { descending: true };
const LARGEST_FIRST = (keys: number) => ({
  descending: Array.from({ length: keys }, (_, key) => key === 0),
});

/** In memory, as a window or an aggregate for each row needs. */
const held = async (table: Table): Promise<Dataset> =>
  table instanceof Dataset ? table : await table.collect();

const scanOf = (table: Table): Scan => table instanceof Dataset ? table.scan() : table;

const during = (column: string, start: string, months: number): string =>
  `'${start}' <= ${column} < dateAdd('month', ${months}, toDate('${start}'))`;

const nationsIn = ({ nation, region }: Tables, name: string): Table =>
  nation.join(region.filter(`r_name == '${name}'`), { on: { n_regionkey: "r_regionkey" } });

const suppliersIn = ({ supplier }: Tables, nations: Table): Table =>
  supplier.join(nations, { on: { s_nationkey: "n_nationkey" } });

const suppliersOf = (t: Tables, name: string): Table =>
  suppliersIn(t, t.nation.filter(`n_name == '${name}'`));

const BY_ORDER = { on: { l_orderkey: "o_orderkey" } };
const BY_PART = { on: { l_partkey: "p_partkey" } };
const BY_SUPPLIER = { on: { l_suppkey: "s_suppkey" } };
const BY_CUSTOMER = { on: { o_custkey: "c_custkey" } };

export const TPCH_QUERIES: Record<number, (t: Tables) => Promise<Dataset>> = {
  async 1(t) {
    const totals = await t.lineitem
      .filter("l_shipdate <= dateAdd('day', -90, toDate('1998-12-01'))")
      .groupBy("l_returnflag", "l_linestatus").aggregate({
        sum_qty: "sum(l_quantity)",
        sum_base_price: "sum(l_extendedprice)",
        sum_disc_price: `sum(${REVENUE})`,
        sum_charge: `sum(${REVENUE} * (1 + l_tax))`,
        avg_qty: "mean(l_quantity)",
        avg_price: "mean(l_extendedprice)",
        avg_disc: "mean(l_discount)",
        count_order: "count()",
      });
    return totals.sortBy("l_returnflag", "l_linestatus");
  },
  async 2(t) {
    const offers = t.partsupp
      .join(t.part.filter("p_size == 15 and like(p_type, '%BRASS')"), {
        on: { ps_partkey: "p_partkey" },
      })
      .join(suppliersIn(t, nationsIn(t, "EUROPE")), { on: { ps_suppkey: "s_suppkey" } });
    return (await held(offers))
      .groupBy("p_partkey").filter("ps_supplycost == min(ps_supplycost)")
      .sortBy("s_acctbal", "n_name", "s_name", "p_partkey", LARGEST_FIRST(4)).head(100)
      .select(..."s_acctbal s_name n_name p_partkey p_mfgr s_address s_phone s_comment".split(" "));
  },
  3(t) {
    const [customer, orders, lineitem] = [t.customer, t.orders, t.lineitem].map(scanOf);
    return shippingPriority({ customer, orders, lineitem }, "BUILDING", "1995-03-15");
  },
  async 4(t) {
    const late = t.lineitem.filter("l_commitdate < l_receiptdate");
    const counts = await t.orders.filter(during("o_orderdate", "1993-07-01", 3))
      .join(late, { on: { o_orderkey: "l_orderkey" }, how: "semi" })
      .groupBy("o_orderpriority").aggregate({ order_count: "count()" });
    return counts.sortBy("o_orderpriority");
  },
  async 5(t) {
    const totals = await t.lineitem
      .join(t.orders.filter(during("o_orderdate", "1994-01-01", 12)), BY_ORDER)
      .join(t.customer, BY_CUSTOMER)
      .join(suppliersIn(t, nationsIn(t, "ASIA")), {
        on: { l_suppkey: "s_suppkey", c_nationkey: "s_nationkey" },
      })
      .groupBy("n_name").aggregate({ revenue: `sum(${REVENUE})` });
    return totals.sortBy("revenue", DESCENDING);
  },
  async 6(t) {
    return await t.lineitem
      .filter(
        during("l_shipdate", "1994-01-01", 12),
        "0.05 <= l_discount <= 0.07",
        "l_quantity < 24",
      )
      .aggregate({ revenue: "sum(l_extendedprice * l_discount)" });
  },
  async 7(t) {
    const pair = t.nation.filter("n_name in ['FRANCE', 'GERMANY']");
    const buyers = t.customer.join(pair, { on: { c_nationkey: "n_nationkey" } });
    const totals = await t.lineitem.filter("'1995-01-01' <= l_shipdate <= '1996-12-31'")
      .join(suppliersIn(t, pair), BY_SUPPLIER)
      .join(t.orders.join(buyers, BY_CUSTOMER), BY_ORDER)
      .rename({ n_name: "supp_nation", n_name_right: "cust_nation" })
      .filter("supp_nation != cust_nation").derive({ l_year: "year(l_shipdate)" })
      .groupBy("supp_nation", "cust_nation", "l_year").aggregate({ revenue: `sum(${REVENUE})` });
    return totals.sortBy("supp_nation", "cust_nation", "l_year");
  },
  async 8(t) {
    const buyers = t.customer.join(nationsIn(t, "AMERICA"), { on: { c_nationkey: "n_nationkey" } });
    const orders = t.orders.filter("'1995-01-01' <= o_orderdate <= '1996-12-31'")
      .join(buyers, { ...BY_CUSTOMER, how: "semi" });
    const shares = await t.lineitem
      .join(t.part.filter("p_type == 'ECONOMY ANODIZED STEEL'"), BY_PART)
      .join(orders, BY_ORDER).join(suppliersIn(t, t.nation), BY_SUPPLIER)
      .derive({ o_year: "year(o_orderdate)", volume: REVENUE })
      .groupBy("o_year")
      .aggregate({ mkt_share: "sum(where(n_name == 'BRAZIL', volume, 0)) / sum(volume)" });
    return shares.sortBy("o_year");
  },
  async 9(t) {
    const profits = await t.lineitem.join(t.part.filter("like(p_name, '%green%')"), BY_PART)
      .join(t.partsupp, { on: { l_partkey: "ps_partkey", l_suppkey: "ps_suppkey" } })
      .join(suppliersIn(t, t.nation), BY_SUPPLIER).join(t.orders, BY_ORDER)
      .derive({ nation: "n_name", o_year: "year(o_orderdate)" })
      .groupBy("nation", "o_year")
      .aggregate({ sum_profit: `sum(${REVENUE} - ps_supplycost * l_quantity)` });
    return profits.sortBy("nation", "o_year", { descending: [false, true] });
  },
  async 10(t) {
    const details = ["c_acctbal", "n_name", "c_address", "c_phone", "c_comment"];
    const losses = await t.lineitem.filter("l_returnflag == 'R'")
      .join(t.orders.filter(during("o_orderdate", "1993-10-01", 3)), BY_ORDER)
      .join(t.customer, BY_CUSTOMER).join(t.nation, { on: { c_nationkey: "n_nationkey" } })
      .groupBy("c_custkey", "c_name", ...details).aggregate({ revenue: `sum(${REVENUE})` });
    return losses.sortBy("revenue", DESCENDING).head(20)
      .select("c_custkey", "c_name", "revenue", ...details);
  },
  async 11(t) {
    const values = await t.partsupp
      .join(suppliersOf(t, "GERMANY"), { on: { ps_suppkey: "s_suppkey" } })
      .groupBy("ps_partkey").aggregate({ value: "round(sum(ps_supplycost * ps_availqty), 2)" });
    return values.filter("value > sum(value) * 0.0001")
      .sortBy("value", "ps_partkey", LARGEST_FIRST(2));
  },
  async 12(t) {
    const counts = await t.lineitem
      .filter("l_shipmode in ['MAIL', 'SHIP'] and l_shipdate < l_commitdate < l_receiptdate")
      .filter(during("l_receiptdate", "1994-01-01", 12)).join(t.orders, BY_ORDER)
      .groupBy("l_shipmode").aggregate({
        high_line_count: "sum(o_orderpriority in ['1-URGENT', '2-HIGH'])",
        low_line_count: "count() - high_line_count",
      });
    return counts.sortBy("l_shipmode");
  },
  async 13(t) {
    const orders = t.orders.filter("not like(o_comment, '%special%requests%')");
    const counts = await t.customer.join(orders, { on: { c_custkey: "o_custkey" }, how: "left" })
      .groupBy("c_custkey").aggregate({ c_count: "count(o_orderkey)" });
    return counts.groupBy("c_count").aggregate({ custdist: "count()" })
      .sortBy("custdist", "c_count", DESCENDING);
  },
  async 14(t) {
    return await t.lineitem.filter(during("l_shipdate", "1995-09-01", 1)).join(t.part, BY_PART)
      .derive({ volume: REVENUE }).aggregate({
        promo_revenue: "100 * sum(where(like(p_type, 'PROMO%'), volume, 0)) / sum(volume)",
      });
  },
  async 15(t) {
    const totals = await t.lineitem.filter(during("l_shipdate", "1996-01-01", 3))
      .groupBy("l_suppkey").aggregate({ total_revenue: `sum(${REVENUE})` });
    const best = totals.filter("total_revenue == max(total_revenue)");
    return await held(
      t.supplier.join(best, { on: { s_suppkey: "l_suppkey" } })
        .select("s_suppkey", "s_name", "s_address", "s_phone", "total_revenue").sortBy("s_suppkey"),
    );
  },
  async 16(t) {
    const parts = t.part.filter(
      "p_brand != 'Brand#45' and not like(p_type, 'MEDIUM POLISHED%')",
      "p_size in [49, 14, 23, 45, 19, 3, 36, 9]",
    );
    const criticised = t.supplier.filter("like(s_comment, '%Customer%Complaints%')");
    const counts = await t.partsupp.join(parts, { on: { ps_partkey: "p_partkey" } })
      .join(criticised, { on: { ps_suppkey: "s_suppkey" }, how: "anti" })
      .groupBy("p_brand", "p_type", "p_size")
      .aggregate({ supplier_cnt: "countDistinct(ps_suppkey)" });
    return counts.sortBy("supplier_cnt", "p_brand", "p_type", "p_size", LARGEST_FIRST(4));
  },
  async 17(t) {
    const parts = t.part.filter("p_brand == 'Brand#23' and p_container == 'MED BOX'");
    return (await held(t.lineitem.join(parts, { ...BY_PART, how: "semi" })))
      .groupBy("l_partkey").filter("l_quantity < 0.2 * mean(l_quantity)")
      .aggregate({ avg_yearly: "sum(l_extendedprice) / 7" });
  },
  async 18(t) {
    const sizes = await t.lineitem.groupBy("l_orderkey").aggregate({ quantity: "sum(l_quantity)" });
    return await held(
      t.orders.join(sizes.filter("quantity > 300"), { on: { o_orderkey: "l_orderkey" } })
        .join(t.customer, BY_CUSTOMER)
        .select("c_name", "c_custkey", "o_orderkey", "o_orderdate", "o_totalprice", "quantity")
        .sortBy("o_totalprice", "o_orderdate", LARGEST_FIRST(2)).head(100),
    );
  },
  async 19(t) {
    return await t.lineitem
      .filter("l_shipmode in ['AIR', 'AIR REG'] and l_shipinstruct == 'DELIVER IN PERSON'")
      .join(t.part, BY_PART).filter(
        `p_brand == 'Brand#12' and p_container in ['SM CASE', 'SM BOX', 'SM PACK', 'SM PKG']
          and 1 <= l_quantity <= 11 and 1 <= p_size <= 5
        or p_brand == 'Brand#23' and p_container in ['MED BAG', 'MED BOX', 'MED PKG', 'MED PACK']
          and 10 <= l_quantity <= 20 and 1 <= p_size <= 10
        or p_brand == 'Brand#34' and p_container in ['LG CASE', 'LG BOX', 'LG PACK', 'LG PKG']
          and 20 <= l_quantity <= 30 and 1 <= p_size <= 15`,
      ).aggregate({ revenue: `sum(${REVENUE})` });
  },
  async 20(t) {
    const shipped = await t.lineitem.filter(during("l_shipdate", "1994-01-01", 12))
      .groupBy("l_partkey", "l_suppkey").aggregate({ quantity: "sum(l_quantity)" });
    const excess = t.partsupp
      .join(t.part.filter("like(p_name, 'forest%')"), { on: { ps_partkey: "p_partkey" } })
      .join(shipped, { on: { ps_partkey: "l_partkey", ps_suppkey: "l_suppkey" } })
      .filter("ps_availqty > 0.5 * quantity");
    return await held(
      suppliersOf(t, "CANADA").join(excess, { on: { s_suppkey: "ps_suppkey" }, how: "semi" })
        .select("s_name", "s_address").sortBy("s_name"),
    );
  },
  async 21(t) {
    const lines = t.lineitem.derive({ late: "l_receiptdate > l_commitdate" })
      .join(t.orders.filter("o_orderstatus == 'F'"), { ...BY_ORDER, how: "semi" });
    return (await held(lines.select("l_orderkey", "l_suppkey", "late")))
      .groupBy("l_orderkey")
      .filter(
        "late",
        "countDistinct(l_suppkey) > 1",
        "countDistinct(where(late, l_suppkey, null)) == 1",
      )
      .join(await held(suppliersOf(t, "SAUDI ARABIA")), BY_SUPPLIER)
      .groupBy("s_name").aggregate({ numwait: "count()" })
      .sortBy("numwait", "s_name", LARGEST_FIRST(2)).head(100);
  },
  async 22(t) {
    const people = t.customer.derive({ cntrycode: "substring(c_phone, 0, 2)" })
      .filter("cntrycode in ['13', '31', '23', '29', '30', '18', '17']");
    const usual = await people.filter("c_acctbal > 0").aggregate({ usual: "mean(c_acctbal)" });
    const totals = await people.join(usual, { how: "cross" }).filter("c_acctbal > usual")
      .join(t.orders, { on: { c_custkey: "o_custkey" }, how: "anti" })
      .groupBy("cntrycode").aggregate({ numcust: "count()", totacctbal: "sum(c_acctbal)" });
    return totals.sortBy("cntrycode");
  },
};
