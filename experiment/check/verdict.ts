import { none } from "../../cache/consistency/none.ts";
import { shellCommand } from "../../runtime/shell.ts";
import type { Case } from "./case.ts";
import type { Finding } from "./finding.ts";
import type { Haul } from "./hunt.ts";
import { assignmentsIn } from "./shrink.ts";
import type { Violation } from "./violations.ts";

/** One algorithm, and what it is checked for. */
export interface Subject extends Omit<Case, "seed"> {
  /** What names it on a command line. */
  readonly specifier: string;
  /** True if one case is run, as it is given. */
  readonly replays: boolean;
}

const HEADLINES: Readonly<Record<Violation["kind"], string>> = {
  "stale-page": "a stale page",
  "foreign-page": "another user's page",
  "wrong-page": "a wrong page",
  "unknown-value": "a value that the database never held",
  "refused-write-committed": "a refused write that committed",
  "no-progress": "no progress after the faults",
  error: "an error",
};

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function verdictOn(subject: Subject, haul: Haul): { passed: boolean; text: string } {
  const { algorithm, strong, replays } = subject;
  const { seeds, coverage, finding } = haul;
  const { hits, revalidated, contested, pages, writes, faults } = coverage;
  const kinds = `${revalidated.toLocaleString("en")} revalidated, ${contested.toLocaleString("en")} on data that changed`;
  const judged = `  Judged ${counted(hits, "cache hit")} (${kinds}) among ${counted(pages, "page")}, with ${counted(writes, "write")} and ${counted(faults, "fault")}.`;

  if (finding) {
    const headline = `${algorithm.name}: VIOLATION at seed ${finding.seed}: ${HEADLINES[finding.kind]}`;
    const replay = `Replay it with:\n  ${replayCommand(subject, finding)}\n`;
    return {
      passed: false,
      text: `${headline}\n${judged}\n\n${finding.explanation}\n\n${replay}\n`,
    };
  }
  // `none` is there to have no hits, and one case is too few to demand any.
  if (contested === 0 && algorithm !== none && !replays) {
    const headline = `${algorithm.name}: INCONCLUSIVE after ${counted(seeds, "seed")}: no cache hit could have been stale`;
    return { passed: false, text: `${headline}\n${judged}` };
  }
  const scope = strong ? "" : " (checked as weak, so stale pages are allowed)";
  const headline = `${algorithm.name}: no violation in ${counted(seeds, "seed")}${scope}`;
  return { passed: true, text: `${headline}\n${judged}` };
}

function replayCommand({ algorithm, specifier, strong }: Subject, finding: Finding): string {
  const expected = strong ? "strong" : "weak";
  const words = [
    ...["stalebench", "check", "--algorithm", specifier],
    ...(expected === algorithm.guarantee ? [] : ["--expect", expected]),
    ...["--seed", String(finding.seed)],
    ...assignmentsIn(finding.pins).flatMap(([path, value]) => [
      "--set",
      `${path}=${typeof value === "string" ? value : JSON.stringify(value)}`,
    ]),
  ];
  return shellCommand(words);
}
