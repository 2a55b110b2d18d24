import { Races, type Watch } from "../races.ts";

/** Tells whether a page was made clear of every write to its tags. Only such a page is granted. */
export class Fence {
  readonly #races = new Races();
  /** How many writes are under way on each tag. */
  readonly #writers = new Map<string, number>();

  beginRead(): Watch {
    return this.#races.begin();
  }

  /** True if no write to `tags` is under way, and none ended since the read began. */
  endRead(watch: Watch, tags: readonly string[]): boolean {
    this.#races.end(watch);
    return !watch.saw(tags) && !tags.some((tag) => this.#writers.has(tag));
  }

  beginWrite(tags: readonly string[]): void {
    for (const tag of tags) this.#writers.set(tag, (this.#writers.get(tag) ?? 0) + 1);
  }

  endWrite(tags: readonly string[]): void {
    this.#races.touch(tags);
    for (const tag of tags) {
      const others = (this.#writers.get(tag) ?? 1) - 1;
      if (others > 0) this.#writers.set(tag, others);
      else this.#writers.delete(tag);
    }
  }
}
