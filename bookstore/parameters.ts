import { z } from "zod";
import { Problem } from "../site/problem.ts";
import { SUBJECTS } from "../tpcw/rules.ts";

export function whole(min: number, max: number): z.ZodType<number, string> {
  const error = `must be a whole number from ${min} to ${max}`;
  return z
    .string()
    .trim()
    .regex(/^\d+$/, error)
    .transform(Number)
    .pipe(z.number(error).min(min, error).max(max, error));
}

/** Any value that an integer key can hold. Whether the row exists is for the database to say. */
export const id: z.ZodType<number, string> = whole(1, 2 ** 31 - 1);

export const subject: z.ZodType<string> = z.enum(SUBJECTS);

export function optionalText(maxLength: number): z.ZodDefault<z.ZodString> {
  return z.string().trim().max(maxLength, `must be at most ${maxLength} characters`).default("");
}

export function text(maxLength: number): z.ZodString {
  return optionalText(maxLength).unwrap().min(1, "must be filled in");
}

export const NO_PARAMETERS: z.ZodType<object> = z.object({});

export function noSuchBook(item: number): Problem {
  return new Problem(404, `We have no book with the number ${item}.`);
}
