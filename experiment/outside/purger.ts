import type { Clock } from "../../runtime/clock.ts";
import { messageOf, NetworkError } from "../../runtime/errors.ts";
import { discardRest, type Handler, headerBytes, type Request } from "../../runtime/http.ts";
import type { Probe } from "../../runtime/probe.ts";
import type { Via } from "./settings.ts";
import { inBatches, tagList } from "./tag-fields.ts";

/** Past this many unanswered purges, a new one fails at once. */
const MAX_OPEN = 1000;

export interface PurgerOptions {
  readonly clock: Clock;
  readonly probe: Probe;
  readonly via: Via;
  readonly token: string | undefined;
  /** Leads to the server at `purgeAddress(via)`. */
  readonly send: Handler;
}

export const purgeAddress = ({ purgeUrl, url }: Via): URL => new URL(purgeUrl ?? url);

/** Tells an outside cache which tags to drop. A purge is tried once, and counted if it fails. */
export class Purger {
  readonly #options: PurgerOptions;
  #open = 0;

  constructor(options: PurgerOptions) {
    this.#options = options;
  }

  /** Gives why a purge failed, if one did. Never rejects. */
  async purge(tags: readonly string[]): Promise<string | undefined> {
    const outcomes = await Promise.all(inBatches(tags).map((batch) => this.#attempt(batch)));
    return outcomes.find((problem) => problem !== undefined);
  }

  async #attempt(tags: readonly string[]): Promise<string | undefined> {
    const { clock, probe, via } = this.#options;
    try {
      await clock.within(via.purgeTimeout, this.#exchange(this.#requestFor(tags)));
      probe.count("purges.ok");
      return undefined;
    } catch (error) {
      probe.count("purges.failed");
      return messageOf(error);
    }
  }

  async #exchange(request: Request): Promise<void> {
    const { probe, send } = this.#options;
    if (this.#open >= MAX_OPEN) throw new NetworkError("too many purges are unanswered");
    this.#open += 1;
    probe.count("origin.controlMessages");
    probe.count("origin.controlBytes", headerBytes(request.headers));
    const response = await send(request).finally(() => {
      this.#open -= 1;
    });
    discardRest(response);
    // As with the built-in algorithms, an acknowledgement is a message too.
    probe.count("origin.controlMessages");
    if (response.status >= 300)
      throw new NetworkError(`it answered with status ${response.status}`);
  }

  #requestFor(tags: readonly string[]): Request {
    const { via, token } = this.#options;
    const headers = { [via.tags === "xkey" ? "xkey-purge" : via.tags]: tagList(via.tags, tags) };
    const field = via.purgeTokenField.toLowerCase();
    if (token) headers[field] = field === "authorization" ? `Bearer ${token}` : token;
    return { method: via.purgeMethod, url: purgeAddress(via).pathname, headers };
  }
}
