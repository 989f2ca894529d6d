let depth = 0;

/** Runs `work` so that its console output is not captured as logs, which could go on for ever. */
export function uncaptured<T>(work: () => T): T {
  depth++;
  try {
    return work();
  } finally {
    depth--;
  }
}

export const isUncaptured = (): boolean => depth > 0;
