/** What an algorithm in a user's file can import from "stalebench". All of it is a promise. */
export { z } from "zod";
export {
  type Algorithm,
  type CacheContext,
  type CachePolicy,
  defineAlgorithm,
  type OriginContext,
  type OriginPolicy,
} from "../../cache/algorithm.ts";
export type { Entry } from "../../cache/entry.ts";
export { duration, size } from "../../runtime/units.ts";
