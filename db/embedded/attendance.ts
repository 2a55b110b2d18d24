import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";
import { isRunning } from "../../runtime/live/is-running.ts";
import { connect } from "../connect.ts";
import { type Cluster, serverPid } from "./cluster.ts";

/**
 * Who is using the server. Each command holds a shared advisory lock, which Postgres releases
 * however the command ends. Whoever can take the lock alone may stop the server, and a command
 * that arrives just then waits, loses its connection, and starts the server again.
 */
const LOCK = 1;
const STOP_LIMIT_MS = 30_000;

/** Gives the connection that keeps the server up, or nothing if no server is ready. */
export async function attend(cluster: Cluster): Promise<pg.Client | undefined> {
  const client = await connect(cluster.url).catch(() => undefined);
  try {
    await client?.query(`SELECT pg_advisory_lock_shared(${LOCK})`);
    return client;
  } catch {
    await client?.end();
    return undefined;
  }
}

/** Gives up the client's own hold, and stops the server if no other is left. */
export async function stopIfUnused(cluster: Cluster, client: pg.Client): Promise<void> {
  await client.query("SELECT pg_advisory_unlock_all()");
  const { rows } = await client.query(`SELECT pg_try_advisory_lock(${LOCK}) AS alone`);
  const pid = rows[0].alone ? serverPid(cluster) : undefined;
  if (pid === undefined) return;
  process.kill(pid, "SIGINT");
  const deadlineMs = performance.now() + STOP_LIMIT_MS;
  while (isRunning(pid) && performance.now() < deadlineMs) await sleep(10);
}
