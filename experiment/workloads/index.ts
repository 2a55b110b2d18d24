import type { Scenario } from "../scenario.ts";
import { bookstore } from "./bookstore.ts";
import type { Workload } from "./workload.ts";

export const WORKLOADS: Readonly<Record<Scenario["workload"], Workload>> = { bookstore };
