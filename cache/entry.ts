import type { Headers, Request, Response } from "../runtime/http.ts";

/** A stored response, with what the cache knows about its freshness. */
export interface Entry<Grant = unknown> {
  readonly key: string;
  /** The request that fetched it, less credentials that its response does not vary on. */
  readonly request: Request;
  readonly response: Response;
  readonly tags: readonly string[];
  /** Its charge against the cache's capacity. */
  readonly bytes: number;
  /**
   * A time at or before which the origin confirmed this body: when the request was sent, less the
   * age that the copy already had. Lifetimes and leases count from here.
   */
  readonly validatedAtMs: number;
  /** When the response, or the latest confirmation of it, arrived. */
  readonly receivedAtMs: number;
  /** What the algorithm's origin half attached. Absent if it refused, as during a write. */
  readonly grant: Grant | undefined;
  /** Marked as never changing, as images are. Such an entry is served without asking the policy. */
  readonly immutable: boolean;
  /** The request fields that its Vary names, in lower case. */
  readonly varies: readonly string[];
}

export function varyOf(headers: Headers): string[] {
  return (headers.vary?.toLowerCase().split(",") ?? []).map((name) => name.trim()).filter(Boolean);
}

const tidy = (value: string | undefined): string | undefined => value?.replace(/\s*,\s*/g, ",");

/** Whether `entry` is the variant that `request` asks for. */
export function selects(request: Request, entry: Entry): boolean {
  return entry.varies.every(
    (name) => name !== "*" && tidy(request.headers[name]) === tidy(entry.request.headers[name]),
  );
}
