import { z } from "zod";
import { syntheticNavigators } from "../../emulator/synthetic/navigator.ts";
import { syntheticUserSettings } from "../../emulator/synthetic/settings.ts";
import { startUpdates } from "../../emulator/synthetic/updates.ts";
import { Random } from "../../runtime/random.ts";
import { syntheticDataset } from "../../synthetic/dataset.ts";
import { syntheticSiteSettings } from "../../synthetic/settings.ts";
import { createSyntheticSite } from "../../synthetic/synthetic-site.ts";
import type { Workload } from "./workload.ts";

const section = z
  .strictObject({ ...syntheticSiteSettings.shape, ...syntheticUserSettings.shape })
  .prefault({});

const PAGES = { walk: "linked", zipf: "unlinked", recurring: "endless" } as const;

export const synthetic: Workload<{ synthetic: typeof section }> = {
  sections: { synthetic: section },
  dataset: (scenario) => syntheticDataset(scenario.synthetic.fragments),
  site: ({ synthetic: shape, origin, seed }, parts) => {
    const { handle } = createSyntheticSite({
      ...parts,
      settings: origin,
      shape,
      plan: new Random(seed).fork("synthetic-site"),
      pages: PAGES[shape.requests],
      maxAgeMs: origin.maxAge,
    });
    return { handle, stop: () => {} };
  },
  navigators: ({ synthetic: settings, users, browsers }, clock, random) =>
    syntheticNavigators({ settings, users, browsers, clock, random }),
  backOffice: ({ synthetic: settings, users }, { onWrite, ...parts }) =>
    startUpdates({
      ...parts,
      settings,
      timeoutMs: users.timeout,
      onChange: ({ endMs, failure }) => onWrite({ endMs, ok: !failure }),
    }),
};
