import type { Configuration, Study } from "../study.ts";
import { listed } from "../wording.ts";

/** " (ttl and poll)", or nothing if a remark holds for the whole study. */
export function only(some: readonly Configuration[], { configurations }: Study): string {
  const labels = new Set(some.map(({ label }) => label));
  return labels.size === configurations.length ? "" : ` (${listed([...labels], 6)})`;
}
