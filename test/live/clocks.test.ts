import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { leastOffsetMs, synchronise } from "../../experiment/live/control/clock-sync.ts";
import { MeterSocket } from "../../experiment/live/meter-socket.ts";
import { overheadWarnings, watchOverhead } from "../../experiment/live/overhead.ts";
import { anchorAt, LiveClock } from "../../runtime/live-clock.ts";
import { SimClock } from "../../runtime/sim-clock.ts";

test.each([
  ["there", 4, 0],
  ["back", 0, 4],
])(
  "the offset lies within its uncertainty when all delay is on the way %s",
  async (_, up, down) => {
    const server = new LiveClock(anchorAt(5e11, 10));
    const measured = await synchronise(async () => {
      if (up) await sleep(up);
      const nowMs = server.now();
      if (down) await sleep(down);
      return nowMs;
    }, 10);
    expect(measured.uncertaintyMs).toBeGreaterThan(10);
    expect(leastOffsetMs(server.anchor, measured)).toBeLessThan(0.001);
    const drifted = { ...server.anchor, modelledMs: 5e11 + 3 * measured.uncertaintyMs };
    expect(leastOffsetMs(drifted, measured)).toBeGreaterThan(0.99 * measured.uncertaintyMs);
  },
);

test("a meter that is plugged in late knows the levels, and counts its window alone", async () => {
  const clock = new SimClock();
  const socket = new MeterSocket(clock);
  await clock.run(async () => {
    socket.level("state", 7);
    socket.count("requests");
    socket.measure({ fromMs: clock.now() + 10, toMs: clock.now() + 20 });
    for (const delayMs of [5, 10, 10])
      await clock.sleep(delayMs).then(() => socket.count("requests"));
  });
  expect(socket.read()).toMatchObject({ counts: { requests: 1 }, levels: { state: { mean: 7 } } });
});

const METRICS = {
  responseTimeMs: { mean: 400 },
  breakdownMs: { database: 10 },
  originRequests: 50,
  interactions: { issued: 100 },
};
const IDLE = { driverBusy: 0.1, timerLateMs: 1, proxyTripMs: 1, originTripMs: 1 };
const warnings = (overhead, timeScale) =>
  overheadWarnings(overhead, { timeScale, users: { images: "parallel" } }, METRICS);

test("a time scale draws a warning once it adds a tenth to the response time", () => {
  expect(warnings(IDLE, 4)).toEqual([]);
  // Two rounds to the proxy and half a round to the origin at 3 ms each, and 0.5 ms of queries.
  expect(warnings(IDLE, 20)).toEqual([expect.stringMatching(/scale of 20 .* 152 ms to .* 400 ms/)]);
});

test("a driver that cannot keep up draws a warning", async () => {
  const clock = new LiveClock();
  const window = { fromMs: clock.now(), toMs: clock.now() + 400 };
  const read = watchOverhead(clock, window, { gateways: {}, origin: {} });
  await clock.sleep(5);
  while (clock.now() < window.toMs);
  await clock.sleep(5);
  expect(warnings(read(), 1)).toEqual([expect.stringMatching(/^The driver was a bottleneck/)]);
  expect(warnings({ ...IDLE, driverBusy: 0.9 }, 1)).toHaveLength(1);
  expect(warnings(IDLE, 1)).toEqual([]);
});
