/** The user asked for something that cannot be done as written. Commands exit with status 2. */
export class InputError extends Error {
  override name = "InputError";
}

/** A peer refused, dropped or never answered a request. */
export class NetworkError extends Error {
  override name = "NetworkError";
}

export class TimeoutError extends NetworkError {
  override name = "TimeoutError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
