import { randomUUID } from "node:crypto";
import { createServer } from "node:net";
import { afterAll, describe, expect, test } from "vitest";
import { connect, withConnection } from "../../db/connect.ts";
import type { Dataset } from "../../db/dataset.ts";
import { openPostgres } from "../../db/postgres.ts";
import { captureContents } from "../../db/reset.ts";
import { urlOfDatabase } from "../../db/server-url.ts";
import { InputError } from "../../runtime/errors.ts";
import { freshCopy, testPostgres } from "../support/database.ts";

const query = async (url: string, text: string) =>
  (await withConnection(url, (client) => client.query(text))).rows;

// The shared server stands in for a user's, entered by a role that may only create databases.
const adminUrl = (await testPostgres()).url;
const role = `tester_${randomUUID().slice(0, 8)}`;
const url = adminUrl.replace("stalebench@", `${role}:s3cret@`);
await query(adminUrl, `CREATE ROLE ${role} LOGIN CREATEDB`);

const databases = async () =>
  (await query(adminUrl, `SELECT datname FROM pg_database WHERE datdba = '${role}'::regrole`)).map(
    (row) => row.datname as string,
  );

afterAll(async () => {
  for (const name of await databases()) await query(adminUrl, `DROP DATABASE ${name} WITH (FORCE)`);
  await query(adminUrl, `DROP ROLE ${role}`);
});

function dataset(name: string, load = "CREATE TABLE t AS SELECT 1 AS n") {
  const made: Dataset & { loads: number } = {
    name,
    version: 1,
    parameters: {},
    loads: 0,
    async load(client) {
      made.loads += 1;
      await client.query(load);
    },
  };
  return made;
}

describe("on a user's server", () => {
  test("racing commands load once, get separate copies, and leave only the template", async () => {
    const race = dataset("race");
    const both = await Promise.all([openPostgres({ url }), openPostgres({ url })]);
    const [a, b] = await Promise.all([both[0].freshCopy(race), both[1].freshCopy(race)]);
    await query(a.url, "UPDATE t SET n = 2");
    expect(await query(b.url, "SELECT n FROM t")).toEqual([{ n: 1 }]);
    expect(race.loads).toBe(1);
    await Promise.all(both.map((postgres) => postgres.close()));
    expect(await databases()).toEqual([expect.stringMatching(/^stalebench_template_race_/)]);
  });

  test("a load that fails or is abandoned leaves nothing", async () => {
    const before = await databases();
    const postgres = await openPostgres({ url });
    await expect(postgres.freshCopy(dataset("bad", "SELECT 1/0"))).rejects.toThrow("by zero");
    expect(await databases()).toEqual(before);
    const slow = dataset("slow", "SELECT pg_sleep(60)");
    const abandoned = expect(postgres.freshCopy(slow)).rejects.toThrow();
    await expect.poll(() => slow.loads, { timeout: 30_000 }).toBe(1);
    await postgres.close();
    await abandoned;
    expect(await databases()).toEqual(before);
  });

  test("a persistent database keeps its changes", async () => {
    for (const n of [2, 3]) {
      const postgres = await openPostgres({ url });
      const kept = await postgres.persistent(dataset("race"));
      expect(await query(kept.url, "UPDATE t SET n = n + 1 RETURNING n")).toEqual([{ n }]);
      await postgres.close();
    }
  });

  test("a database with one of our names, but not ours, is neither used nor dropped", async () => {
    const kept = (await databases()).find((name) => name.includes("_kept_"));
    const lookalike = "stalebench_run_0123456789abcdef_1";
    await query(url, `DROP DATABASE ${kept}`);
    for (const name of [kept, lookalike]) await query(url, `CREATE DATABASE ${name}`);
    const postgres = await openPostgres({ url });
    await expect(postgres.persistent(dataset("race"))).rejects.toThrow(/did not create it/);
    await postgres.close();
    expect(await databases()).toEqual(expect.arrayContaining([kept, lookalike]));
  });

  test("a copy's URL names the copy, whatever the server's URL says", async () => {
    const postgres = await openPostgres({ url: `${url}&database=postgres&dbname=postgres` });
    const copy = await postgres.freshCopy(dataset("race"));
    const [{ name }] = await query(copy.url, "SELECT current_database() AS name");
    expect(name).toMatch(/^stalebench_run_/);
    await postgres.close();
  });
});

describe("a bad URL is explained without its password", () => {
  const complaint = async (bad: string) => {
    const error = await openPostgres({ url: bad }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(`${error.stack} ${error.cause}`).not.toContain("s3cret");
    return error.message;
  };

  test.each([
    "",
    "mysql://me:s3cret@host.invalid/shop",
    "postgres://me:s3cret@host.invalid:port/shop",
    "postgres://me:s3cret/x@host.invalid/shop",
    "postgres://me.invalid:12?s3cret@host.invalid/shop",
  ])("%j", async (bad) => {
    expect(await complaint(bad)).toMatch(/not valid/);
  });

  test("a server that hangs up", async () => {
    const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
    await new Promise((resolve) => server.once("listening", resolve));
    const { port } = server.address() as { port: number };
    expect(await complaint(`postgres://me:s3cret@127.0.0.1:${port}/shop`)).toMatch(
      /cannot connect/,
    );
    server.close();
  });

  test("a refused login, a missing database, and a role without CREATEDB", async () => {
    expect(await complaint(url.replace(role, "stranger"))).toMatch(/refused the login/);
    expect(await complaint(urlOfDatabase(url, "absent"))).toMatch(/"absent" does not exist/);
    await query(adminUrl, `ALTER ROLE ${role} NOCREATEDB`);
    expect(await complaint(url)).toContain(`ALTER ROLE "${role}" CREATEDB`);
  });
});

test("reset restores every row and sequence, and the record of writes still works", async () => {
  const copy = await freshCopy();
  const client = await connect(copy.url);
  const pristine = await captureContents(client);
  for (let round = 0; round < 2; round++) {
    await client.query(`UPDATE item SET i_stock = 0, i_pub_date = '2030-01-01' WHERE i_id = 1;
      DELETE FROM customer; INSERT INTO shopping_cart (sc_time) VALUES (now())`);
    expect((await client.query("SELECT FROM recorded_change")).rowCount).toBeGreaterThanOrEqual(2);
    await copy.reset();
    expect(await captureContents(client)).toEqual(pristine);
  }
  await copy.drop();
  await expect(connect(copy.url)).rejects.toThrow("does not exist");
});
