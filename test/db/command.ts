import { once } from "node:events";
import { withConnection } from "../../db/connect.ts";
import type { Dataset } from "../../db/dataset.ts";
import { openPostgres } from "../../db/postgres.ts";

/** A stand-in for a command. It prints its copy's URL, and cleans up on Ctrl-C. */

const dataset: Dataset = {
  name: process.argv[2] ?? "",
  version: 1,
  parameters: {},
  async load(client) {
    await client.query("CREATE TABLE t AS SELECT 1 AS n");
    if (dataset.name !== "endless") return;
    console.log("loading");
    await client.query("SELECT pg_sleep(60)");
  },
};

const interrupted = once(process, "SIGINT");
const postgres = await openPostgres();
const copy = await postgres.freshCopy(dataset);
console.log(copy.url);
await interrupted;
await withConnection(copy.url, (client) => client.query("SELECT n FROM t"));
await postgres.close();
