import type { Study } from "../study.ts";
import { costsOf } from "./cost.ts";
import { headlineOf, stalenessOf } from "./freshness.ts";

/** What the study found, in plain words. */
export interface Finding {
  /** Which served nothing stale. */
  readonly headline: string;
  /** How stale the others were, and what freshness cost. */
  readonly paragraphs: readonly string[];
}

export const findingOf = (study: Study): Finding => ({
  headline: headlineOf(study),
  paragraphs: [stalenessOf(study), ...costsOf(study)].filter(Boolean),
});
