import type { QueryResultRow } from "pg";
import { describe, expect, test } from "vitest";
import { tpcwDataset } from "../../db/tpcw/dataset.ts";
import { population } from "../../db/tpcw/population.ts";
import { SEARCH_SQL } from "../../db/tpcw/search.ts";
import { InputError } from "../../runtime/errors.ts";
import { COUNTRIES, digSyl } from "../../tpcw/rules.ts";
import { liveDatabase } from "../support/database.ts";

const database = await liveDatabase(undefined, {
  dataset: tpcwDataset({ items: 2000, customers: 5760 }, 1),
});
const query = (text: string, values?: unknown[]) =>
  database.read((sql) => sql.query<QueryResultRow>(text, values));
const count = async (from: string) =>
  (await query(`SELECT count(*)::integer FROM ${from}`))[0]?.count;

describe("the population", () => {
  test("has TPC-W's sizes", async () => {
    const sizes = { item: 2000, author: 500, customer: 5760, address: 11520, orders: 5184 };
    for (const [table, rows] of Object.entries({ ...sizes, cc_xacts: 5184, country: COUNTRIES }))
      expect(await count(table), table).toBe(rows);
    // Five standard errors of a mean of 5,184 draws from 1 to 5.
    expect(Math.abs((await count("order_line")) / 5184 - 3)).toBeLessThan(0.1);
  });

  test.each([
    "item WHERE i_cost > i_srp OR i_cost < i_srp / 2 OR i_stock NOT BETWEEN 10 AND 30",
    "item WHERE i_pub_date NOT BETWEEN '1930-01-01' AND '2024-12-31'",
    "item WHERE i_a_id NOT IN (SELECT a_id FROM author) OR length(i_desc) NOT BETWEEN 100 AND 500",
    `item WHERE 6 <> (SELECT count(DISTINCT id) FROM
      unnest(ARRAY[i_id, i_related1, i_related2, i_related3, i_related4, i_related5]) id
      WHERE id BETWEEN 1 AND 2000)`,
    "customer WHERE c_passwd <> lower(c_uname) OR c_addr_id NOT IN (SELECT addr_id FROM address)",
    "orders WHERE o_date NOT BETWEEN '2024-11-02 12:00Z' AND '2024-12-31 12:00Z'",
    "orders a JOIN orders b ON b.o_id = a.o_id + 1 WHERE b.o_date < a.o_date",
    "orders JOIN cc_xacts ON cx_o_id = o_id WHERE cx_xact_amt <> o_total",
    `orders JOIN customer ON c_id = o_c_id WHERE o_sub_total <> round((1 - c_discount) *
      (SELECT sum(ol_qty * i_cost) FROM order_line JOIN item ON i_id = ol_i_id WHERE ol_o_id = o_id), 2)`,
  ])("has no %s", async (from) => {
    expect(await count(from)).toBe(0);
  });

  test("leaves each sequence at the next id", async () => {
    const next = await database.write((sql) =>
      sql.query(`SELECT nextval('customer_c_id_seq') AS customer, nextval('orders_o_id_seq') AS orders,
        nextval('address_addr_id_seq') AS address`),
    );
    expect(next).toEqual([{ customer: "5761", orders: "5185", address: "11521" }]);
  });

  test("lists the best sellers of the latest 3,333 orders", async () => {
    const sold = new Map<number, number>();
    for (const line of await query(`SELECT * FROM order_line JOIN item ON i_id = ol_i_id
      WHERE i_subject = 'ARTS' AND ol_o_id > 5184 - 3333`))
      sold.set(line.i_id, (sold.get(line.i_id) ?? 0) + line.ol_qty);
    const ranked = [...sold].sort((a, b) => b[1] - a[1] || a[0] - b[0]).map(([id]) => id);
    const listed = await query(
      "SELECT * FROM best_seller WHERE bs_subject = 'ARTS' ORDER BY bs_rank",
    );
    expect(ranked.length).toBeGreaterThan(50);
    expect(listed.map((row) => row.bs_i_id)).toEqual(ranked.slice(0, 50));
  });

  test("follows from the seed", () => {
    const text = (seed: number) =>
      Array.from(population({ items: 20, customers: 20 }, seed), ([, rows]) => [...rows]).join();
    expect(text(1)).toBe(text(1));
    expect(text(1)).not.toBe(text(2));
  });

  test("loads at the smallest scale, and refuses a smaller one", async () => {
    const smallest = await liveDatabase(undefined, {
      dataset: tpcwDataset({ items: 20, customers: 20 }, 1),
    });
    expect(await smallest.read((sql) => sql.query("SELECT FROM item"))).toHaveLength(20);
    expect(() => tpcwDataset({ items: 19, customers: 20 }, 1)).toThrow(InputError);
  });
});

describe("searches", async () => {
  const books = await query(
    "SELECT * FROM item JOIN author ON a_id = i_a_id ORDER BY i_title, i_id",
  );
  const MATCHES = {
    title: (book: QueryResultRow, text: string) => book.i_title.toUpperCase().includes(text),
    author: (book: QueryResultRow, text: string) => book.a_lname.toUpperCase().startsWith(text),
    subject: (book: QueryResultRow, text: string) => book.i_subject === text,
  };
  const words = [1, 10, 100, 123, 200, 9999].map((number) => digSyl(number, 7));
  const texts = [
    ...words,
    ...books.slice(300, 320).flatMap((book) => [book.i_title, book.i_title.slice(1, 17)]),
    ...["babababa", "river", "arts", "%", "_", "\\", "'", "", "(", "é"],
  ];

  test.each(["title", "author", "subject"] as const)(
    "by %s agree with a plain scan",
    async (by) => {
      let found = 0;
      for (const text of texts) {
        const expected = books.filter((book) => MATCHES[by](book, text.toUpperCase())).slice(0, 50);
        const rows = await query(SEARCH_SQL[by], [text]);
        expect(
          rows.map((row) => row.i_id),
          text,
        ).toEqual(expected.map((book) => book.i_id));
        found += rows.length;
      }
      expect(found).toBeGreaterThanOrEqual(50);
    },
  );

  test.each(["title", "author"] as const)("by %s read only the books they find", async (by) => {
    const READ = `SELECT (seq_tup_read + idx_tup_fetch)::integer AS rows
      FROM pg_stat_xact_user_tables WHERE relname = 'item'`;
    await database.read(async (sql) => {
      const [before] = await sql.query<{ rows: number }>(READ);
      const found = await sql.query(SEARCH_SQL[by], [digSyl(123, 7)]);
      const [after] = await sql.query<{ rows: number }>(READ);
      expect(found.length).toBeGreaterThan(0);
      expect(Number(after?.rows) - Number(before?.rows)).toBeLessThan(found.length + 10);
    });
  });
});
