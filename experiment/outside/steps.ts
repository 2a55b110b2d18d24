import { InputError } from "../../runtime/errors.ts";
import { withFields } from "../../runtime/http.ts";
import { newBootId } from "../live/boot.ts";
import type { LiveSteps } from "../live/steps.ts";
import { openGateway } from "./gateway.ts";
import { MARK } from "./marks.ts";
import { halfOptionsOf } from "./origin-half.ts";
import { OUTSIDE, type Via } from "./settings.ts";
import { sourceFromVendorFields } from "./source.ts";

/**
 * Puts an outside cache where the proxy would stand. The wide link moves into the origin:
 *
 *     browser ── local link ── HTTP ── [outside cache] ── HTTP ── wide link ── site
 */
export function throughOutsideCache(via: Via, steps: LiveSteps): LiveSteps {
  const run = newBootId();
  return {
    origin: async (job, scope) => {
      const { options, origin: site } = job.scenario;
      const scenario = {
        ...job.scenario,
        options: { [OUTSIDE]: halfOptionsOf(job.scenario, run) },
      };
      const origin = await steps.origin({ ...job, scenario }, scope).catch((error: unknown) => {
        throw site.url === undefined ? withAdvice(error) : error;
      });
      return { ...origin, scenario: { ...origin.scenario, options } };
    },
    gateways: (ground) => openGateway(via, run, ground),
    drive: (options, ...rest) => {
      const origin: typeof options.origin = (request) =>
        options.origin({
          ...request,
          headers: withFields(request.headers, { [MARK.direct]: run }),
        });
      return steps.drive({ ...options, origin, sourceOf: sourceFromVendorFields }, ...rest);
    },
  };
}

function withAdvice(error: unknown): unknown {
  if (!(error instanceof InputError && /\bport \d/.test(error.message))) return error;
  return new InputError(
    `via.backendPort: ${error.message}. To use a bookstore that is running there, give --origin`,
  );
}
