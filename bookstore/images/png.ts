import { crc32, deflateSync } from "node:zlib";
import { Random } from "../../runtime/random.ts";

/** Each pixel is a tone from 0 to `TONES - 1`, on a ramp that runs through `colours`. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly tones: Uint8Array;
  /** As 0xRRGGBB. */
  readonly colours: readonly number[];
}

export const TONES = 16;

const SIGNATURE = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a]);
const CHUNK_FRAME_BYTES = 12;
const BIT_DEPTH = 4;
const INDEXED_COLOUR = 3;

function chunk(type: string, data: Uint8Array): Buffer {
  const framed = Buffer.alloc(data.length + CHUNK_FRAME_BYTES);
  framed.writeUInt32BE(data.length);
  framed.write(type, 4, "latin1");
  framed.set(data, 8);
  framed.writeUInt32BE(crc32(framed.subarray(4, -4)), framed.length - 4);
  return framed;
}

function header({ width, height }: Picture): Buffer {
  const data = Buffer.alloc(13);
  data.writeUInt32BE(width, 0);
  data.writeUInt32BE(height, 4);
  data.set([BIT_DEPTH, INDEXED_COLOUR], 8);
  return data;
}

function palette({ colours }: Picture): Uint8Array {
  return Uint8Array.from({ length: TONES * 3 }, (_, at) => {
    const position = (Math.floor(at / 3) / (TONES - 1)) * (colours.length - 1);
    const channel = (colour: number = 0): number => (colour >> (16 - 8 * (at % 3))) & 0xff;
    const from = channel(colours[Math.floor(position)]);
    const to = channel(colours[Math.ceil(position)]);
    return Math.round(from + (to - from) * (position % 1));
  });
}

/** Two pixels to a byte, each row after a filter byte of zero. */
function scanlines({ width, height, tones }: Picture): Uint8Array {
  const stride = 1 + Math.ceil(width / 2);
  const rows = new Uint8Array(stride * height);
  for (let y = 0; y < height; y++) {
    const row = tones.subarray(y * width, (y + 1) * width);
    for (let x = 0; x < width; x += 2) {
      rows[y * stride + 1 + x / 2] = ((row[x] ?? 0) << 4) | (row[x + 1] ?? 0);
    }
  }
  return rows;
}

/** Noise, so that a server that compresses its responses still has to send every byte. */
function filler(bytes: number): Uint8Array {
  const random = new Random(bytes);
  const noise = new Uint32Array(Math.ceil(bytes / 4)).map(() => random.int(0, 2 ** 32 - 1));
  return new Uint8Array(noise.buffer, 0, bytes);
}

/** Gives a picture's PNG file at any exact size. A private chunk, which decoders skip, pads it. */
export type PngMaker = (bytes: number) => Buffer;

export function encodePng(picture: Picture): PngMaker {
  const start = Buffer.concat([
    SIGNATURE,
    chunk("IHDR", header(picture)),
    chunk("PLTE", palette(picture)),
    chunk("IDAT", deflateSync(scanlines(picture))),
  ]);
  const end = chunk("IEND", new Uint8Array());
  return (bytes) => {
    const spare = bytes - start.length - CHUNK_FRAME_BYTES - end.length;
    if (spare < 0) throw new RangeError(`the picture needs ${bytes - spare} bytes, not ${bytes}`);
    return Buffer.concat([start, chunk("fiLl", filler(spare)), end]);
  };
}
