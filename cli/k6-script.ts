import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import type { Plan } from "../emulator/k6/plan.ts";
import { bundleScript, planOf } from "../experiment/k6/script.ts";
import { checkScriptable } from "../experiment/k6/settings.ts";
import { planStudy } from "../experiment/study/plan.ts";
import { InputError } from "../runtime/errors.ts";
import { loadSettingsFile } from "../runtime/settings-file.ts";
import { fileError } from "../runtime/text-file.ts";
import { print, say } from "./output.ts";
import { layersOf, type SettingFlags } from "./settings.ts";

/** Where `stalebench bookstore` listens unless it is told otherwise. */
const DEFAULT_TARGET = "http://127.0.0.1:3000";

/** What `k6` does. */
export async function writeScript(
  file: string | undefined,
  { out, ...flags }: SettingFlags & { readonly out?: string },
): Promise<void> {
  if (out !== undefined && file !== undefined && path.resolve(out) === path.resolve(file)) {
    throw new InputError(`--out would replace the scenario file ${file}`);
  }
  const script = await bundleScript(await onePlan(file, flags));
  if (out === undefined) return print(script);
  try {
    mkdirSync(path.dirname(out), { recursive: true });
    writeFileSync(out, script);
  } catch (error) {
    throw fileError(out, error);
  }
  say(`Saved ${out}`);
}

/** A study's runs may differ in their caches, of which a script knows nothing. */
async function onePlan(file: string | undefined, flags: SettingFlags): Promise<Plan> {
  const { runs } = await planStudy([
    ...(file === undefined ? [] : [{ ...loadSettingsFile(file), folder: path.dirname(file) }]),
    ...layersOf({ ...flags, repeat: 1 }),
  ]);
  const plans = runs.map(({ scenario }) => {
    checkScriptable(scenario);
    return planOf(scenario, scenario.via?.url ?? scenario.origin.url ?? DEFAULT_TARGET);
  });
  const kinds = new Set(plans.map((plan) => JSON.stringify(plan))).size;
  if (kinds === 1) return plans[0] as Plan;
  throw new InputError(
    `a script plays one load, and these settings make ${kinds}: give what is varied one value`,
  );
}
