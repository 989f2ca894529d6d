/** A request that is not served, with the status and the words to answer it with. Its `cause` stays on the server. */
export class Refusal extends Error {
  readonly retryAfterSeconds: number | undefined;

  constructor(
    readonly status: number,
    message: string,
    options?: { readonly cause?: unknown; readonly retryAfterSeconds?: number },
  ) {
    super(message, options);
    this.retryAfterSeconds = options?.retryAfterSeconds;
  }
}

/** Runs `read` on a part of a request, and turns what it throws into a 400 that names the part. */
export function reading<T>(part: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new Refusal(400, `${part}: ${(error as Error).message}`);
  }
}
