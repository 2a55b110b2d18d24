/** The names under which pages say what they read, and writes what they may change. */
export const TAG = {
  /** A book's cover, thumbnail, date of publication and related books. */
  item: (item: number): string => `item:${item}`,
  price: (item: number): string => `price:${item}`,
  stock: (item: number): string => `stock:${item}`,
  newProducts: (subject: string): string => `new-products:${subject}`,
  bestSellers: (subject: string): string => `best-sellers:${subject}`,
} as const;
