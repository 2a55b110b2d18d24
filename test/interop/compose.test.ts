import { execFile, execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { promisify } from "node:util";
import pg from "pg";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { until } from "../live/support.ts";
import { startCommand } from "../support/command.ts";
import { testPostgres } from "../support/database.ts";

/** No engine is needed: the file is validated, and its commands run as local processes. */

function composeConfig(env = {}, flags: string[] = []) {
  const options = { env: { PATH: process.env.PATH, HOME: process.env.HOME, ...env } };
  const config = ["--file", "compose.yaml", ...flags, "config"];
  try {
    return parse(execFileSync("docker-compose", config, options).toString());
  } catch (error) {
    if (error.code !== "ENOENT") throw error;
    return parse(execFileSync("docker", ["compose", ...config], options).toString());
  }
}

/** Version 1 writes a port as text, and version 2 as a section. */
function portOf(port) {
  if (typeof port !== "string") return { host: port.host_ip, target: String(port.target) };
  const [host, , target] = port.replace("/tcp", "").split(":");
  return { host, target };
}

const passes = ([kind, program, ...words]: string[]) => {
  expect(kind).toBe("CMD");
  return promisify(execFile)(program, words).then(
    () => true,
    () => false,
  );
};

test("the file is valid, keeps its data in a volume and publishes on loopback alone", () => {
  const { services, volumes } = composeConfig();
  const started = Object.keys(services).filter((name) => !services[name].profiles);
  expect(started.sort()).toEqual(["bookstore", "postgres", "proxy"]);
  for (const { ports, healthcheck } of started.map((name) => services[name])) {
    expect(ports.map(portOf)).toEqual([{ host: "127.0.0.1", target: expect.any(String) }]);
    expect(healthcheck.test.join(" ")).toContain(portOf(ports[0]).target);
  }
  expect(Object.keys(volumes)).toEqual(["data"]);
  expect(JSON.stringify(services.postgres.volumes)).toContain("/var/lib/postgresql");
  expect(services.bookstore.depends_on.postgres.condition).toBe("service_healthy");
  expect(services.proxy.depends_on.bookstore.condition).toBe("service_healthy");

  const { POSTGRES_USER, POSTGRES_PASSWORD } = services.postgres.environment;
  expect(new URL(services.bookstore.environment.DATABASE_URL)).toMatchObject({
    username: POSTGRES_USER,
    password: POSTGRES_PASSWORD,
    host: `postgres:${portOf(services.postgres.ports[0]).target}`,
  });
});

test.each(["varnish-ttl", "varnish-xkey", "nginx"])(
  "the profile %s mounts what it runs",
  (name) => {
    const { command, volumes, ports, profiles } = composeConfig({}, ["--profile", name]).services[
      name
    ];
    expect(profiles).toEqual([name]);
    expect(ports.map(portOf)).toEqual([{ host: "127.0.0.1", target: expect.any(String) }]);
    const mounts = volumes.map((each) =>
      each.source ? [each.source, each.target] : each.split(":"),
    );
    expect(mounts.filter(([source]) => !existsSync(source))).toEqual([]);
    const file = command.find((word) => word.startsWith("/caches/"));
    expect(mounts.map(([, target]) => target)).toContain(file);
  },
);

test("the image starts the package's command", () => {
  const { bin } = JSON.parse(readFileSync("package.json", "utf8"));
  expect(readFileSync("Dockerfile", "utf8")).toContain(
    `ENTRYPOINT ["node", "/app/${bin.stalebench}"]`,
  );
});

test.each([{}, { STALEBENCH_ALGORITHM: "invalidation" }])(
  "with %j, the services' own commands and health checks work",
  async (env) => {
    const { services } = composeConfig(env);
    const { url: databaseUrl } = await testPostgres();
    const { host, port } = new pg.Client({ connectionString: databaseUrl });
    const database = { "127.0.0.1": host, 5432: String(port) };
    expect(await passes(services.postgres.healthcheck.test.map((w) => database[w] ?? w))).toBe(
      true,
    );

    // Only addresses change: a container's become loopback, with ports that the system picks.
    const addresses = new Map<string, string>();
    async function up(name: string) {
      const { command, environment, healthcheck, ports } = services[name];
      const { target } = portOf(ports[0]);
      expect(command.join(" ")).toContain(`--host 0.0.0.0 --port ${target}`);
      const local = { "0.0.0.0": "127.0.0.1", [target]: "0", ...Object.fromEntries(addresses) };
      const started = startCommand(
        command.map((word) => local[word] ?? word),
        { ...environment, ...(environment.DATABASE_URL && { DATABASE_URL: databaseUrl }) },
      );
      await until(() => started.output.stdout.endsWith("\n") || started.child.exitCode !== null);
      const url = started.output.stdout.trim();
      expect(url, started.output.stderr).toMatch(/^http:/);
      addresses.set(`http://${name}:${target}`, url);
      const check = healthcheck.test.map((word) => word.replace(`http://127.0.0.1:${target}`, url));
      expect(await passes(check)).toBe(true);
      return { ...started, url, check };
    }
    const bookstore = await up("bookstore");
    const proxy = await up("proxy");

    const page = () => fetch(`${proxy.url}/product-detail?item=1000`);
    expect(await (await page()).text()).toContain("item:1000:cost");
    expect((await page()).headers.get("cache-status")).toMatch(/^proxy; hit/);

    for (const { child, ended, check } of [proxy, bookstore]) {
      child.kill("SIGTERM");
      expect((await ended).status).toBe(0);
      expect(await passes(check)).toBe(false);
    }
  },
);
