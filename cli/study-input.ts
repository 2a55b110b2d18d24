import path from "node:path";
import type { Command } from "commander";
import { planStudy, type Study } from "../experiment/study/plan.ts";
import { loadSettingsFile } from "../runtime/settings-file.ts";
import { shellCommand } from "../runtime/shell.ts";
import { flagNamed, layersOf } from "./settings.ts";

/** Flags that hold secrets or belong to one machine, and so stay out of the results. */
const UNRECORDED: readonly string[] = ["databaseUrl", "token", "out", "overwrite", "workers"];

/** The environment, then the file, then the flags. */
export function studyAskedFor(file: string | undefined, command: Command): Promise<Study> {
  const { threshold: thresholds, token: _, databaseUrl, ...flags } = command.opts();
  const isAmbient = command.getOptionValueSource("databaseUrl") === "env";
  return planStudy([
    ...layersOf({ databaseUrl: (isAmbient && databaseUrl) || undefined }),
    ...(file === undefined ? [] : [{ ...loadSettingsFile(file), folder: path.dirname(file) }]),
    { value: { thresholds }, where: () => "--threshold" },
    ...layersOf({ ...flags, databaseUrl: isAmbient ? undefined : databaseUrl }),
  ]);
}

/** The command as results record it. */
export function commandLine(file: string | undefined, command: Command): string {
  const words = Object.entries(command.opts())
    .filter(([key]) => !UNRECORDED.includes(key))
    .flatMap(([key, value]) => {
      if (value === true) return flagNamed(key);
      const values = [value].flat().map(String);
      const isRepeated = ["set", "vary", "threshold"].includes(key);
      return (isRepeated ? values : [values.join()]).flatMap((each) => [flagNamed(key), each]);
    });
  return shellCommand([
    "stalebench",
    command.name(),
    ...(file === undefined ? [] : [file]),
    ...words,
  ]);
}
