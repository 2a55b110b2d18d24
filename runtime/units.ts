import { z } from "zod";

/** A zod type for text such as "30s". It gives a number, and its default is written as text. */
export type Quantity = Omit<z.ZodCodec<z.ZodType<string | number>, z.ZodNumber>, "default"> & {
  default(text: string): z.ZodPrefault<z.ZodCodec<z.ZodType<string | number>, z.ZodNumber>>;
};

interface Unit {
  readonly factor: number;
  /** The first spelling is the one that is printed. */
  readonly spellings: readonly string[];
}

const unit = (factor: number, ...spellings: string[]): Unit => ({ factor, spellings });

const TIME: readonly Unit[] = [
  unit(86_400_000, "d", "day", "days"),
  unit(3_600_000, "h", "hr", "hrs", "hour", "hours"),
  unit(60_000, "m", "min", "mins", "minute", "minutes"),
  unit(1000, "s", "sec", "secs", "second", "seconds"),
  unit(1, "ms", "msec", "millisecond", "milliseconds"),
];

const BYTES: readonly Unit[] = [
  unit(1e9, "GB"),
  unit(1e6, "MB"),
  unit(1e3, "KB"),
  unit(2 ** 30, "GiB"),
  unit(2 ** 20, "MiB"),
  unit(2 ** 10, "KiB"),
  unit(1, "B", "byte", "bytes"),
];

const BITS_PER_SECOND: readonly Unit[] = [
  unit(1e9, "Gbit/s", "Gbps", "Gbit"),
  unit(1e6, "Mbit/s", "Mbps", "Mbit"),
  unit(1e3, "kbit/s", "kbps", "kbit"),
  unit(1, "bit/s", "bps"),
];

const PER_SECOND: readonly Unit[] = [
  unit(1, "/s", "/sec", "/second"),
  unit(1 / 60, "/min", "/m", "/minute"),
  unit(1 / 3600, "/h", "/hour"),
];

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = /^[+-]?[1-9]\d{0,2}([,_ '’])\d{3}(\1\d{3})*(\.\d+)?$/;

/** A thousand in much of Europe, and one elsewhere. */
export const POINT_GROUPED: RegExp = /^[1-9]\d{0,2}\.\d{3}$/;

/** Reads "10000", "10,000" or "10 000". Gives a complaint where the text is no clear number. */
function readNumber(text: string): number | string {
  if (PLAIN.test(text)) return Number(text);
  if (GROUPED.test(text)) return Number(text.replace(/[,_ '’]/g, ""));
  if (/^\d+,\d+$/.test(text)) {
    return `the comma in "${text}" is ambiguous: for a decimal, write ${text.replace(",", ".")}`;
  }
  return `"${text}" is not a number`;
}

/** Folds full-width characters and unusual spaces into their plain forms. */
const tidy = (input: string | number): string => String(input).normalize("NFKC").trim();

function readQuantity(text: string, units: readonly Unit[], hint: string): number | string {
  const [, digits = "", suffix = ""] = /^(.*[\d.])\s*([^\d.]*)$/.exec(text) ?? [];
  if (digits === "" || /[a-df-z]/i.test(digits)) return `"${text}" is not ${hint}`;
  const amount = readNumber(digits);
  if (typeof amount === "string") return amount;
  if (amount < 0) return `"${text}" must not be negative`;
  if (suffix === "") return amount === 0 ? 0 : `"${text}" has no unit: expected ${hint}`;
  const wanted = suffix.replace(/\s/g, "").toLowerCase();
  const found = units.find(({ spellings }) => spellings.some((s) => s.toLowerCase() === wanted));
  if (!found) return `"${text}" has an unknown unit: expected ${hint}`;
  return Number((amount * found.factor).toPrecision(15));
}

function writeQuantity(value: number, units: readonly Unit[]): string {
  const inUnit = ({ factor }: Unit): number => Number((value / factor).toPrecision(14));
  const whole = units.find((candidate) => value > 0 && Number.isInteger(inUnit(candidate)));
  const chosen = whole ?? (units.find(({ factor }) => factor === 1) as Unit);
  return `${inUnit(chosen)}${chosen.spellings[0]}`;
}

function orIssue(outcome: number | string, input: unknown, context: z.core.ParsePayload): number {
  if (typeof outcome === "number") return outcome;
  context.issues.push({ code: "custom", message: outcome, input });
  return z.NEVER;
}

function quantity(
  units: readonly Unit[],
  hint: string,
  output: z.ZodNumber = z.number(),
): Quantity {
  const text = z.union([z.string(), z.number()], { error: `expected ${hint}` });
  const codec = z.codec(text, output, {
    decode: (input, context) => orIssue(readQuantity(tidy(input), units, hint), input, context),
    encode: (value) => writeQuantity(value, units),
  });
  // zod's own `default` skips parsing, which would let "30s" through where a number is expected.
  const withDefault = (fallback: string): unknown => codec.prefault(fallback);
  return Object.defineProperty(codec, "default", { value: withDefault }) as unknown as Quantity;
}

const A_DURATION = 'a duration such as "30s", "250ms" or "1.5h"';

/** In milliseconds. */
export const duration: Quantity = quantity(TIME, A_DURATION);

/** In milliseconds, from `min` to `max`. */
export function durationBetween(min: string, max: string): Quantity {
  const error = `must be from ${min} to ${max}`;
  const range = z.number().min(duration.parse(min), error).max(duration.parse(max), error);
  return quantity(TIME, A_DURATION, range);
}

/** In milliseconds, for intervals and limits where zero would spin or never let anything pass. */
export const period: Quantity = durationBetween("1ms", "365d");

/** In bytes. KB is 1,000 bytes, and KiB is 1,024. */
export const size: Quantity = quantity(BYTES, 'a size such as "80MB" or "512KiB"');

/** In bits per second. */
export const bandwidth: Quantity = quantity(BITS_PER_SECOND, 'a bandwidth such as "8Mbit/s"');

/** In events per second. */
export const rate: Quantity = quantity(
  PER_SECOND,
  'a rate such as "2/s" or "30/min"',
  z.number().max(1e6, "must be at most 1,000,000/s"),
);

export type Numeric = z.ZodCodec<z.ZodType<string | number>, z.ZodNumber>;

function numeric(output: z.ZodNumber, read: (text: string) => number | string): Numeric {
  return z.codec(z.union([z.number(), z.string()], { error: "expected a number" }), output, {
    decode: (input, context) => orIssue(read(tidy(input)), input, context),
    encode: (value) => value,
  });
}

function ranged(min: number, max: number): z.ZodNumber {
  const error = `must be from ${min.toLocaleString("en")} to ${max.toLocaleString("en")}`;
  return z.number().min(min, error).max(max, error);
}

export function decimal(min: number, max: number): Numeric {
  return numeric(ranged(min, max), readNumber);
}

export function integer(min: number, max: number): Numeric {
  return numeric(ranged(min, max).int("must be a whole number"), (text) =>
    POINT_GROUPED.test(text)
      ? `the point in "${text}" is ambiguous: for thousands, write ${text.replace(".", "")}`
      : readNumber(text),
  );
}

/** From 0 to `max`, written as 0.01 or "1%". */
export function fraction(max: number = 1): Numeric {
  return numeric(ranged(0, max), (text) => {
    const amount = readNumber(text.replace(/\s*%$/, ""));
    return typeof amount === "number" && text.endsWith("%") ? amount / 100 : amount;
  });
}

export const formatDuration = (ms: number): string => writeQuantity(ms, TIME);
export const formatSize = (bytes: number): string => writeQuantity(bytes, BYTES);
