import type { Database, Sql } from "../db/database.ts";
import type { Clock } from "../runtime/clock.ts";
import type { Request } from "../runtime/http.ts";
import type { Slots } from "../runtime/slots.ts";
import { noTimings, type Timings } from "../runtime/timings.ts";
import type { Writer } from "./writer.ts";

/** What all of a site's requests share. */
export interface Application {
  readonly clock: Clock;
  readonly database: Database;
  readonly writer: Writer;
  readonly slots: Slots;
  readonly serviceTimeMs: number;
}

export interface Charge {
  /** Modelled time. The site's service time if left out. */
  readonly costMs?: number;
}

/** One request for a page, on its way through the application. */
export class Visit {
  readonly request: Request;
  readonly timings: Timings = noTimings();
  readonly #application: Application;
  #served = false;
  #writeId: string | undefined;

  constructor(request: Request, application: Application) {
    this.request = request;
    this.#application = application;
  }

  get serviceTimeMs(): number {
    return this.#application.serviceTimeMs;
  }

  /** Whether the request has had its slot, and so has paid its service time. */
  get served(): boolean {
    return this.#served;
  }

  /** The id of the write that this request made, once it is acknowledged. */
  get writeId(): string | undefined {
    return this.#writeId;
  }

  /**
   * A request's first piece of work queues for a slot, and holds it for `costMs` and for
   * the work itself. Later pieces run at once: a request is charged only once.
   */
  async serve<T>(work: () => Promise<T>, { costMs = this.serviceTimeMs }: Charge = {}): Promise<T> {
    if (this.#served) return work();
    this.#served = true;
    const { clock, slots } = this.#application;
    const arrivedMs = clock.now();
    return slots.use(async () => {
      this.timings.queue += clock.now() - arrivedMs;
      await this.spend(costMs);
      return work();
    });
  }

  /** Lets modelled time pass, and books it to the application. */
  async spend(costMs: number): Promise<void> {
    const { clock } = this.#application;
    const startMs = clock.now();
    await clock.sleep(costMs);
    this.timings.application += clock.now() - startMs;
  }

  /** Waits for something outside the application, without a slot. */
  async waitFor<T>(outside: () => Promise<T>): Promise<T> {
    const { clock } = this.#application;
    const startMs = clock.now();
    const result = await outside();
    this.timings.application += clock.now() - startMs;
    return result;
  }

  read<T>(work: (sql: Sql) => Promise<T>, charge?: Charge): Promise<T> {
    const { timings } = this;
    return this.serve(() => this.#application.database.read(work, { timings }), charge);
  }

  /** `tags` name all that `work` may change on a shared page. With none, it skips the gate. */
  async write<T>(tags: readonly string[], work: (sql: Sql) => Promise<T>): Promise<T> {
    const { database, writer } = this.#application;
    const { timings } = this;
    if (tags.length === 0) return this.serve(() => database.write(work, { timings }));
    // The slot is paid for and given back first, since the gate may take a whole lease.
    await this.serve(async () => {});
    const { result, writeId } = await writer.write(tags, work, timings);
    this.#writeId = writeId;
    return result;
  }
}
