import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { loadAlgorithm } from "../../experiment/algorithms.ts";
import { InputError } from "../../runtime/errors.ts";
import { runBusyShop } from "../support/scenarios.ts";
import { scratchFile } from "../support/scratch.ts";

const EXAMPLE = "./examples/notified-ttl.ts";

test("the guide's example runs, and its notices spare most of ttl's stale hits", async () => {
  const options = { "notified-ttl": { lifetime: "1m" }, ttl: { lifetime: "1m" } };
  const mine = await runBusyShop({ algorithm: EXAMPLE, options });
  const plain = await runBusyShop({ algorithm: "ttl", options });
  expect(mine.algorithm).toEqual({ name: "notified-ttl", guarantee: "weak" });
  expect(mine.config.options).toEqual({ "notified-ttl": { lifetime: "1m" } });
  expect(mine.metrics.pageHits).toBeGreaterThan(100);
  expect(mine.metrics.staleHits).toBeLessThan(plain.metrics.staleHits / 5);
});

test("the guide shows the example as it is", () => {
  expect(readFileSync("docs/plug-ins.md", "utf8")).toContain(readFileSync(EXAMPLE, "utf8"));
});

const HEAD = 'name: "mine", guarantee: "weak"';
const HALF = "cache: () => ({ mayServe: () => true })";

test.each([
  ["mine.js", `export default { ${HEAD}, ${HALF} };`],
  ["mine.cjs", `module.exports = { ${HEAD}, ${HALF} };`],
  ["mine.mts", `export const mine: object = { ${HEAD}, ${HALF} };`],
])("%s loads from a folder where nothing is installed", async (name, code) => {
  expect(await loadAlgorithm(scratchFile(name, code))).toMatchObject({ name: "mine" });
});

test.each([
  ["export default {", /does not compile: .*mine\.ts:1/],
  ['\nthrow new Error("oops");', /threw as it loaded: oops \(.*mine\.ts:2\)/],
  ["export const answer = 42;", /needs `export default defineAlgorithm/],
  [`export default { ${HEAD} };`, /cache must be a function/],
  [`export default { name: "mine", ${HALF} };`, /guarantee must be "strong" or "weak"/],
  [`export default { ${HEAD}, ${HALF}, options: {} };`, /options must be a zod schema/],
  [`export default { ${HEAD}, ${HALF}, name: "ttl" };`, /"ttl" is built in/],
])("%j is refused as it loads", async (code, message) => {
  const error = await loadAlgorithm(scratchFile("mine.ts", code)).catch((caught) => caught);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test.each([
  ["cache: () => ({})", /must give mayServe/],
  ["cache: () => ({ mayserve: () => true })", /Did you mean "mayServe"/],
  ["cache: () => ({ mayServe: async () => false })", /not a promise/],
  ["cache: () => ({ mayServe: (entry) =>\n entry.no.such })", /threw in mayServe: .*mine\.ts:2/],
  [`${HALF}, origin: () => ({ grant: () => 1 })`, /grants need a zod schema/],
  [
    `${HALF}, origin: () => ({ beforeWrite: async () => { throw new Error("oops"); } })`,
    /threw in beforeWrite: oops/,
  ],
])("%j ends its run, and gives no figures", async (halves, message) => {
  const algorithm = scratchFile("mine.ts", `export default { ${HEAD}, ${halves} };`);
  await expect(runBusyShop({ algorithm })).rejects.toThrow(message);
});
