import type { Random } from "../../runtime/random.ts";
import { zipf } from "../zipf.ts";
import { drawDiscount } from "./inputs.ts";

export interface Priced {
  readonly item: number;
}

export interface PriceChanges {
  readonly url: string;
  /** Draws the moments of the changes. */
  readonly random: Random;
  draw(): { readonly subject: Priced; readonly form: string };
}

/** What the bookstore's back office posts. It changes the prices of popular books most often. */
export function priceChanges(random: Random, skew: number, items: number): PriceChanges {
  const choices = random.fork("price-choices");
  return {
    url: "/admin-price",
    random: random.fork("price-times"),
    draw: () => {
      const item = zipf(choices, skew, items);
      return { subject: { item }, form: `item=${item}&discount=${drawDiscount(choices)}` };
    },
  };
}
