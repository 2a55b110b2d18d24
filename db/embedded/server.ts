import { type ChildProcess, spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";
import { programArguments } from "../../runtime/live/fork.ts";
import { attend, stopIfUnused } from "./attendance.ts";
import { type Cluster, createCluster, PORT, SUPERUSER } from "./cluster.ts";
import { cacheFolder, ownFolder, programsParent, socketFolder } from "./folders.ts";
import { findPrograms, installPrograms } from "./programs.ts";

const START_LIMIT_MS = 120_000;
const MAX_FAILED_STARTS = 3;
const MAX_LOG_BYTES = 1_000_000;

export interface EmbeddedServer {
  readonly url: string;
  /** Stops the server, unless another command is using it. */
  leave(): Promise<void>;
}

/** Joins this user's embedded server, after creating and starting it if need be. */
export async function joinEmbeddedServer(
  onProgress: (message: string) => void,
): Promise<EmbeddedServer> {
  const source = findPrograms();
  const major = Number.parseInt(source.version, 10);
  const home = ownFolder(
    path.join(cacheFolder(), `postgres-${major}-${process.getuid?.()}`),
    0o700,
  );
  const data = path.join(home, "data");
  if (!fs.existsSync(data)) onProgress(`Setting up the embedded Postgres in ${home}`);
  const host = encodeURIComponent(socketFolder(data));
  const cluster: Cluster = {
    programs: await installPrograms(source, programsParent(home)),
    data,
    log: path.join(home, "server.log"),
    url: `postgres://${SUPERUSER}@localhost:${PORT}/postgres?host=${host}&sslmode=disable`,
  };
  await createCluster(cluster);
  const client = (await attend(cluster)) ?? (await startAndAttend(cluster));
  return {
    url: cluster.url,
    async leave() {
      await stopIfUnused(cluster, client).catch(() => {}); // The server has gone already.
      await client.end();
    },
  };
}

async function startAndAttend(cluster: Cluster): Promise<pg.Client> {
  const deadlineMs = performance.now() + START_LIMIT_MS;
  let failedStarts = 0;
  while (failedStarts < MAX_FAILED_STARTS && performance.now() < deadlineMs) {
    const keeper = spawnKeeper(cluster);
    let ended = false;
    const end = (): void => {
      ended = true;
    };
    keeper.on("exit", end).on("error", end);
    try {
      do {
        await sleep(20);
        const client = await attend(cluster);
        if (client) return client;
      } while (!ended && performance.now() < deadlineMs);
    } finally {
      keeper.stdin?.destroy();
    }
    // Meeting another server that is starting or stopping is a reason to wait, and no failure.
    if (!/already (exists|in use)|still in use/.test(logTail(cluster))) failedStarts += 1;
    await sleep(100);
  }
  throw new Error(
    `the embedded Postgres did not start. If its files are damaged, delete ${cluster.data}; ` +
      `or pass --database-url. Its log ends:\n${logTail(cluster)}`,
  );
}

function spawnKeeper(cluster: Cluster): ChildProcess {
  const program = programArguments(import.meta.url, "keeper");
  const logBytes = fs.statSync(cluster.log, { throwIfNoEntry: false })?.size ?? 0;
  if (logBytes > MAX_LOG_BYTES) fs.truncateSync(cluster.log);
  const log = fs.openSync(cluster.log, "a");
  const keeper = spawn(process.execPath, [...program, JSON.stringify(cluster)], {
    cwd: "/",
    env: { ...process.env, NODE_OPTIONS: "" },
    detached: true,
    stdio: ["pipe", log, log],
  });
  fs.closeSync(log);
  keeper.unref();
  return keeper;
}

function logTail({ log }: Cluster): string {
  return fs.readFileSync(log, "utf8").trimEnd().split("\n").slice(-8).join("\n");
}
