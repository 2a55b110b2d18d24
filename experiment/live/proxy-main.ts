import type { Cache } from "../../cache/cache.ts";
import { startProxy } from "../../cache/proxy/proxy.ts";
import { NetworkError } from "../../runtime/errors.ts";
import { type ClockAnchor, LiveClock } from "../../runtime/live-clock.ts";
import { Random } from "../../runtime/random.ts";
import { loadAlgorithm, protocolOf } from "../algorithms.ts";
import type { Reading, Window } from "../meter.ts";
import type { Scenario } from "../scenario.ts";
import { placeProxy, startCache, type Wiring } from "../wiring/caches.ts";
import { soundInfrastructure } from "../wiring/infrastructure.ts";
import { runChild } from "./child.ts";
import { connectForRun, connectionsFor, databaseFor, LOOPBACK } from "./connections.ts";
import { MeterSocket } from "./meter-socket.ts";

/** The program of a run's proxy. Import only its types. */

export interface ProxySpec {
  readonly scenario: Scenario;
  readonly anchor: ClockAnchor;
  readonly bootId: string;
  readonly originUrl: string;
  readonly databaseUrl: string | undefined;
  readonly token: string;
  /** The name under which the origin runs this run's half of the algorithm. */
  readonly signature: string;
  /** The port of the proxy that this one replaces, if it does. */
  readonly formerPort?: number;
  readonly keepsHistory: boolean;
}

export type ProxyCommands = {
  url(): string;
  measure(window: Window): void;
  read(): Reading;
};

runChild<ProxySpec, ProxyCommands>(async (spec, parent) => {
  const { scenario, bootId, token, signature, formerPort } = spec;
  const clock = new LiveClock(spec.anchor);
  const probe = new MeterSocket(clock, spec.keepsHistory ? parent.record : undefined);
  const protocol = { ...protocolOf(await loadAlgorithm(scenario.algorithm), scenario), signature };
  const infrastructure = soundInfrastructure(clock, new Random(scenario.seed), bootId);
  const database = await databaseFor(protocol, spec.databaseUrl, clock);
  const wiring: Wiring = { scenario, protocol, infrastructure, probe, token, database };
  const placed = placeProxy(wiring, connectForRun(spec.originUrl, scenario));
  const boot = { id: bootId, restarted: formerPort !== undefined, clock };
  const most = connectionsFor(scenario);
  const { url } = await startProxy({
    ...LOOPBACK,
    port: formerPort ?? LOOPBACK.port,
    cache: failingOnBugs(startCache(wiring, placed, boot), parent.fail),
    limits: { maxConnections: 2 * most, maxRequests: 2 * most },
  });
  return { url: () => url, measure: (window) => probe.measure(window), read: () => probe.read() };
});

/** A server answers a bug with a 500. A run must not count that as the algorithm's doing. */
function failingOnBugs(cache: Cache, fail: (error: unknown) => void): Cache {
  return {
    ...cache,
    handle: (request) =>
      cache.handle(request).catch((error: unknown) => {
        if (!(error instanceof NetworkError)) fail(error);
        throw error;
      }),
  };
}
