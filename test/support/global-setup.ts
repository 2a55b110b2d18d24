import { openPostgres } from "../../db/postgres.ts";

/** Keeps the embedded server up between test files, which would otherwise each restart it. */
export default async function setup() {
  const postgres = await openPostgres();
  return () => postgres.close();
}
