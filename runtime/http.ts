/** Lower-case field names. Repeated fields are joined with ", ". */
export type Headers = Readonly<Record<string, string | undefined>>;

export interface Request {
  readonly method: string;
  /** Path and query. */
  readonly url: string;
  readonly headers: Headers;
  readonly body?: Buffer;
  /** What follows `body` when the whole is too large to hold. Only a live proxy meets one. */
  readonly rest?: AsyncIterable<Buffer>;
  /** Takes the 1xx responses that come before the final one, such as early hints. */
  readonly onInterim?: ((status: number, headers: Headers) => void) | undefined;
}

export interface Response {
  readonly status: number;
  /** Every field but Set-Cookie. */
  readonly headers: Headers;
  /** Set-Cookie values, kept apart so that no copy of the headers can carry one along. */
  readonly cookies?: readonly string[];
  readonly body: Buffer;
  /** What follows `body` when the whole is too large to hold. The receiver reads or ends it. */
  readonly rest?: AsyncIterable<Buffer>;
}

/** A server, a cache, a link or a client. Rejects with a NetworkError when no answer comes. */
export type Handler = (request: Request) => Promise<Response>;

/** One step of a request path, wrapped around the steps behind it. */
export type Stage = (next: Handler) => Handler;

export const NO_BODY: Buffer = Buffer.alloc(0);

/** Header fields that stalebench's own parts exchange. */
export const FIELD = {
  /** Response: the tags of the data that a page shows, separated by commas. */
  tags: "cache-tag",
  /** Response: the id under which the database recorded the write that this request made. */
  write: "stalebench-write",
} as const;

/** Routes under this path are for caches and drivers, and need the token. */
export const CONTROL_PATH = "/_stalebench";

/** `{ ...headers, ...fields }`, which takes Node 20 ten times as long whenever it adds a name. */
export function withFields(headers: Headers, fields: Headers): Record<string, string | undefined> {
  return Object.assign({}, headers, fields);
}

export function textResponse(status: number, text: string): Response {
  return {
    status,
    headers: { "content-type": "text/plain; charset=utf-8", "cache-control": "no-store" },
    body: Buffer.from(`${text}\n`),
  };
}

/** Ends a streamed body that nobody will read. */
export function discardRest({ rest }: Response): void {
  void rest?.[Symbol.asyncIterator]().return?.();
}

export function tagsOf(headers: Headers): string[] {
  return headers[FIELD.tags]?.split(",") ?? [];
}

/** Whether an If-None-Match field names `etag`, by RFC 9110's weak comparison. */
export function matchesEtag(ifNoneMatch: string | undefined, etag: string | undefined): boolean {
  if (ifNoneMatch === undefined || etag === undefined) return false;
  if (ifNoneMatch === etag || ifNoneMatch === "*") return true;
  const opaque = etag.startsWith("W/") ? etag.slice(2) : etag;
  return ifNoneMatch.match(/"[^"]*"/g)?.includes(opaque) ?? false;
}

export function isPage(headers: Headers): boolean {
  return headers["content-type"]?.startsWith("text/html") ?? false;
}

/** The size of a header block on the wire. */
export function headerBytes(headers: Headers): number {
  let bytes = 0;
  for (const name in headers) {
    const value = headers[name];
    if (value !== undefined) bytes += name.length + value.length + 4;
  }
  return bytes;
}
