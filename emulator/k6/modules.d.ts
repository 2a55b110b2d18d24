/** The little of k6's modules that the script uses. */

declare const __ENV: Readonly<Record<string, string | undefined>>;

declare module "k6" {
  export function sleep(seconds: number): void;
}

declare module "k6/encoding" {
  export function b64encode(text: string, alphabet: "rawurl"): string;
}

declare module "k6/execution" {
  const execution: {
    readonly vu: { readonly idInTest: number };
    readonly test: {
      readonly options: {
        readonly executionSegment?: string | null;
        readonly executionSegmentSequence?: string | null;
        readonly scenarios?: Readonly<Record<string, unknown>> | null;
      };
      abort(reason: string): never;
    };
  };
  export default execution;
}

declare module "k6/metrics" {
  class Metric {
    constructor(name: string, isTime?: boolean);
    add(value: number | boolean, tags?: Readonly<Record<string, string>>): void;
  }

  export { Metric as Counter, Metric as Rate, Metric as Trend };
}

declare module "k6/http" {
  export interface K6Cookie {
    readonly name: string;
    readonly value: string;
    readonly path: string;
    /** 0 if the cookie has none, and below 0 if it ends at once. */
    readonly max_age: number;
    /** Milliseconds since 1970, and below 0 if the cookie has none. */
    readonly expires: number;
  }

  export interface K6Response {
    /** 0 if no whole answer came. */
    readonly status: number;
    readonly headers: Readonly<Record<string, string>>;
    readonly cookies: Readonly<Record<string, readonly K6Cookie[]>>;
    readonly body: string | ArrayBuffer | null;
    readonly error: string;
    readonly error_code: number;
  }

  export type K6Request = [method: string, url: string, body: string | null, params: object];

  const http: {
    request(...request: K6Request): K6Response;
    batch(requests: readonly K6Request[]): K6Response[];
    CookieJar: new () => object;
  };
  export default http;
}
