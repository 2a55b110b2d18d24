import type { Protocol } from "../../cache/algorithm.ts";
import { type CacheOptions, createCache } from "../../cache/cache.ts";
import type { Handler } from "../../runtime/http.ts";
import { across } from "../../runtime/link.ts";
import type { Probe } from "../../runtime/probe.ts";
import { refuseChannel, type Service } from "../../runtime/service.ts";
import type { Scenario } from "../scenario.ts";
import type { Infrastructure } from "./infrastructure.ts";

/**
 * Every placement has the same path, so that only the caches differ:
 *
 *     browser [cache] ── local link ── [proxy] ── wide link ── origin
 */
export interface Wiring {
  readonly scenario: Scenario;
  readonly protocol: Protocol;
  readonly infrastructure: Infrastructure;
  readonly probe: Probe;
  readonly token: string;
}

/** What the browser with each index finds at the far end of its local link. */
export type Gateways = (browser: number) => Service;

type Placed = Pick<CacheOptions, "name" | "capacityBytes" | "upstream" | "token">;

function hostCache({ scenario, protocol, infrastructure, probe }: Wiring, placed: Placed): Service {
  return infrastructure.host(placed.name, ({ id, clock }) => {
    const cache = createCache({
      ...placed,
      boot: id,
      clock,
      probe,
      protocol,
      settings: scenario.cache,
    });
    const service = { handle: cache.handle, connect: refuseChannel };
    return { service, close: cache.close, crash: cache.crash };
  });
}

/** The wide link, with the proxy at its near end if the placement has one. */
export function wireGateways(wiring: Wiring, origin: Service): Gateways {
  const { scenario, infrastructure, token } = wiring;
  const upstream = across(infrastructure.link("proxy", scenario.network.wide), origin);
  if (scenario.placement === "browser") return () => upstream;
  const capacityBytes = scenario.cache.proxySize;
  const proxy = hostCache(wiring, { name: "proxy", capacityBytes, upstream, token });
  return () => proxy;
}

/** One browser's local link, with its own cache if the placement has one. */
export function wireBrowser(wiring: Wiring, gateways: Gateways, index: number): Handler {
  const { scenario, infrastructure } = wiring;
  const name = `browser-${index}`;
  const upstream = across(infrastructure.link(name, scenario.network.local), gateways(index));
  if (scenario.placement === "proxy") return upstream.handle;
  const token = scenario.placement === "browser" ? wiring.token : undefined;
  const capacityBytes = scenario.cache.browserSize;
  return hostCache(wiring, { name, capacityBytes, upstream, token }).handle;
}
