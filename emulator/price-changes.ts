import type { Clock } from "../runtime/clock.ts";
import type { FailureKind } from "../runtime/history.ts";
import { FIELD, type Handler } from "../runtime/http.ts";
import type { Random } from "../runtime/random.ts";
import { noTimings, parseTimings, type Timings } from "../runtime/timings.ts";
import type { Scale } from "../tpcw/rules.ts";
import { Arrivals } from "./arrivals.ts";
import type { Load } from "./browsers.ts";
import { badStatus, Driver, httpRequest, isFailure } from "./driver.ts";
import type { UserSettings } from "./settings.ts";
import { drawDiscount } from "./tpcw/inputs.ts";
import { zipf } from "./zipf.ts";

export interface PriceChangesOptions {
  readonly clock: Clock;
  readonly random: Random;
  readonly scale: Pick<Scale, "items">;
  readonly settings: Pick<UserSettings, "priceChanges" | "skew" | "timeout">;
  /** Leads straight to the origin. */
  readonly handler: Handler;
  readonly onChange: (change: PriceChange) => void;
}

export interface OpenPriceChange {
  readonly item: number;
  readonly scheduledMs: number;
  readonly startMs: number;
}

export interface PriceChange extends OpenPriceChange {
  readonly endMs: number;
  /** "overload" was never sent, because too many were outstanding. */
  readonly failure?: { readonly kind: FailureKind | "overload"; readonly detail: string };
  readonly writeId?: string;
  readonly timings: Timings;
}

type Result = Pick<PriceChange, "failure" | "writeId" | "timings">;

const MAX_OUTSTANDING = 1000;

const OVERLOAD: PriceChange["failure"] = {
  kind: "overload",
  detail: `${MAX_OUTSTANDING} price changes were already outstanding`,
};

/** The back office. It changes prices at a set rate, however long each change takes. */
export function startPriceChanges(options: PriceChangesOptions): Load<OpenPriceChange> {
  const { scale, settings, handler, onChange } = options;
  const driver = new Driver(options.clock, settings.timeout);
  const choices = options.random.fork("price-choices");
  const outstanding = new Set<OpenPriceChange>();

  const post = async (item: number, discount: number): Promise<Result> => {
    const form = `item=${item}&discount=${discount}`;
    const request = httpRequest({ method: "POST", url: "/admin-price", form });
    const answer = await driver.send(handler, request);
    if (isFailure(answer)) return { failure: answer, timings: noTimings() };
    return {
      failure: badStatus(answer),
      writeId: answer.headers[FIELD.write],
      timings: parseTimings(answer.headers["server-timing"]),
    };
  };

  const change = async (scheduledMs: number): Promise<void> => {
    const item = zipf(choices, settings.skew, scale.items);
    const discount = drawDiscount(choices);
    const open: OpenPriceChange = { item, scheduledMs, startMs: driver.clock.now() };
    if (outstanding.size >= MAX_OUTSTANDING) {
      return onChange({ ...open, endMs: open.startMs, failure: OVERLOAD, timings: noTimings() });
    }
    outstanding.add(open);
    const result = await post(item, discount);
    if (driver.stopped) return;
    outstanding.delete(open);
    onChange({ ...open, endMs: driver.clock.now(), ...result });
  };

  if (settings.priceChanges > 0) {
    const random = options.random.fork("price-times");
    new Arrivals(driver, { perSecond: settings.priceChanges, spacing: "poisson", random }).start(
      (scheduledMs) => void change(scheduledMs).catch(driver.crash),
    );
  }
  return {
    crashed: driver.crashed,
    stop: () => {
      driver.stop();
      return { unfinished: [...outstanding] };
    },
  };
}
