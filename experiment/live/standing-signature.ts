import type { Protocol } from "../../cache/algorithm.ts";

/**
 * What a standing proxy and a standing origin call their protocol. A lease means another real time
 * at another time scale, so a proxy must get no grants from an origin that restarts with one.
 */
export function standingSignature({ signature }: Protocol, timeScale: number): string {
  return `${signature}/x${timeScale}`;
}
