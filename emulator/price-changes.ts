import type { Scale } from "../tpcw/rules.ts";
import { type BackOfficeOptions, type OpenChange, startBackOffice } from "./back-office.ts";
import type { Load } from "./browsers.ts";
import type { UserSettings } from "./settings.ts";
import { drawDiscount } from "./tpcw/inputs.ts";
import { zipf } from "./zipf.ts";

interface Priced {
  readonly item: number;
}

export interface PriceChangesOptions
  extends Pick<BackOfficeOptions<Priced>, "clock" | "random" | "handler" | "onChange"> {
  readonly scale: Pick<Scale, "items">;
  readonly settings: Pick<UserSettings, "priceChanges" | "skew" | "timeout">;
}

/** The bookstore's back office, which changes the prices of popular books most often. */
export function startPriceChanges(options: PriceChangesOptions): Load<Priced & OpenChange> {
  const { scale, settings, random, ...rest } = options;
  const choices = random.fork("price-choices");
  return startBackOffice({
    ...rest,
    random: random.fork("price-times"),
    perSecond: settings.priceChanges,
    timeoutMs: settings.timeout,
    url: "/admin-price",
    draw: () => {
      const item = zipf(choices, settings.skew, scale.items);
      return { subject: { item }, form: `item=${item}&discount=${drawDiscount(choices)}` };
    },
  });
}
