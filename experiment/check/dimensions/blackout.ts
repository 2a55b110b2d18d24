import { z } from "zod";
import { isSection } from "../../../runtime/shape.ts";
import { faultSchema } from "../../faults/settings.ts";
import type { Settings } from "../../presets/preset.ts";
import { type Dimension, timeBetween } from "./dimension.ts";

/** Settings by which a user has chosen the faults. */
const CHOSEN: readonly string[] = ["rate", "kinds", "schedule"];

/** Readers who miss, or begin a session, wait for the origin: they would see nothing stale. */
const ONE_PAGE: Settings = {
  pages: 1,
  fragmentsPerPage: { min: 5, max: 5 },
  fragmentsPerUpdate: 3,
  cacheability: 1,
  sessionPages: { min: 1000, max: 1000 },
  updates: "90/min",
};

/**
 * In place of the storm, the origin restarts just after warm caches were cut off from it. Only
 * their own timers can then stop them, and only the origin's patience covers the time until they
 * do. Faults that are drawn one by one seldom line up so.
 */
export const blackout: Dimension = {
  name: "blackout",
  draw: ({ random, pins: { faults: pinned }, scenario: { workload, faults, duration } }) => {
    const isChosen = isSection(pinned) && CHOSEN.some((key) => key in pinned);
    if (isChosen || workload !== "synthetic" || !random.chance(0.2)) return {};
    const endMs = faults.until ?? duration;
    const atMs = Math.round(endMs * random.between(0.2, 0.4));
    const schedule = [
      ...faults.schedule.map((fault) => z.encode(faultSchema, fault)),
      // Without a target, a loss strikes every link to the origin.
      { kind: "loss", share: 1, at: `${atMs}ms`, for: `${endMs - atMs}ms` },
      { kind: "restart", at: `${atMs + 10}ms`, for: timeBetween(random, 20, 200) },
    ];
    // On a quick link the page is back in the cache soon after each write, and so is there at the cut.
    const network = { wide: { roundTrip: "20ms", jitter: "10ms" } };
    return { synthetic: ONE_PAGE, network, faults: { rate: "0/min", schedule } };
  },
};
