import { estimateOf, type Figure } from "../figure.ts";
import type { Configuration } from "../study.ts";

export function said(configuration: Configuration, figure: Figure): string {
  const found = estimateOf(configuration, figure);
  return found ? figure.unit(found.mean) : "unknown";
}

export const sentences = (...parts: (string | false)[]): string => parts.filter(Boolean).join(" ");
