import type { Algorithm } from "../algorithm.ts";
import { infinite } from "./infinite.ts";
import { invalidation } from "./invalidation.ts";
import { invalidationAsync } from "./invalidation-async.ts";
import { lease } from "./lease.ts";
import { none } from "./none.ts";
import { poll } from "./poll.ts";
import { ttl } from "./ttl.ts";

/** The command line, the docs and the contract tests all read this list. */
export const ALGORITHMS: readonly Algorithm[] = [
  none,
  infinite,
  ttl,
  poll,
  invalidation,
  invalidationAsync,
  lease,
];
