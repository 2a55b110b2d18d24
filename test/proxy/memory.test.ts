import { once } from "node:events";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, it, onTestFinished } from "vitest";
import { connectTo } from "../../runtime/live/client.ts";
import { FRESH, proxied, rawSocket } from "./support.ts";

const MB = 1e6;
const CAPACITY = 16 * MB;
const MAX_UNSENT = 16 * MB;
const PAGE = Buffer.alloc(0.5 * MB);
/** More than the kernel takes for a socket that is not read. */
const FILM = Buffer.alloc(8 * MB);

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");

function liveBytes() {
  // Buffers are swept in the background, and the next collection waits for that.
  collect();
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

it("stays within its memory, and serves, under ten times its capacity and bad clients", async () => {
  const proxy = await proxied(
    ({ url }) => ({ headers: { ...FRESH, xkey: url }, body: url.includes("film") ? FILM : PAGE }),
    { capacityBytes: CAPACITY, limits: { maxUnsent: MAX_UNSENT } },
  );
  const client = connectTo(proxy.url);
  onTestFinished(client.close);
  const get = (url) => client.handle({ method: "GET", url, headers: {} });
  const askFor = (path) => rawSocket(proxy.url, `GET ${path} HTTP/1.1\r\nhost: a\r\n\r\n`);
  await get("/first");
  const before = liveBytes();

  const rounds = 10;
  const pagesPerRound = (10 * CAPACITY) / PAGE.length / rounds;
  let mostBytes = 0;
  for (let round = 0; round < rounds; round++) {
    const [slow, vanishing] = [askFor(`/film/slow/${round}`), askFor(`/film/gone/${round}`)];
    askFor(`/gone/${round}`).end();
    await Promise.all([once(slow, "readable"), once(vanishing, "readable")]);
    vanishing.resetAndDestroy();
    for (let page = 0; page < pagesPerRound; page++) {
      expect((await get(`/${round}/${page}`)).body.length).toBe(PAGE.length);
    }
    expect(proxy.cache.store.bytes).toBeLessThanOrEqual(CAPACITY);
    if (round % 5 === 4) mostBytes = Math.max(mostBytes, liveBytes() - before);
  }

  // The slow clients alone asked for 80 MB.
  expect(mostBytes).toBeLessThan(CAPACITY + MAX_UNSENT + 16 * MB);
  expect(await proxy.text("/_stalebench/metrics")).toMatch(/http_clients_cut_total [1-9]/);
  expect((await get(`/${rounds - 1}/${pagesPerRound - 1}`)).headers["cache-status"]).toBe(
    "proxy; hit",
  );
});
