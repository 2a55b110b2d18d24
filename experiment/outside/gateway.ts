import { InputError, messageOf } from "../../runtime/errors.ts";
import { discardRest, type Handler, type Response, withFields } from "../../runtime/http.ts";
import { refuseChannel } from "../../runtime/service.ts";
import { connectForRun } from "../live/connections.ts";
import type { Ground, LiveGateways } from "../live/steps.ts";
import { decoded } from "./decoding.ts";
import { MARK, trialPath, withRun } from "./marks.ts";
import { purgeAddress } from "./purger.ts";
import type { Via } from "./settings.ts";

/** A cache may need a few health checks to notice that its backend has come up. */
const PATIENCE_MS = 10_000;

/** The way to an outside cache, once it is known to lead to this run's origin. */
export async function openGateway(via: Via, run: string, ground: Ground): Promise<LiveGateways> {
  const { scope, origin } = ground;
  const client = connectForRun(via.url, origin.scenario);
  scope.defer(client.close);
  await tryOut(client.handle, via, run, ground);

  const ask: Handler = async (request) => {
    const url = via.freshUrls ? withRun(request.url, run) : request.url;
    const response = await client.handle({ ...request, url });
    // Any other status is a failed interaction, whoever made it.
    if (response.status === 200 && response.headers[MARK.run] !== run) {
      discardRest(response);
      throw notOurs(via, request.url);
    }
    return decoded(request.method === "GET" ? response : forwarded(response));
  };
  const handle: Handler = (request) =>
    ask(request).catch((error: unknown) => {
      if (error instanceof InputError) scope.fail(error);
      throw error;
    });
  return {
    gateways: () => ({ handle, connect: refuseChannel }),
    urls: [via.url],
    outsideRun: run,
    measure: async () => {},
    read: async () => [],
  };
}

async function tryOut(cache: Handler, via: Via, run: string, ground: Ground): Promise<void> {
  const { scope, origin } = ground;
  const reach = async (): Promise<Response> => {
    const asked = cache({ method: "GET", url: trialPath(run), headers: {} });
    const response = await scope.guard(origin.clock.within(PATIENCE_MS + via.purgeTimeout, asked));
    discardRest(response);
    if (response.status >= 500) throw new Error(`it answers with status ${response.status}`);
    return response;
  };
  const astray = (why: string): InputError =>
    new InputError(
      `the cache at ${via.url} does not lead to this run's bookstore at ${origin.url}: ${why}. ` +
        "Make that its backend, or name its backend by via.backendPort or --origin",
    );
  const response = await scope.persist(PATIENCE_MS, reach).catch((error: unknown) => {
    throw astray(messageOf(error));
  });
  if (response.headers[MARK.run] !== run) {
    throw astray(`its answer (status ${response.status}) lacks this run's ${MARK.run} field`);
  }
  const problem = decoded(response).body.toString().trim();
  if (problem === "") return;
  throw new InputError(
    `the bookstore's trial purge at ${purgeAddress(via)} failed: ${problem}. ` +
      "Check via.purgeUrl, via.tags and STALEBENCH_PURGE_TOKEN",
  );
}

/** The judge knows only this run's writes, so it cannot tell how stale an older page is. */
export function notOurs({ url, freshUrls }: Via, path: string): InputError {
  const cure = freshUrls ? "keep the query in its key" : "leave via.freshUrls on";
  return new InputError(
    `the cache at ${url} served ${path} from before this run, or from another backend: ` +
      `empty the cache, or ${cure}`,
  );
}

/** No cache answers a write by itself, and some say nothing about one. */
function forwarded(response: Response): Response {
  const headers = withFields(response.headers, { "cache-status": "outside; fwd=method" });
  return { ...response, headers };
}
