import type { Fragment, Layout } from "../page.ts";

/** The modelled time of each part of a page. Together they come to what a plain page takes. */
export interface Costs {
  readonly layoutMs: number;
  fragmentMs(fragment: Fragment): number;
}

/** The layout takes `layoutShare` of the service time, and the fragments split the rest evenly. */
export function costsOf({ fragments }: Layout, serviceTimeMs: number, layoutShare: number): Costs {
  const layoutMs = fragments.length > 0 ? serviceTimeMs * layoutShare : serviceTimeMs;
  return {
    layoutMs,
    fragmentMs: ({ costMs = 0 }) => (serviceTimeMs - layoutMs) / fragments.length + costMs,
  };
}
