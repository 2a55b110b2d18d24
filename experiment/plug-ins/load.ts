import { createHash } from "node:crypto";
import { createRequire, SourceMap } from "node:module";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import { build, type Message } from "esbuild";
import * as zod from "zod";
import type { Algorithm } from "../../cache/algorithm.ts";
import { InputError, messageOf } from "../../runtime/errors.ts";
import * as api from "./api.ts";
import { guarded } from "./guard.ts";

/**
 * A plug-in is bundled, and given the running copy of these packages. So it may be TypeScript or
 * JavaScript of either module kind, and may lie in a folder where nothing is installed.
 */
const PROVIDED: ReadonlyMap<string, unknown> = new Map<string, unknown>([
  ["stalebench", api],
  ["zod", zod],
]);

const BUNDLE = "stalebench-plug-in.cjs";

export interface PlugIn {
  readonly algorithm: Algorithm;
  /** Changes when the plug-in does, or anything that it imports. */
  readonly digest: string;
}

/** @param specifier a path, or the name of a package that the working folder can import. */
export async function loadPlugIn(specifier: string): Promise<PlugIn> {
  const { code, map } = await bundle(specifier);
  const describe = (error: unknown): string => messageOf(error) + placeOf(error, map);
  const requireFromHere = createRequire(path.resolve(BUNDLE));
  const module = { exports: {} };
  try {
    const evaluate = compileFunction(code, ["module", "exports", "require"], { filename: BUNDLE });
    evaluate(module, module.exports, (name: string) => PROVIDED.get(name) ?? requireFromHere(name));
  } catch (error) {
    throw new InputError(`the plug-in ${specifier} threw as it loaded: ${describe(error)}`);
  }
  return {
    algorithm: guarded(module.exports, specifier, describe),
    digest: createHash("sha256").update(code).digest("hex"),
  };
}

async function bundle(specifier: string): Promise<{ code: string; map: SourceMap }> {
  try {
    const { outputFiles } = await build({
      entryPoints: [specifier],
      absWorkingDir: process.cwd(),
      outfile: BUNDLE,
      bundle: true,
      write: false,
      format: "cjs",
      platform: "node",
      target: "node20",
      sourcemap: "external",
      external: [...PROVIDED.keys()],
      define: { "import.meta.url": JSON.stringify(pathToFileURL(specifier).href) },
      // The user's own tsconfig could map "stalebench" elsewhere, or extend a file that is absent.
      tsconfigRaw: {},
      logLevel: "silent",
    });
    const [map = "", code = ""] = outputFiles.map(({ text }) => text);
    return { code, map: new SourceMap(JSON.parse(map)) };
  } catch (error) {
    const [{ text = messageOf(error), location } = {}] =
      (error as { errors?: Partial<Message>[] }).errors ?? [];
    const where = location ? ` (${location.file}:${location.line})` : "";
    throw new InputError(`the plug-in ${specifier} does not compile: ${text}${where}`);
  }
}

/** The line of the user's own source at which an error arose, if its stack shows one. */
function placeOf(error: unknown, map: SourceMap): string {
  const stack = error instanceof Error ? (error.stack ?? "") : "";
  const [, line, column] = new RegExp(`${BUNDLE}:(\\d+):(\\d+)`).exec(stack) ?? [];
  if (!line) return "";
  const entry = map.findEntry(Number(line) - 1, Number(column) - 1);
  return "originalSource" in entry ? ` (${entry.originalSource}:${entry.originalLine + 1})` : "";
}
