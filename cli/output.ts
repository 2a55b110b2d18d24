export const EXIT = { success: 0, failure: 1, badInput: 2, interrupted: 130 } as const;

/** Data goes to stdout. */
export function print(text: string): void {
  process.stdout.write(text.endsWith("\n") ? text : `${text}\n`);
}

/** Progress and errors go to stderr. They may quote a file, which must not steer the terminal. */
export function say(line: string): void {
  process.stderr.write(`${line.replace(/[^\P{Cc}\n\t]/gu, "\uFFFD")}\n`);
}
