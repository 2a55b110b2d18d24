import { z } from "zod";
import { InputError } from "../runtime/errors.ts";
import { PRESETS } from "./presets/index.ts";
import type { Settings } from "./presets/preset.ts";
import { type Scenario, scenarioSchema } from "./scenario.ts";

const isSection = (value: unknown): value is Settings =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Sections merge key by key. Any other value replaces the one beneath it. */
export function overlay(base: Settings, over: Settings): Settings {
  const merged = Object.entries(over).map(([key, value]) => {
    const beneath = Object.hasOwn(base, key) ? base[key] : undefined;
    return [key, isSection(beneath) && isSection(value) ? overlay(beneath, value) : value];
  });
  return { ...base, ...Object.fromEntries(merged.filter(([, value]) => value !== undefined)) };
}

export function describeIssues(error: z.ZodError, prefix: readonly string[] = []): string {
  return error.issues
    .map(({ path, message }) => `${[...prefix, ...path].join(".")}: ${message}`)
    .join("\n");
}

/** One run's scenario: `settings` over their preset over the defaults. */
export function resolveScenario(settings: Settings = {}): Scenario {
  const preset = PRESETS.find(({ name }) => name === (settings.preset ?? "shop"));
  const parsed = scenarioSchema.safeParse(overlay(preset?.settings ?? {}, settings));
  if (!parsed.success) throw new InputError(describeIssues(parsed.error));
  return parsed.data;
}

/** The scenario as a user would write it, with units. Resolving that gives the scenario again. */
export function settingsOf(scenario: Scenario): Settings {
  return JSON.parse(JSON.stringify(z.encode(scenarioSchema, scenario)));
}
