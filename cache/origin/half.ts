import { type Clock, LocalClock } from "../../runtime/clock.ts";
import type { Fence } from "../../runtime/fence.ts";
import { type Request, type Response, withFields } from "../../runtime/http.ts";
import type { Probe } from "../../runtime/probe.ts";
import type { Json, Port } from "../../runtime/service.ts";
import type { OriginPolicy, Protocol } from "../algorithm.ts";
import { decodeField, encodeField, PROTOCOL_FIELD } from "../protocol.ts";

export interface HalfOptions {
  readonly clock: Clock;
  readonly probe: Probe;
  readonly fence: Fence;
  readonly boot: string;
  readonly restarted: boolean;
}

/** Messages with this type only keep a channel alive, and are counted apart from the rest. */
export const HEARTBEAT = "heartbeat";

/** One algorithm's origin half at work: its policy, and the channels of its caches. */
export class Half {
  readonly policy: OriginPolicy;
  readonly #clock: LocalClock;
  readonly #probe: Probe;
  readonly #channels = new Map<string, Port>();

  constructor({ algorithm, options, shared }: Protocol, { clock, probe, ...rest }: HalfOptions) {
    this.#clock = new LocalClock(clock);
    this.#probe = probe;
    const send = (cache: string, message: Json): void => this.#send(cache, message);
    const context = { ...rest, clock: this.#clock, probe, options, shared, send };
    this.policy = algorithm.origin?.(context) ?? {};
  }

  /** Attaches the grant and the answer to the cache's note. `tags` is absent if none may be granted. */
  decorate(
    cache: string,
    request: Request,
    response: Response,
    tags?: readonly string[],
  ): Response {
    const { url } = request;
    const headers = withFields(response.headers, {});
    const attach = (field: string, value: unknown): void => {
      if (value === undefined) return;
      const text = encodeField(value as Json);
      headers[field] = text;
      this.#probe.count("origin.controlBytes", text.length);
    };
    if (tags) attach(PROTOCOL_FIELD.grant, this.policy.grant?.({ cache, url, tags }));
    const note = request.headers[PROTOCOL_FIELD.note];
    if (note !== undefined) {
      this.#probe.count("origin.controlBytes", note.length);
      attach(PROTOCOL_FIELD.note, this.policy.answer?.(cache, decodeField(note)));
    }
    const opening = request.headers[PROTOCOL_FIELD.channel];
    if (opening && !this.#channels.has(cache)) headers[PROTOCOL_FIELD.channel] = opening;
    return { ...response, headers };
  }

  connect(cache: string, toCache: Port): Port {
    this.#channels.set(cache, toCache);
    return {
      send: (message) => {
        // As a restarted host resets a connection that it does not know.
        if (this.#clock.stopped) return toCache.close();
        this.#account("receive", cache, message);
        this.policy.onMessage?.(cache, message);
      },
      close: () => {
        if (this.#channels.get(cache) === toCache) this.#channels.delete(cache);
      },
    };
  }

  stop(): void {
    this.#clock.stop();
    for (const channel of this.#channels.values()) channel.close();
    this.#channels.clear();
    this.policy.onStopped?.();
  }

  #send(cache: string, message: Json): void {
    const channel = this.#channels.get(cache);
    if (!channel) return;
    this.#account("send", cache, message);
    channel.send(message);
  }

  #account(kind: "send" | "receive", cache: string, message: Json): void {
    const isHeartbeat = (message as { type?: unknown } | null)?.type === HEARTBEAT;
    this.#probe.count(isHeartbeat ? "origin.heartbeats" : "origin.controlMessages");
    this.#probe.count("origin.controlBytes", JSON.stringify(message).length);
    this.#probe.trace?.({ kind, where: "origin", cache, message });
  }
}
