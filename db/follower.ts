import type { Clock } from "../runtime/clock.ts";
import { NO_PROBE } from "../runtime/probe.ts";
import type { Database } from "./database.ts";
import { openLiveDatabase } from "./live-database.ts";

/** Real time. Without a limit, a connection that went silent would never be replaced. */
const QUERY_LIMIT_MS = 15_000;

/** A cache's own connection to the site's database, apart from the site's pool and its figures. */
export function openFollower(url: string, clock: Clock): Promise<Database> {
  const limits = { connections: 1, queryLimitMs: QUERY_LIMIT_MS };
  return openLiveDatabase({ url, clock, probe: NO_PROBE, ...limits });
}
