import type { Handler, Request, Response } from "../../runtime/http.ts";
import type { CacheContext } from "../algorithm.ts";
import { groupsIn } from "../tags.ts";

type Context = Pick<CacheContext, "invalidate" | "invalidateKey">;

const SAFE: ReadonlySet<string> = new Set(["GET", "HEAD", "OPTIONS", "TRACE", "QUERY"]);

/**
 * Drops what an unsafe request may have changed, before its sender hears the answer: its URL and
 * the URLs that the response names (RFC 9111, section 4.4), and the groups (RFC 9875).
 */
export function invalidating({ invalidate, invalidateKey }: Context, next: Handler): Handler {
  async function write(request: Request): Promise<Response> {
    const response = await next(request).catch((error: unknown) => {
      // The origin may have acted, and lost only its answer.
      invalidateKey(request.url);
      throw error;
    });
    const { status, headers } = response;
    const groups = groupsIn(headers["cache-group-invalidation"]);
    if (groups.length > 0) invalidate(groups);
    if (status >= 400) return response;
    invalidateKey(request.url);
    for (const reference of [headers.location, headers["content-location"]]) {
      const key = reference === undefined ? undefined : keyOnSameHost(reference, request);
      if (key !== undefined) invalidateKey(key);
    }
    return response;
  }

  return (request) => (SAFE.has(request.method) ? next(request) : write(request));
}

function keyOnSameHost(reference: string, { url, headers }: Request): string | undefined {
  const base = `http://${headers.host ?? "origin.invalid"}${url}`;
  if (!URL.canParse(reference, base)) return undefined;
  const { host, pathname, search } = new URL(reference, base);
  return host === new URL(base).host ? pathname + search : undefined;
}
