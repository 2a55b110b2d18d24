import { Fence } from "../../runtime/fence.ts";
import type { Request } from "../../runtime/http.ts";
import type { Probe } from "../../runtime/probe.ts";
import type { Random } from "../../runtime/random.ts";
import type { Fragment, Layout } from "../page.ts";
import {
  type Assembler,
  assemble,
  buildPlainPage,
  type Compose,
  type PageBuilder,
  type Reused,
} from "../page-builder.ts";
import type { Route } from "../route.ts";
import type { Application, Visit } from "../visit.ts";
import { Budget } from "./budget.ts";
import { CodeCache } from "./code-cache.ts";
import { Composer, type Contents } from "./composer.ts";
import { leastLikelyToBeUsed, leastRecentlyUsed } from "./eviction.ts";
import { Feedback } from "./feedback.ts";
import { FragmentCache } from "./fragment-cache.ts";
import { PageStore, type Prepared } from "./page-store.ts";
import { Pregenerator } from "./pregenerator.ts";
import { Sessions } from "./sessions.ts";
import type { PageSettings } from "./settings.ts";

export interface BuilderOptions {
  readonly settings: PageSettings;
  readonly probe: Probe;
  readonly random: Random;
  readonly onError: (error: unknown) => void;
  readonly assemblerFor?: (request: Request) => Assembler | undefined;
}

/** The page builder that `origin.pages` and `origin.construction` ask for. */
export function createPageBuilder(
  {
    settings: { pages, construction: settings },
    probe,
    random,
    onError,
    assemblerFor,
  }: BuilderOptions,
  application: Application,
  routes: readonly Route[],
): PageBuilder {
  const isPlain = pages === "plain" && settings.codeShare === 0;
  const { clock, slots, writer } = application;
  const feedback = new Feedback({ clock, random, slots, settings });
  const budget = new Budget({ pages, construction: settings }, () => feedback.allowed);
  const eviction = settings.eviction === "llu" ? leastLikelyToBeUsed() : leastRecentlyUsed();
  const fragments =
    (pages === "fragments" || pages === "hybrid") && settings.codeShare < 1
      ? new FragmentCache(() => budget.forFragments, eviction, probe)
      : undefined;
  // A cached fragment is seldom built again, so beside a fragment cache its template is not kept.
  const admits = ({ scope }: Fragment): boolean => !fragments || scope !== "shared";
  const code =
    budget.forCode > 0
      ? new CodeCache({ probe, capacityBytes: budget.forCode, settings, admits })
      : undefined;
  const store = new PageStore(budget, probe);
  const fence = new Fence();
  const composer = new Composer({ probe, fence, settings, fragments, code });
  const pregenerator =
    budget.forPages > 0
      ? new Pregenerator({
          ...{ application, routes, probe, fence, composer, feedback, store, onError },
          onStored: () => fragments?.trim(),
        })
      : undefined;
  const predicts = pregenerator !== undefined || (fragments && eviction.served);
  const sessions = predicts ? new Sessions({ clock, probe, settings }) : undefined;

  // Copies go before the commit, and none is made until it is over: so before any new grant.
  writer.aroundCommit(async (tags, commit) => {
    fence.beginWrite(tags);
    fragments?.invalidate(tags);
    store.invalidate(tags);
    try {
      return await commit();
    } finally {
      fence.endWrite(tags);
    }
  });

  /** A page that is whole needs no slot. One that left out personal fragments gets them now. */
  function finish(page: Prepared, layout: Layout, visit: Visit): Promise<Contents> {
    return fence.during(async (isClear) => {
      const wanted = layout.fragments;
      const prepared = new Map<Fragment, Reused>();
      for (const fragment of wanted) {
        const content = page.contents.get(fragment.key);
        if (content) prepared.set(fragment, { content, isClear });
      }
      await visit.spend(settings.searchTime);
      if (prepared.size < wanted.length)
        return composer.compose({ layout, wanted, prepared }, visit);
      return new Map([...prepared].map(([fragment, { content }]) => [fragment, content]));
    });
  }

  return async (page, visit) => {
    const { request } = visit;
    const { layout, cookies } = page;
    const assembler = assemblerFor?.(request);
    if (isPlain && !assembler) return buildPlainPage(page, visit);
    feedback.observe();
    const before = sessions?.resume(request);
    const ready = pregenerator?.take(request);
    const compose: Compose = (held) =>
      ready
        ? finish(ready, layout, visit)
        : composer.compose({ layout, wanted: layout.fragments, held }, visit);
    const built = assembler ? await assembler(layout, compose) : assemble(layout, await compose());

    const pause = sessions?.pause(before, request, cookies);
    eviction.served?.(request.url, layout, pause);
    if (pause) pregenerator?.anticipate(pause, built.body.length);
    return built;
  };
}
