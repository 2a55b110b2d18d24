import pg from "pg";

/** Returns a small database to its first state by refilling it, which beats making a new copy. */

const MAX_BYTES = 64_000_000;
const RESETS_PER_VACUUM = 16;

/** The contents of a database, as the statements that restore them. */
export interface Contents {
  readonly tables: readonly string[];
  readonly restoreSql: string;
}

export async function captureContents(client: pg.ClientBase): Promise<Contents> {
  const { rows: relations } = await client.query<{
    name: string;
    kind: string;
    triggers: boolean;
    bytes: string;
  }>(`
    SELECT oid::regclass::text AS name, relkind AS kind, relhastriggers AS triggers,
      pg_relation_size(oid) AS bytes
    FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'S') ORDER BY oid`);
  if (relations.reduce((sum, { bytes }) => sum + Number(bytes), 0) > MAX_BYTES)
    throw new RangeError("this database is too large to reset: take a fresh copy instead");

  const statements: string[] = [];
  for (const { name, kind, triggers } of relations) {
    if (kind === "S") {
      const { rows } = await client.query(`SELECT last_value, is_called FROM ${name}`);
      const { last_value, is_called } = rows[0];
      statements.push(`SELECT setval(${pg.escapeLiteral(name)}, ${last_value}, ${is_called})`);
      continue;
    }
    const { rows } = await client.query(
      `SELECT array_agg(t.* ORDER BY t.*::text)::text AS contents FROM ${name} t`,
    );
    const contents = pg.escapeLiteral(rows[0].contents ?? "{}");
    if (triggers) statements.push(`ALTER TABLE ${name} DISABLE TRIGGER USER`);
    statements.push(
      `DELETE FROM ${name}`,
      `INSERT INTO ${name} OVERRIDING SYSTEM VALUE SELECT * FROM unnest(${contents}::${name}[])`,
    );
    if (triggers) statements.push(`ALTER TABLE ${name} ENABLE TRIGGER USER`);
  }
  const tables = relations.filter(({ kind }) => kind === "r").map(({ name }) => name);
  return { tables, restoreSql: statements.join(";\n") };
}

/** Restores `contents` in one transaction. `round` counts the calls for this database. */
export async function restoreContents(
  client: pg.ClientBase,
  contents: Contents,
  round: number,
): Promise<void> {
  await client.query(contents.restoreSql);
  if (round % RESETS_PER_VACUUM === 0) await client.query(`VACUUM ${contents.tables.join()}`);
}
