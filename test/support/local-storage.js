import { vi } from 'vitest';

export function stubLocalStorage(items = {}) {
  const storage = Object.create({
    getItem: (key) => storage[key] ?? null,
    setItem: (key, text) => Object.assign(storage, { [key]: text }),
    removeItem: (key) => delete storage[key],
  });
  vi.stubGlobal('localStorage', Object.assign(storage, items));
}
