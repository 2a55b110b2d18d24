import { type Handler, NO_BODY, type Response, textResponse } from "../../runtime/http.ts";

const VIA = "1.1 stalebench";
const MAX_HOPS = 255;
const NO_OPTIONS: Response = { status: 204, headers: {}, body: NO_BODY };
const NO_TRACE = textResponse(501, "The proxy does not echo requests.");

/**
 * Origins take these as a proxy's word about the client or the URL. They are no part of the cache's
 * key, so one client could use them to change the page that every other client is served.
 */
const PROXY_ONLY = /^(forwarded|x-forwarded-.*|x-real-ip|x-host|x-(original|rewrite)-url)$/;

/** Gives `next` a client's request as a gateway passes it on (RFC 9110, section 7.6). */
export function forwarding(next: Handler): Handler {
  return (request) => {
    const { method, url, body, rest, onInterim } = request;
    const headers: Record<string, string | undefined> = {};
    for (const name in request.headers) {
      if (!PROXY_ONLY.test(name)) headers[name] = request.headers[name];
    }
    headers.via = headers.via === undefined ? VIA : `${headers.via}, ${VIA}`;
    if (
      (method === "OPTIONS" || method === "TRACE") &&
      /^\d+$/.test(headers["max-forwards"] ?? "")
    ) {
      const hops = Math.min(Number(headers["max-forwards"]), MAX_HOPS);
      if (hops === 0) return Promise.resolve(method === "OPTIONS" ? NO_OPTIONS : NO_TRACE);
      headers["max-forwards"] = String(hops - 1);
    }
    return next({ method, url, headers, body, rest, onInterim });
  };
}
