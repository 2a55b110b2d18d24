import { spawn } from "node:child_process";
import { expect, onTestFinished, test, vi } from "vitest";
import { InputError } from "../../runtime/errors.ts";
import { programArguments } from "../../runtime/live/fork.ts";
import { freshCopy } from "../support/database.ts";
import { runBusyShop } from "../support/scenarios.ts";
import { isRunning, partsOf, until } from "./support.ts";

const ENDLESS = { mode: "live", duration: "10m", timeScale: 20, browsers: 2 };

/** Modelled times are long, so that what a loaded machine adds to them is small beside them. */
const SLOW_SHOP = {
  algorithm: "ttl",
  options: { ttl: { lifetime: "10m" } },
  browsers: 70,
  warmup: "1m",
  duration: "4m",
  origin: { serviceTime: "8s", slots: 100, bestSellerRefresh: "2m" },
  users: { thinkTime: "15s", priceChanges: "8/min" },
  cache: { timeout: "10m" },
  network: { local: { roundTrip: "8s" }, wide: { roundTrip: "16s" } },
};

function expectAgreement(sim, live) {
  const within = (share: number, figure: (metrics) => number) =>
    expect(Math.abs(figure(live) / figure(sim) - 1), String(figure)).toBeLessThan(share);
  expect(live.interactions.failed).toBe(0);
  expect(live.unjudgedPages).toBe(0);
  within(0.1, ({ wips }) => wips);
  within(0.2, ({ responseTimeMs }) => responseTimeMs.mean);
  within(0.15, ({ originRequests }) => originRequests);
  expect(Math.abs(live.hitRatio - sim.hitRatio)).toBeLessThan(0.07);
  expect(Math.abs(live.staleRatio - sim.staleRatio)).toBeLessThan(0.02);
  expect(Math.min(live.staleHits, sim.staleHits)).toBeGreaterThan(0);
}

/** A busy machine needs a lower time scale. A real difference between the modes fails at each. */
const TIME_SCALES = [20, 8, 4];

test("sim and live agree on one scenario", { retry: 2, timeout: 240_000 }, async ({ task }) => {
  const timeScale = TIME_SCALES[task.result.retryCount ?? 0];
  const sim = await runBusyShop(SLOW_SHOP);
  const live = await runBusyShop({ ...SLOW_SHOP, mode: "live", timeScale });
  expectAgreement(sim.metrics, live.metrics);
});

test("a plug-in's halves run in every process, and all of them report to one history", async () => {
  const places = new Set();
  const { algorithm, metrics } = await runBusyShop(
    {
      mode: "live",
      algorithm: "./examples/notified-ttl.ts",
      placement: "both",
      timeScale: 8,
      duration: "25s",
      cache: { proxySize: "60KB" },
    },
    { history: (record) => record.type === "event" && places.add(record.event.where) },
  );
  expect(algorithm.name).toBe("notified-ttl");
  expect(metrics.pageHits).toBeGreaterThan(0);
  // Counted by the origin and by the proxy: the browsers' caches never fill.
  expect(metrics.controlMessages).toBeGreaterThan(0);
  expect(metrics.evictions).toBeGreaterThan(0);
  expect([...places]).toEqual(expect.arrayContaining(["origin", "proxy", "browser-0"]));
  expect(partsOf(process.pid)).toEqual([]);
});

test("a run whose origin dies fails, and gives no figures", async () => {
  let going = false;
  const run = runBusyShop(
    { ...ENDLESS, placement: "browser" },
    { onProgress: () => (going = true) },
  );
  await until(() => going);
  process.kill(partsOf(process.pid)[0].pid, "SIGKILL");
  await expect(run).rejects.toThrow("the origin's process ended during the run (SIGKILL)");
});

test("an abort as the origin starts leaves no process and no database", async () => {
  const controller = new AbortController();
  const copy = await freshCopy();
  const drop = vi.fn(copy.drop);
  const databases = { freshCopy: async () => ({ url: copy.url, drop }) };
  const run = runBusyShop(ENDLESS, { databases, signal: controller.signal });
  await until(() => partsOf(process.pid).length > 0);
  controller.abort(new Error("enough"));
  await expect(run).rejects.toThrow("enough");
  expect(partsOf(process.pid)).toEqual([]);
  expect(drop).toHaveResolved();
});

test("the origin and the proxy die with a driver that is killed, and show no secret", async () => {
  const { url } = await freshCopy();
  const driver = spawn(process.execPath, programArguments(import.meta.url, "driver"), {
    env: { ...process.env, DATABASE_URL: url },
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void driver.kill("SIGKILL"));
  await new Promise((resolve) => driver.stdout.once("readable", resolve));
  const parts = partsOf(driver.pid);
  expect(parts.map(({ command }) => /(origin|proxy)-main\.ts$/.test(command))).toEqual([
    true,
    true,
  ]);
  driver.kill("SIGKILL");
  await until(() => !parts.some(isRunning));
});

test.each([
  [{ mode: "live", algorithm: "ideal" }, /sim mode only/],
  [{ mode: "live", faults: { rate: "1/min" } }, /only sim mode can inject faults/],
  [{ origin: { url: "http://127.0.0.1:1" } }, /use --mode live/],
  [{ mode: "live", origin: { url: "http://me:secret@127.0.0.1:1" } }, /no path or password$/],
  [{ mode: "live", origin: { url: "http://127.0.0.1:1" } }, /pass its token/],
])("%j is refused", async (settings, message) => {
  const error = await runBusyShop(settings).catch((caught) => caught);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});
