import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";

const sourcesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => path.join(folder, name))
    .map((file) => ({ file, text: readFileSync(file, "utf8") }));

/** The rows of the architecture page's table of folders, from the top. */
const LAYERS = [
  ...readFileSync("docs/architecture.md", "utf8").matchAll(/^\| (`\w+\/`.*?) \|/gm),
].map(([, cell]) => cell.match(/\w+/g));

const depthOf = (folder: string) => LAYERS.findIndex((layer) => layer.includes(folder));

test("imports point down the architecture page's table", () => {
  expect(LAYERS.flat()).toEqual(expect.arrayContaining(["cli", "cache", "runtime"]));
  const wrong = LAYERS.flat().flatMap((from) =>
    sourcesIn(from).flatMap(({ file, text }) =>
      [...text.matchAll(/(?:from |import\()"(\.[^"]+)"/g)]
        .map(([, specifier]) => path.join(path.dirname(file), specifier).split(path.sep)[0])
        .filter((to) => to !== from && depthOf(to) <= depthOf(from))
        .map((to) => `${file} → ${to}`),
    ),
  );
  expect(wrong).toEqual([]);
});

test("the emulator knows only HTTP and HTML", () => {
  const knowing = sourcesIn("emulator").filter(({ text }) => /"(\.\.\/)+(db|site)\//.test(text));
  expect(knowing.map(({ file }) => file)).toEqual([]);
});

test("what a simulation runs takes time and randomness from runtime/ alone", () => {
  const ambient =
    /Date\.now\(|new Date\(\)|Math\.random\(|performance\.now\(|set(Timeout|Interval)\(/;
  const files = ["bookstore", "synthetic", "site", "cache", "emulator"]
    .flatMap(sourcesIn)
    .filter(({ file, text }) => ambient.test(text) && !file.startsWith("emulator/k6/"));
  expect(files.map(({ file }) => file)).toEqual([]);
});
