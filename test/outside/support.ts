import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { runBusyShop } from "../support/scenarios.ts";

/** An outside cache must be told its backend's port before the run starts its bookstore. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A few seconds of real time, with many reads of a few books and many writes to them. */
export const runVia = (via, settings = {}, options = {}) =>
  runBusyShop(
    {
      mode: "live",
      via,
      warmup: "1s",
      duration: "3s",
      mix: "browsing",
      users: { thinkTime: "100ms", priceChanges: "5/s", skew: 3 },
      network: { local: { roundTrip: "2ms" }, wide: { roundTrip: "10ms", jitter: "0s" } },
      ...settings,
    },
    options,
  );
