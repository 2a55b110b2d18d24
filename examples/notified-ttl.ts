import { defineAlgorithm, duration, z } from "stalebench";

const notice = z.object({ tags: z.array(z.string()) });

export default defineAlgorithm({
  name: "notified-ttl",
  summary: "A fixed lifetime, cut short by a notice that the origin sends once after a write.",
  // A notice may be slow or lost, and nothing waits for it.
  guarantee: "weak",
  options: z.strictObject({ lifetime: duration.default("5m") }),

  cache: ({ clock, options, invalidate }) => ({
    mayServe: (entry) => clock.now() < entry.validatedAtMs + options.lifetime,
    onMessage: (message) => invalidate(notice.parse(message).tags),
  }),

  // Every page comes with a grant. This one says nothing, but tells the origin who has asked.
  grant: z.literal(true),
  origin: ({ send }) => {
    const caches = new Set<string>();
    return {
      grant: ({ cache }) => {
        caches.add(cache);
        return true as const;
      },
      afterWrite: (tags) => {
        for (const cache of caches) send(cache, { tags });
      },
      stateSize: () => caches.size,
    };
  },
});
