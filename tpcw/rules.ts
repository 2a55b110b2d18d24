import type { Random } from "../runtime/random.ts";

/** Facts of TPC-W that the population, the bookstore and the browsers must agree on. */

export const INTERACTIONS = [
  "home",
  "new-products",
  "best-sellers",
  "product-detail",
  "search-request",
  "search-results",
  "shopping-cart",
  "customer-registration",
  "buy-request",
  "buy-confirm",
  "order-inquiry",
  "order-display",
  "admin-request",
  "admin-confirm",
] as const;
export type InteractionName = (typeof INTERACTIONS)[number];

export const SUBJECTS = [
  "ARTS",
  "BIOGRAPHIES",
  "BUSINESS",
  "CHILDREN",
  "COMPUTERS",
  "COOKING",
  "HEALTH",
  "HISTORY",
  "HOME",
  "HUMOR",
  "LITERATURE",
  "MYSTERY",
  "NON-FICTION",
  "PARENTING",
  "POLITICS",
  "REFERENCE",
  "RELIGION",
  "ROMANCE",
  "SELF-HELP",
  "SCIENCE-NATURE",
  "SCIENCE-FICTION",
  "SPORTS",
  "YOUTH",
  "TRAVEL",
] as const;

export const CARD_TYPES = ["VISA", "MASTERCARD", "DISCOVER", "AMEX", "DINERS"] as const;
export const CARRIERS = ["AIR", "UPS", "FEDEX", "SHIP", "COURIER", "MAIL"] as const;

export const CUSTOMERS_PER_BROWSER = 2880;
export const COUNTRIES = 92;

/** How many rows a database starts with. Every other table follows from these two. */
export interface Scale {
  readonly items: number;
  readonly customers: number;
}

const SYLLABLES = ["BA", "OG", "AL", "RI", "RE", "SE", "AT", "UL", "IN", "NG"];

/** Spells each decimal digit as a syllable, after padding with zeros to `digits`. */
export function digSyl(value: number, digits: number = 0): string {
  let word = "";
  for (const digit of String(value).padStart(digits, "0")) word += SYLLABLES[Number(digit)];
  return word;
}

/** TPC-W's non-uniform draw from `min` to `max`. */
export function nuRand(random: Random, a: number, min: number, max: number): number {
  return min + ((random.int(0, a) | random.int(min, max)) % (max - min + 1));
}

export const userNameOf = (customerId: number): string => digSyl(customerId);
export const passwordOf = (customerId: number): string => digSyl(customerId).toLowerCase();

/** The values of `i_image` and `i_thumbnail`: paths that the bookstore serves. */
export const coverPath = (itemId: number): string => `/images/covers/${itemId}.png`;
export const thumbnailPath = (itemId: number): string => `/images/thumbnails/${itemId}.png`;
