import type { Request } from "../../runtime/http.ts";

const VIA = "1.1 stalebench";

/**
 * Origins take these as a proxy's word about the client or the URL. They are no part of the cache's
 * key, so one client could use them to change the page that every other client is served.
 */
const PROXY_ONLY = /^(forwarded|x-forwarded-.*|x-real-ip|x-host|x-(original|rewrite)-url)$/;

/** A client's request as this proxy passes it on. */
export function forwarded(request: Request): Request {
  const headers: Record<string, string | undefined> = {};
  for (const name in request.headers) {
    if (!PROXY_ONLY.test(name)) headers[name] = request.headers[name];
  }
  headers.via = headers.via === undefined ? VIA : `${headers.via}, ${VIA}`;
  return { ...request, headers };
}
