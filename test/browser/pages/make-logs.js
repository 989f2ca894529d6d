export const makeLogs = (Loco) => ({
  /** Makes logs of about 200 bytes. */
  log(count, from = 0) {
    for (let n = from; n < from + count; n++) Loco.post('test', { n, text: 'x'.repeat(180) });
  },

  /** Logs in 50 slices over a second. */
  async logPaced(count, from) {
    for (let slice = 0; slice < 50; slice++) {
      await new Promise((resolve) => setTimeout(resolve, 20));
      app.log(count / 50, from + (slice * count) / 50);
    }
  },
});
