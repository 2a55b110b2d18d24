import { CONTROL_PATH } from "../../runtime/http.ts";
import { refuseChannel, type Service } from "../../runtime/service.ts";
import type { Window } from "../meter.ts";
import { wireGateways } from "../wiring/caches.ts";
import { newBootId } from "./boot.ts";
import { connectForRun, pinger } from "./connections.ts";
import { PartProcess } from "./process.ts";
import type { ProxyCommands, ProxySpec } from "./proxy-main.ts";
import type { Ground, LiveGateways } from "./steps.ts";

export interface OwnProxy extends LiveGateways {
  /** Kills its process, and starts another on the same port. Its counts start afresh. */
  restart(): Promise<void>;
}

/** What the scenario's placement puts between the browsers' local links and the origin. */
export async function startOwnGateways(ground: Ground): Promise<LiveGateways> {
  const { wiring, origin } = ground;
  if (wiring.scenario.placement !== "browser") return startOwnProxy(ground);
  const gateways = wireGateways(wiring, origin.service);
  return { gateways, urls: [], measure: async () => {}, read: async () => [] };
}

/** Starts the proxy, and the wide link behind it, in a process of their own. */
export async function startOwnProxy({ scope, origin, history }: Ground): Promise<OwnProxy> {
  const { scenario } = origin;
  const start = (formerPort?: number): Promise<PartProcess<ProxyCommands>> =>
    PartProcess.start<ProxySpec, ProxyCommands>(scope, {
      title: "the proxy",
      program: "proxy-main",
      spec: {
        scenario,
        anchor: origin.clock.anchor,
        bootId: newBootId(),
        originUrl: origin.url,
        databaseUrl: origin.databaseUrl,
        token: origin.token,
        signature: origin.protocol.signature,
        formerPort,
        keepsHistory: history !== undefined,
      },
      history,
    });

  let part = await start();
  let window: Window | undefined;
  const url = await part.call("url");
  const client = connectForRun(url, scenario);
  scope.defer(client.close);
  const proxy: Service = { handle: client.handle, connect: refuseChannel };
  return {
    gateways: () => proxy,
    urls: [url],
    measure: (given) => {
      window = given;
      return part.call("measure", window);
    },
    read: async () => [await part.call("read")],
    ping: pinger(client, `${CONTROL_PATH}/health`),
    restart: async () => {
      await part.kill();
      part = await start(Number(new URL(url).port));
      if (window) await part.call("measure", window);
    },
  };
}
