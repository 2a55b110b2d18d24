import type { Clock } from "../runtime/clock.ts";
import type { Json, Port } from "../runtime/service.ts";

const RECONNECT_MS = 1000;

export interface ChannelListener {
  onMessage(message: unknown): void;
  onLost(): void;
}

/** A cache's channel to the origin, reopened whenever it closes. Sending while it is down loses. */
export class Channel {
  readonly #clock: Clock;
  readonly #connect: (inbound: Port) => Port;
  readonly #listener: ChannelListener;
  #outbound: Port | undefined;
  #closed = false;

  constructor(clock: Clock, connect: (inbound: Port) => Port, listener: ChannelListener) {
    this.#clock = clock;
    this.#connect = connect;
    this.#listener = listener;
    this.#open();
  }

  send(message: Json): void {
    this.#outbound?.send(message);
  }

  /** Stops listening. With `notify`, the origin sees the channel close; a crash tells it nothing. */
  close(notify: boolean): void {
    if (notify) this.#outbound?.close();
    this.#outbound = undefined;
    this.#closed = true;
  }

  #open(): void {
    if (this.#closed) return;
    const outbound: Port = this.#connect({
      send: (message) => {
        if (!this.#closed) this.#listener.onMessage(message);
      },
      close: () => {
        if (this.#outbound !== outbound) return;
        this.#outbound = undefined;
        this.#listener.onLost();
        this.#clock.after(RECONNECT_MS, () => this.#open());
      },
    });
    this.#outbound = outbound;
  }
}
