import { type Benchmark, figure } from "../benchmark.ts";
import { twoCores } from "../machine.ts";
import { study } from "../study.ts";

/** Each command starts Postgres itself, so the server is held to the same cores. */
export const sweep: Benchmark = {
  name: "sweep",
  async measure(lab) {
    const cores = twoCores();
    const scenario = {
      algorithm: ["ttl", "poll", "invalidation", "lease"],
      warmup: "0s",
      duration: lab.size("8m", "10s"),
    };
    await study(lab, { algorithm: "ttl", warmup: "0s", duration: "10s" }); // Loads the data.
    const rounds = await lab.rounds(3, async () => ({
      two: await study(lab, { ...scenario, workers: 2 }, { cores }),
      one: await study(lab, { ...scenario, workers: 1 }, { cores: [cores[0]] }),
    }));
    return [
      {
        ours: figure("four runs on two cores", "s", rounds, ({ two }) => two.commandSeconds),
        peer: figure("the same on one", "s", rounds, ({ one }) => one.commandSeconds),
        inverted: true,
        target: { atLeast: 1.6 },
      },
    ];
  },
};
