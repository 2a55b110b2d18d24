import { crc32, inflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { createImages } from "../../bookstore/images/images.ts";
import { coverPath, thumbnailPath } from "../../tpcw/rules.ts";

const range = (length) => Array.from({ length }, (_, at) => at + 1);

function expectSoundPng(file) {
  expect(file.toString("latin1", 0, 8)).toBe("\x89PNG\r\n\x1a\n");
  const chunks = {};
  for (let at = 8; at < file.length; at += file.readUInt32BE(at) + 12) {
    const end = at + 8 + file.readUInt32BE(at);
    expect(file.readUInt32BE(end)).toBe(crc32(file.subarray(at + 4, end)));
    chunks[file.toString("latin1", at + 4, at + 8)] = file.subarray(at + 8, end);
  }
  expect(Object.keys(chunks).at(-1)).toBe("IEND");
  const [width, height] = [chunks.IHDR.readUInt32BE(0), chunks.IHDR.readUInt32BE(4)];
  const pixels = inflateSync(chunks.IDAT);
  expect(pixels.length).toBe(height * (1 + width / 2));
  expect(new Set(pixels).size).toBeGreaterThan(4);
}

test("covers have TPC-W's sizes, with a mean of 19.75 KB", () => {
  const image = createImages(1000, "tpcw");
  const counts = {};
  for (const item of range(1000)) {
    const bytes = image(coverPath(item)).body.length;
    counts[bytes] = (counts[bytes] ?? 0) + 1;
  }
  expect(counts).toEqual({ 5000: 450, 10000: 350, 50000: 150, 100000: 40, 250000: 10 });
});

test("ten thousand books share a few files, each a sound PNG of the set size", () => {
  const image = createImages(10_000, 250_000);
  for (const [path, bytes] of [
    [coverPath, 250_000],
    [thumbnailPath, 5000],
  ]) {
    const files = new Set(range(10_000).map((item) => image(path(item)).body));
    expect(files.size).toBe(24);
    for (const file of files) {
      expect(file.length).toBe(bytes);
      expectSoundPng(file);
    }
  }
});

test("every design fits the smallest cover", () => {
  const image = createImages(500, 5000);
  for (const item of range(500)) expect(image(coverPath(item)).body.length).toBe(5000);
});

test("the logo is 8.7 KB, and the twelve buttons and headings are 1.2 to 1.7 KB", () => {
  const image = createImages(1, "tpcw");
  expect(image("/images/logo.png").body.length).toBe(8700);
  const names = `home search cart order-status edit-book update-cart add-to-cart check-out
    place-order submit new-books best-sellers`;
  for (const name of names.split(/\s+/)) {
    const { body } = image(`/images/${name}.png`);
    expect(body.length).toBeGreaterThanOrEqual(1200);
    expect(body.length).toBeLessThanOrEqual(1700);
    expectSoundPng(body);
  }
});

test("there is no image for a book or a sign that does not exist", () => {
  const image = createImages(10, "tpcw");
  for (const path of [coverPath(0), coverPath(11), "/images/constructor.png", "/images/"]) {
    expect(image(path)).toBeUndefined();
  }
});
