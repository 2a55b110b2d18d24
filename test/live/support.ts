import { execFileSync } from "node:child_process";
import { onTestFinished, vi } from "vitest";
import { loadAlgorithm, protocolOf } from "../../experiment/algorithms.ts";
import { serveStandingOrigin } from "../../experiment/live/standing-origin.ts";
import type { Job } from "../../experiment/modes/mode.ts";
import { overlay, resolveScenario } from "../../experiment/resolve.ts";
import { NO_LOGGER } from "../../runtime/live/log.ts";
import { freshCopy } from "../support/database.ts";
import { BUSY_SHOP } from "../support/scenarios.ts";

export const TOKEN = "a-token-for-tests";

export const until = <T>(condition: () => T | Promise<T>) =>
  vi.waitUntil(condition, { timeout: 90_000, interval: 25 });

export const liveScenario = (settings) =>
  resolveScenario(overlay({ ...BUSY_SHOP, mode: "live" }, settings));

/** For `runLive`, and for its steps alone. */
export async function liveJob(settings, controls: Partial<Job> = {}): Promise<Job> {
  const scenario = liveScenario(settings);
  const protocol = protocolOf(await loadAlgorithm(scenario.algorithm), scenario);
  const { url } = await freshCopy();
  return { ...controls, scenario, protocol, withDatabase: (work) => work(url) };
}

/** A standing bookstore in this process, which is closed when the test ends. */
export async function standingBookstore(settings = {}, { algorithms = [], ...options } = {}) {
  const { url: databaseUrl } = await freshCopy();
  const server = await serveStandingOrigin({
    host: "127.0.0.1",
    port: 0,
    scenario: liveScenario(settings),
    algorithms: await Promise.all(algorithms.map((name) => loadAlgorithm(name))),
    databaseUrl: async () => databaseUrl,
    token: TOKEN,
    logger: NO_LOGGER,
    ...options,
  });
  onTestFinished(server.close);
  return { ...server, databaseUrl };
}

export const changePrice = (url: string, item: number, discount: number) =>
  fetch(`${url}/admin-price`, {
    method: "POST",
    body: new URLSearchParams({ item: String(item), discount: String(discount) }),
  });

export const metricsOf = async (url: string) => (await fetch(`${url}/_stalebench/metrics`)).text();

function processes() {
  const table = execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,stat=,args="]).toString();
  return [...table.matchAll(/^\s*(\d+)\s+(\d+)\s+(\S+)\s+(.*)$/gm)]
    .filter(([, , , state]) => !state.startsWith("Z"))
    .map(([, pid, parent, , command]) => ({ pid: Number(pid), parent: Number(parent), command }));
}

/** The origins and proxies that a process has started. */
export const partsOf = (parent: number) =>
  processes().filter((each) => each.parent === parent && /(origin|proxy)-main/.test(each.command));

export const isRunning = ({ pid }: { pid: number }) => processes().some((each) => each.pid === pid);
