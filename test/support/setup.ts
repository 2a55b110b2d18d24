import { afterAll } from "vitest";
import { endings } from "./endings.ts";

afterAll(async () => {
  for (const ending of endings) await ending();
});
