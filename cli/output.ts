export const EXIT = { success: 0, failure: 1, badInput: 2, interrupted: 130 } as const;

/** Data goes to stdout. */
export function print(text: string): void {
  process.stdout.write(text.endsWith("\n") ? text : `${text}\n`);
}

/** For text that may quote a file, which must not steer the terminal. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, "\uFFFD");

/** Progress and errors go to stderr. */
export function say(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}
