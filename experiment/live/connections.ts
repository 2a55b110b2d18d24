import { CONTROL_PATH } from "../../runtime/http.ts";
import { type Client, connectTo } from "../../runtime/live/client.ts";
import type { Service } from "../../runtime/service.ts";
import type { Scenario } from "../scenario.ts";

/** Where a run's own servers listen: out of other machines' reach, on a port that is free. */
export const LOOPBACK = { host: "127.0.0.1", port: 0 } as const;

export const PING_PATH: string = `${CONTROL_PATH}/ping`;

/** More than a run can have open at once: a queue for connections is no part of the model. */
export function connectionsFor({ browsers }: Scenario): number {
  return 6 * browsers + 4096;
}

/** A client whose real limits lie beyond the scenario's modelled ones, so that those decide. */
export function connectForRun(url: string, scenario: Scenario): Client {
  const { users, cache, origin, timeScale } = scenario;
  const longestMs = Math.max(users.timeout, cache.timeout, 2 * origin.writeTimeout) / timeScale;
  const timeoutMs = Math.ceil(Math.min(longestMs + 120_000, 2 ** 31 - 1));
  return connectTo(url, { connections: connectionsFor(scenario), timeoutMs });
}

/** Asks a server of ours for something that it answers at once. */
export function pinger(service: Service, url: string = PING_PATH): () => Promise<void> {
  return async () => void (await service.handle({ method: "GET", url, headers: {} }));
}
