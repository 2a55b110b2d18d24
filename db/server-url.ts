import pg from "pg";
import { InputError, messageOf } from "../runtime/errors.ts";
import { connect } from "./connect.ts";

/** Handles the address of a user's server. No message here may contain its password. */

const OLDEST_VERSION = 14;
/** An @ in the path or in a parameter's name is the end of a password that was not encoded. */
const URL_PARTS = /^(postgres(?:ql)?:\/\/[^/?#]*)(?:\/[^?#@]*)?(\?(?![^=]*@)[^#]*)?$/i;

/** The same server and login, with another database. */
export function urlOfDatabase(serverUrl: string, name: string): string {
  const [, server, query = ""] = URL_PARTS.exec(serverUrl) ?? [];
  return `${server}/${name}${query}`;
}

export interface Login {
  readonly client: pg.Client;
  readonly role: string;
  readonly majorVersion: number;
}

/** Connects, or throws an InputError that says why not. */
export async function reach(url: string): Promise<pg.Client> {
  const where = addressOf(url);
  return connect(url).catch((error: unknown) => {
    throw new InputError(explain(error, where));
  });
}

/** For a log. */
export function withoutPassword(url: string): string {
  return url
    .replace(/^([^:]+:\/\/[^:/?#]*):[^/?#]*@/, "$1@")
    .replace(/([?&]\w*password=)[^&]*/gi, "$1");
}

/** Connects, and checks that stalebench can work on this server. */
export async function logIn(url: string): Promise<Login> {
  const where = addressOf(url);
  const client = await reach(url);
  const { rows } = await client.query(`
    SELECT rolname AS role, rolcreatedb OR rolsuper AS "mayCreate",
      current_setting('server_version_num')::integer / 10000 AS "majorVersion"
    FROM pg_roles WHERE rolname = current_user`);
  const { role, mayCreate, majorVersion } = rows[0];
  if (mayCreate && majorVersion >= OLDEST_VERSION) return { client, role, majorVersion };
  await client.end();
  throw new InputError(
    mayCreate
      ? `the server at ${where} is Postgres ${majorVersion}: use ${OLDEST_VERSION} or later`
      : `each run needs a database of its own, and the role "${role}" at ${where} may not create ` +
          `one: have an administrator run ALTER ROLE ${pg.escapeIdentifier(role)} CREATEDB`,
  );
}

function addressOf(url: string): string {
  let fault = "";
  try {
    if (URL_PARTS.test(url)) {
      const { host, port } = new pg.Client({ connectionString: url });
      return `${host}:${port}`;
    }
  } catch (error) {
    const { code, path } = error as NodeJS.ErrnoException;
    if (path) fault = ` (${code} for the file ${path})`;
  }
  throw new InputError(
    `the database URL is not valid${fault}: write it as ` +
      "postgres://user:password@host:5432/database, and percent-encode any / ? # or % in the password",
  );
}

function explain(error: unknown, where: string): string {
  const { code = "" } = error as NodeJS.ErrnoException;
  const reason = messageOf(error) || code;
  if (code.startsWith("28") || reason.startsWith("SASL"))
    return `the server at ${where} refused the login (${reason}): check the URL's user and password`;
  if (code === "3D000")
    return `${reason} at ${where}: end the URL with a database that does, such as /postgres`;
  return `cannot connect to Postgres at ${where} (${reason}): check the URL, and that the server is up`;
}
