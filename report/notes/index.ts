import type { Study } from "../study.ts";
import {
  brokenGuarantees,
  cutShort,
  failedPurges,
  failures,
  refusals,
  runWarnings,
  unjudged,
  untested,
} from "./doubts.ts";
import {
  errorBars,
  hiddenHeartbeats,
  hiddenSettings,
  loadBound,
  retakes,
  unequalWork,
  unknowns,
  versions,
} from "./reading.ts";

/** Gives nothing if it does not apply. */
type Remark = (study: Study) => string[];

/** Reasons to doubt the figures, or to act. */
const WARNINGS: readonly Remark[] = [
  brokenGuarantees,
  cutShort,
  runWarnings,
  unjudged,
  failures,
  refusals,
  failedPurges,
  untested,
];

/** What a reader needs in order to read the tables rightly. */
const NOTES: readonly Remark[] = [
  loadBound,
  unequalWork,
  hiddenHeartbeats,
  errorBars,
  unknowns,
  retakes,
  versions,
  hiddenSettings,
];

export const warningsOf = (study: Study): string[] => WARNINGS.flatMap((remark) => remark(study));
export const notesOf = (study: Study): string[] => NOTES.flatMap((remark) => remark(study));
