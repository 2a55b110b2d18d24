import path from "node:path";
import type { Command } from "commander";
import type { Results, RunResult } from "../experiment/results.ts";
import { RESULTS_NAME } from "../experiment/results-file.ts";
import type { Layer } from "../experiment/study/choices.ts";
import { executeRuns, type StudyListener } from "../experiment/study/execute.ts";
import { type PlannedRun, planStudy, type Study } from "../experiment/study/plan.ts";
import { ResultsFolder } from "../experiment/study/results-folder.ts";
import { render } from "../report/index.ts";
import { loadSettingsFile } from "../runtime/settings-file.ts";
import { shellCommand } from "../runtime/shell.ts";
import { interruptibly } from "./interrupt.ts";
import { EXIT, print, say } from "./output.ts";
import { Progress } from "./progress.ts";
import { flagNamed, layersOf } from "./settings.ts";

const REPORT_NAME = "report.html";

/** Flags that hold secrets or belong to one machine, and so stay out of the results. */
const UNRECORDED: readonly string[] = ["databaseUrl", "token", "out", "overwrite", "workers"];

/** What `run` does. Gives the exit status. */
export async function runStudy(file: string | undefined, command: Command): Promise<number> {
  const study = await planStudy(layersFor(file, command));
  const folder = new ResultsFolder(study, commandLine(file, command.opts()));
  try {
    const { failed, aborted } = await runMissing(study, folder, command.opts().token);
    const { results } = folder;
    if (results.runs.length > 0) await present(results, folder);
    if (results.runs.length > 0 && results.runs.length < study.runs.length) {
      say(`To finish the study, repeat the command with --out ${shellCommand([folder.path])}`);
    }
    if (aborted) return EXIT.interrupted;
    const labels = new Map(study.runs.map(({ id, label }) => [id, label]));
    const breaches = results.runs.flatMap((run) =>
      breachesOf(run).map((breach) => `${labels.get(run.id ?? "")}: ${breach}`),
    );
    for (const breach of breaches) say(breach);
    return failed || breaches.length > 0 ? EXIT.failure : EXIT.success;
  } finally {
    folder.close();
  }
}

/** The environment, then the file, then the flags. */
function layersFor(file: string | undefined, command: Command): Layer[] {
  const { threshold: thresholds, token: _, databaseUrl, ...flags } = command.opts();
  const isAmbient = command.getOptionValueSource("databaseUrl") === "env";
  return [
    ...layersOf({ databaseUrl: (isAmbient && databaseUrl) || undefined }),
    ...(file === undefined ? [] : [{ ...loadSettingsFile(file), folder: path.dirname(file) }]),
    { value: { thresholds }, where: () => "--threshold" },
    ...layersOf({ ...flags, databaseUrl: isAmbient ? undefined : databaseUrl }),
  ];
}

function commandLine(file: string | undefined, flags: Record<string, unknown>): string {
  const words = Object.entries(flags)
    .filter(([key]) => !UNRECORDED.includes(key))
    .flatMap(([key, value]) => {
      if (value === true) return flagNamed(key);
      const values = [value].flat().map(String);
      const isRepeated = ["set", "vary", "threshold"].includes(key);
      return (isRepeated ? values : [values.join()]).flatMap((each) => [flagNamed(key), each]);
    });
  return shellCommand(["stalebench", "run", ...(file === undefined ? [] : [file]), ...words]);
}

async function runMissing(
  study: Study,
  folder: ResultsFolder,
  token: string | undefined,
): Promise<{ failed: boolean; aborted: boolean }> {
  const total = study.runs.length;
  const missing = study.runs.filter(({ id }) => !folder.has(id));
  const saved = total - missing.length;
  if (saved > 0) {
    const verb = missing.length > 0 ? "Resuming" : "Nothing to run";
    say(`${verb}: ${folder.path} holds ${saved} of the ${total} runs. --overwrite runs them anew.`);
  }

  const progress = new Progress(saved, total);
  let failed = false;
  const listener: StudyListener = {
    noted: (run, note) => progress.note(run, note),
    finished: (run, result) => {
      folder.save(run.id, result);
      progress.end(run, `done in ${result.wallClock.seconds.toFixed(1)} s`);
    },
    failed: (run, error) => {
      failed = true;
      progress.end(run, `failed: ${process.env.STALEBENCH_DEBUG ? error.stack : error.message}`);
    },
  };
  const historyFileOf = ({ id, label }: PlannedRun): string => {
    const name = label.replace(/[^\w.=-]+/g, "_").slice(0, 120);
    return folder.file(`history-${name === label.replaceAll(" ", "_") ? name : id}.jsonl`);
  };
  return interruptibly(async (signal) => {
    signal.addEventListener("abort", () => progress.say("Stopping. Finished runs are kept."));
    const options = { ...study, listener, signal, token };
    await executeRuns(missing, {
      ...options,
      historyFileOf: study.history ? historyFileOf : undefined,
    }).finally(() => progress.clear());
    return { failed, aborted: signal.aborted };
  });
}

async function present(results: Results, folder: ResultsFolder): Promise<void> {
  print(await render(results, "table", { columns: process.stdout.columns }));
  folder.replace(REPORT_NAME, [await render(results, "html")]);
  say(`Saved ${folder.file(RESULTS_NAME)} and ${folder.file(REPORT_NAME)}`);
}

function breachesOf({ algorithm, metrics, thresholds = [] }: RunResult): string[] {
  const broken = algorithm.guarantee === "strong" && metrics.staleHits > 0;
  return [
    ...(broken ? [`is declared strong, and served ${metrics.staleHits} stale pages`] : []),
    ...(metrics.interactions.ok === 0 ? ["no interaction succeeded"] : []),
    ...thresholds
      .filter(({ met }) => !met)
      .map(({ rule, value }) => `threshold not met: ${rule} (it was ${value ?? "unknown"})`),
  ];
}
