export const resultOf = <T>(request: IDBRequest<T>): Promise<T> =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** Waits for the async `work` and the commit. If either fails, nothing is committed and the true cause is thrown. */
export async function complete<T>(tx: IDBTransaction, work: () => Promise<T>): Promise<T> {
  const committed = new Promise((resolve, reject) => {
    tx.oncomplete = resolve;
    tx.onabort = () => reject(new Error('Transaction aborted'));
  });
  try {
    // Together, since the requests of a transaction that has failed may never settle.
    const [result] = await Promise.all([work(), committed]);
    return result;
  } catch (error) {
    abort(tx);
    throw tx.error ?? error;
  }
}

/** Returns whether it was in time. */
export function abort(tx: IDBTransaction): boolean {
  try {
    tx.abort();
    return true;
  } catch {
    return false;
  }
}

export const isOverQuota = (error: unknown): boolean => (error as Error)?.name === 'QuotaExceededError';
