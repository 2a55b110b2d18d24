import type { ServerResponse } from "node:http";

/**
 * Bounds the memory that slow clients hold. A body stays in memory until its last reader has taken
 * it, even if the cache has let it go. Past the limit, the client that has waited longest is cut off.
 */
export class Backlog {
  readonly #maxBytes: number;
  readonly #onCut: () => void;
  /** Oldest first. */
  readonly #unsent = new Map<ServerResponse, Buffer>();
  /** Many readers of one body hold it only once. */
  readonly #readers = new Map<Buffer, number>();
  #bytes = 0;

  constructor(maxBytes: number, onCut: () => void) {
    this.#maxBytes = maxBytes;
    this.#onCut = onCut;
  }

  add(outgoing: ServerResponse, body: Buffer): void {
    const readers = this.#readers.get(body) ?? 0;
    if (readers === 0) this.#bytes += body.length;
    this.#readers.set(body, readers + 1);
    this.#unsent.set(outgoing, body);
    outgoing.once("close", () => this.#remove(outgoing));
    for (const oldest of this.#unsent.keys()) {
      if (this.#bytes <= this.#maxBytes || oldest === outgoing) break;
      this.#remove(oldest);
      oldest.req.socket.destroy();
      this.#onCut();
    }
  }

  #remove(outgoing: ServerResponse): void {
    const body = this.#unsent.get(outgoing);
    if (!body) return;
    this.#unsent.delete(outgoing);
    const readers = (this.#readers.get(body) ?? 1) - 1;
    if (readers > 0) return void this.#readers.set(body, readers);
    this.#readers.delete(body);
    this.#bytes -= body.length;
  }
}
