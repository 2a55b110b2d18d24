import type { PageSettings } from "./settings.ts";

/** Splits one cache between compiled templates, pre-generated pages and fragments. In bytes. */
export class Budget {
  readonly forCode: number;
  /** What pre-generated pages take now. */
  pagesHeld = 0;
  readonly #rest: number;
  readonly #pageShare: number;
  readonly #throttle: () => number;

  /** @param throttle How much pre-generation the load allows, from 0 to 1. */
  constructor({ pages, construction }: PageSettings, throttle: () => number) {
    const { cacheSize, codeShare, pageShare } = construction;
    this.forCode = Math.floor(cacheSize * codeShare);
    this.#rest = cacheSize - this.forCode;
    this.#pageShare = { plain: 0, fragments: 0, pregenerate: 1, hybrid: pageShare }[pages];
    this.#throttle = throttle;
  }

  get forPages(): number {
    return this.#rest * this.#pageShare;
  }

  /** Fragments take over the room that throttled pre-generation leaves unused. */
  get forFragments(): number {
    return this.#rest - Math.max(this.forPages * this.#throttle(), this.pagesHeld);
  }
}
