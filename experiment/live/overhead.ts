import { performance } from "node:perf_hooks";
import type { LiveClock } from "../../runtime/live-clock.ts";
import type { Window } from "../meter.ts";
import type { Metrics } from "../metrics/index.ts";
import type { Scenario } from "../scenario.ts";
import type { Remote } from "./steps.ts";

/** What the machine added to a run's modelled times. Means are in real milliseconds. */
export interface Overhead {
  /** The share of the window in which the driver's process was at work. */
  readonly driverBusy: number;
  /** How late the driver's timers fired. */
  readonly timerLateMs: number;
  /** An empty exchange with the proxy. Absent if there is none that we can time. */
  readonly proxyTripMs: number | undefined;
  readonly originTripMs: number | undefined;
}

const SAMPLE_EVERY_MS = 50;
const BUSY_LIMIT = 0.8;
const LATE_LIMIT_MS = 10;
/** Of the mean response time. */
const DISTORTION_LIMIT = 0.1;

class Mean {
  #sum = 0;
  #count = 0;

  add(value: number): void {
    this.#sum += value;
    this.#count += 1;
  }

  get value(): number | undefined {
    return this.#count > 0 ? this.#sum / this.#count : undefined;
  }
}

/** Samples the real cost of timers and round trips within the window. Gives the way to read it. */
export function watchOverhead(
  clock: LiveClock,
  window: Window,
  remotes: { readonly gateways: Remote; readonly origin: Remote },
): () => Overhead {
  const { timeScale } = clock.anchor;
  const intervalMs = SAMPLE_EVERY_MS * timeScale;
  const realSince = (atMs: number): number => (clock.now() - atMs) / timeScale;
  const [late, proxyTrip, originTrip] = [new Mean(), new Mean(), new Mean()];
  let atOpening = performance.eventLoopUtilization();
  let driverBusy: number | undefined;

  const timeTrips = async ({ ping }: Remote, trip: Mean): Promise<void> => {
    while (ping && clock.now() < window.toMs) {
      const startMs = clock.now();
      // A server that does not answer shows in the run's failures.
      await ping().then(
        () => trip.add(realSince(startMs)),
        () => {},
      );
      await clock.sleep(2 * intervalMs);
    }
  };
  const timeTimers = async (): Promise<void> => {
    // On a fixed schedule, so that a long stall counts for every timer that it held up.
    for (let dueMs = window.fromMs + intervalMs; dueMs < window.toMs; dueMs += intervalMs) {
      await clock.sleepUntil(dueMs);
      late.add(realSince(dueMs));
    }
  };
  const busySoFar = (): number => performance.eventLoopUtilization(atOpening).utilization;

  clock.after(window.fromMs - clock.now(), () => {
    atOpening = performance.eventLoopUtilization();
    void timeTimers();
    void timeTrips(remotes.gateways, proxyTrip);
    void timeTrips(remotes.origin, originTrip);
  });
  clock.after(window.toMs - clock.now(), () => {
    driverBusy = busySoFar();
  });
  return () => ({
    driverBusy: driverBusy ?? busySoFar(),
    timerLateMs: late.value ?? 0,
    proxyTripMs: proxyTrip.value,
    originTripMs: originTrip.value,
  });
}

type Figures = Pick<Metrics, "responseTimeMs" | "breakdownMs" | "originRequests" | "interactions">;

export function overheadWarnings(
  overhead: Overhead,
  scenario: Pick<Scenario, "timeScale" | "users">,
  metrics: Figures,
): string[] {
  return [bottleneck(overhead), distortion(overhead, scenario, metrics)].filter(
    (warning) => warning !== undefined,
  );
}

const percent = (share: number): string => `${Math.round(100 * share)}%`;

function bottleneck({ driverBusy, timerLateMs }: Overhead): string | undefined {
  if (driverBusy < BUSY_LIMIT && timerLateMs < LATE_LIMIT_MS) return undefined;
  return (
    `The driver was a bottleneck: its process was busy ${percent(driverBusy)} of the time, and ` +
    `its timers ran ${timerLateMs.toFixed(1)} ms late on average. WIPS is too low and response ` +
    "times are too long. Use fewer browsers, a lower time scale, or an idle machine."
  );
}

/** A time scale shortens modelled times, but not real ones, which therefore count that much more. */
function distortion(
  { timerLateMs, proxyTripMs, originTripMs = 0 }: Overhead,
  { timeScale, users }: Pick<Scenario, "timeScale" | "users">,
  { responseTimeMs, breakdownMs, originRequests, interactions }: Figures,
): string | undefined {
  if (timeScale <= 1 || !responseTimeMs.mean) return undefined;
  // A page, and then at least one round of images. Each crosses a link twice.
  const rounds = users.images === "none" ? 1 : 2;
  const originRounds = Math.min(rounds, originRequests / interactions.issued);
  const realMs =
    rounds * (2 * timerLateMs + (proxyTripMs ?? 0)) +
    originRounds * (2 * timerLateMs + originTripMs) +
    (breakdownMs.database ?? 0) / timeScale;
  const addedMs = Math.min(realMs * (timeScale - 1), responseTimeMs.mean);
  if (addedMs < DISTORTION_LIMIT * responseTimeMs.mean) return undefined;
  return (
    `A time scale of ${timeScale} distorts this run: it magnifies the real time that sockets, ` +
    `timers and queries take, which adds an estimated ${Math.round(addedMs)} ms to a mean ` +
    `response time of ${Math.round(responseTimeMs.mean)} ms. Use a lower time scale, or sim mode.`
  );
}
