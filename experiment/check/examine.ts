import type { Case } from "./case.ts";
import { type Finding, findingOf } from "./finding.ts";
import { shrink } from "./shrink.ts";
import { type Bench, tryCase } from "./trial.ts";
import { type Coverage, coverageOf } from "./violations.ts";

export interface Examination {
  readonly coverage: Coverage;
  readonly finding?: Finding;
}

/** Runs one case, and explains its violation if it has one. */
export async function examine(subject: Case, bench: Bench, shrinks: boolean): Promise<Examination> {
  const trial = await tryCase(subject, bench);
  const coverage = coverageOf(trial.records);
  const shown = trial.violation && shrinks ? await shrink(trial, bench) : trial;
  if (!shown.violation) return { coverage };
  return { coverage, finding: await findingOf(shown, shown.violation) };
}
