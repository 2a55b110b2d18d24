import type { Browser } from "./browser.ts";
import type { Driver } from "./driver.ts";

/** Without it, no think time and an instant answer would keep a simulation at one moment for ever. */
const SHORTEST_CYCLE_MS = 1;

/** Each browser thinks, interacts, and thinks again. Thinking first spreads out the start. */
export function startClosedLoop(driver: Driver, browsers: readonly Browser[]): void {
  for (const browser of browsers) keepBrowsing(driver, browser).catch(driver.crash);
}

async function keepBrowsing({ clock }: Driver, browser: Browser): Promise<void> {
  let scheduledMs = -Infinity;
  while (!clock.stopped) {
    const thinkMs = browser.navigator.thinkMs();
    scheduledMs = Math.max(clock.now() + thinkMs, scheduledMs + SHORTEST_CYCLE_MS);
    await clock.sleepUntil(scheduledMs);
    await browser.interact(scheduledMs, thinkMs);
  }
}
