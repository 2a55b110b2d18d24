import { z } from "zod";
import type { Algorithm, CachePolicy, OriginPolicy } from "../../cache/algorithm.ts";
import { InputError } from "../../runtime/errors.ts";
import { isSection } from "../../runtime/shape.ts";
import { suggestion } from "../../runtime/spelling.ts";

/** Nothing has type-checked a plug-in. This does, so that a slip is an error and not a figure. */

/** A test must answer at once: a promise would pass for "yes". Stages carry others' errors too. */
type Kind = "test" | "hook" | "stage" | "flag";

const CACHE_HALF: Readonly<Record<keyof CachePolicy, Kind>> = {
  mayServe: "test",
  mayServeWhileRevalidating: "test",
  mayServeOnError: "test",
  mayStore: "test",
  mayCollapse: "test",
  keyOf: "hook",
  collapses: "flag",
  judgesImmutable: "flag",
  unbounded: "flag",
  reservedBytes: "flag",
  piggyback: "hook",
  onMessage: "hook",
  onChannelLost: "hook",
  onStored: "hook",
  onRemoved: "hook",
  onClose: "hook",
  onStopped: "hook",
  front: "stage",
  back: "stage",
};

const ORIGIN_HALF: Readonly<Record<keyof OriginPolicy, Kind>> = {
  grant: "hook",
  answer: "hook",
  onMessage: "hook",
  beforeWrite: "hook",
  afterWrite: "hook",
  stateSize: "hook",
  stage: "stage",
  front: "stage",
  onStopped: "hook",
  assemblerFor: "hook",
};

type Callable = (...values: unknown[]) => unknown;
type Describe = (error: unknown) => string;

const callable = z.custom<Callable>((value) => typeof value === "function", "must be a function");
const schema = z.instanceof(z.ZodType, { error: "must be a zod schema" });
const A_NAME = 'must be lower-case words joined by "-", such as "my-lease"';

const definition = z.strictObject({
  name: z.string(A_NAME).regex(/^[a-z][a-z\d]*(-[a-z\d]+)*$/, A_NAME),
  summary: z.string().optional(),
  guarantee: z.enum(["strong", "weak"], 'must be "strong" or "weak"'),
  options: schema.optional(),
  grant: schema.optional(),
  readsDatabase: z.boolean().optional(),
  transferable: z.boolean().optional(),
  solitary: z.string().optional(),
  shared: callable.optional(),
  cache: callable,
  origin: callable.optional(),
});

/** The algorithm that a module exports: by default, or as its only one. */
function exportedBy(module: unknown): unknown {
  if (!isSection(module) || "cache" in module) return module;
  if (module.default !== undefined) return module.default;
  const found = Object.values(module).filter((each) => isSection(each) && "cache" in each);
  return found.length === 1 ? found[0] : undefined;
}

export function guarded(module: unknown, specifier: string, describe: Describe): Algorithm {
  const misshapen = (problem: string): InputError =>
    new InputError(`the plug-in ${specifier} has the wrong shape: ${problem}`);
  const exported = exportedBy(module);
  if (!isSection(exported)) throw misshapen("it needs `export default defineAlgorithm({ … })`");
  const { data, error } = definition.safeParse(exported);
  if (!data) {
    const problems = error.issues.map(({ path, message }) => `${path.join(".")} ${message}`.trim());
    throw misshapen(problems.join("; "));
  }

  const blamed = (name: string, kind: Kind, method: Callable): Callable => {
    const blame = (cause: unknown): never => {
      throw new Error(`the plug-in ${specifier} threw in ${name}: ${describe(cause)}`, { cause });
    };
    return (...values) => {
      let result: unknown;
      try {
        result = method(...values);
      } catch (cause) {
        blame(cause);
      }
      if (!(result instanceof Promise)) return result;
      result.catch(() => {});
      if (kind === "test") throw misshapen(`${name} must give true or false, and not a promise`);
      return result.catch(blame);
    };
  };

  const half = (side: string, make: Callable, kinds: Readonly<Record<string, Kind>>): Callable => {
    const names = Object.keys(kinds);
    return (context) => {
      const policy = blamed(`${side}()`, "hook", make)(context);
      if (!isSection(policy) || policy instanceof Promise) {
        throw misshapen(`${side}() must return an object with methods, at once`);
      }
      const isLiteral = Object.getPrototypeOf(policy) === Object.prototype;
      const stray = Object.keys(policy).find((key) => isLiteral && !names.includes(key));
      if (stray) throw misshapen(`${side}() gives "${stray}". ${suggestion(stray, names)}`);
      if (side === "cache" && !policy.mayServe) throw misshapen("cache() must give mayServe");
      if (policy.grant && !data.grant) throw misshapen("grants need a zod schema under `grant`");

      const members = Object.entries(kinds).map(([name, kind]): [string, unknown] => {
        const member = policy[name];
        if (member === undefined || kind === "flag") return [name, member];
        if (typeof member !== "function") throw misshapen(`${name} must be a function`);
        const method = member.bind(policy);
        return [name, kind === "stage" ? method : blamed(name, kind, method)];
      });
      return Object.fromEntries(members);
    };
  };

  return {
    ...data,
    cache: half("cache", data.cache, CACHE_HALF),
    origin: data.origin && half("origin", data.origin, ORIGIN_HALF),
  } as Algorithm;
}
