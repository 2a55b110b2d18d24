import type { Section } from "../section.ts";
import { configuration } from "./configuration.ts";
import { interactions } from "./interactions.ts";
import { comparison, details } from "./tables.ts";

/** In the order of the page. A section is one file, and a line here. */
export const SECTIONS: readonly Section[] = [comparison, details, interactions, configuration];
