import { z } from "zod";
import type { Algorithm } from "../cache/algorithm.ts";
import { proxyLimits } from "../cache/proxy/settings.ts";
import { cacheSettings } from "../cache/settings.ts";
import { scenarioSchema } from "../experiment/scenario.ts";
import {
  choicesIn,
  conformed,
  located,
  prevailing,
  settingsFrom,
  whereAmong,
} from "../experiment/study/choices.ts";
import { scenarioShape } from "../experiment/study/schema.ts";
import { parseSettings, type Shape, shapeOf } from "../runtime/shape.ts";
import { layersOf } from "./settings.ts";

export interface ProxySettingFlags {
  readonly size?: string;
  readonly eviction?: string;
  readonly set?: readonly string[];
}

/** `cache` and `options` are a scenario's sections. */
const proxySettings = z.strictObject({
  cache: cacheSettings.omit({ browserSize: true }).prefault({}),
  options: scenarioSchema.shape.options,
  limits: proxyLimits.prefault({}),
});

export function proxySettingsOf(
  { size, eviction, set }: ProxySettingFlags,
  algorithm: Algorithm,
): z.output<typeof proxySettings> {
  const whole = shapeOf(proxySettings);
  const options = scenarioShape([algorithm]).properties?.options ?? {};
  const shape: Shape = { ...whole, properties: { ...whole.properties, options } };
  const layers = [
    { value: { cache: { proxySize: size } }, where: () => "--size" },
    { value: { cache: { eviction } }, where: () => "--eviction" },
    ...layersOf({ set }),
  ];
  const choices = prevailing(layers.flatMap(choicesIn).flatMap((each) => conformed(each, shape)));
  return located(
    (path) => whereAmong(choices, path),
    () => parseSettings(proxySettings, settingsFrom(choices)),
  );
}
