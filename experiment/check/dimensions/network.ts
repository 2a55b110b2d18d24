import type { Random } from "../../../runtime/random.ts";
import type { Settings } from "../../presets/preset.ts";
import type { Dimension } from "./dimension.ts";

export function drawLink(random: Random, roundTripsMs: readonly number[]): Settings {
  const roundTripMs = random.pick(roundTripsMs);
  return {
    roundTrip: `${roundTripMs}ms`,
    jitter: `${roundTripMs * random.pick([0, 0.5, 1, 1])}ms`,
  };
}

/** Slow, uneven links, on which messages overtake each other without any fault. */
export const network: Dimension = {
  name: "network",
  draw: ({ random }) => ({
    network: {
      local: drawLink(random, [2, 20, 200]),
      wide: drawLink(random, [20, 200, 600, 1000]),
    },
    database: { queryTime: random.pick(["1ms", "1ms", "20ms"]) },
  }),
};
