/** A Store over anything with the methods of AsyncStorage. Ids sort in the order of the log calls. */
export function keyValueStore(storage) {
  const prefixOf = (senderName) => `logs/${senderName}/`;
  const keyOf = (log) => prefixOf(log.senderName) + log.id;
  return {
    durable: true,
    store: (log) => storage.setItem(keyOf(log), JSON.stringify(log)),
    async load(size, senderName) {
      const keys = (await storage.getAllKeys()).filter((key) => key.startsWith(prefixOf(senderName)));
      const oldest = keys.sort().slice(0, size);
      return Promise.all(oldest.map(async (key) => JSON.parse(await storage.getItem(key))));
    },
    async delete(logs) {
      await Promise.all(logs.map((log) => storage.removeItem(keyOf(log))));
    },
  };
}
