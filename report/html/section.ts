import type { Html } from "../../site/html.ts";
import type { Study } from "../study.ts";

export interface Section {
  /** Its anchor in the page. */
  readonly id: string;
  readonly title: string;
  /** Gives nothing if the study has no data for it. */
  render(study: Study): Html | undefined;
}
