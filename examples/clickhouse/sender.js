/** ClickHouse refuses a whole insert for half a surrogate pair, so that one log would hold up all the others. */
const mend = (text) => text.replace(/\p{Surrogate}/gu, '\ufffd');

/** The options of an HttpSender that inserts into the table of schema.sql. */
export const clickHouseOptions = (origin) => ({
  url: `${origin}/?query=${encodeURIComponent('INSERT INTO logs FORMAT JSONEachRow')}`,
  gzip: true,
  format: {
    contentType: 'application/x-ndjson',
    encode: (logs) =>
      logs
        .map(({ id, tag, time, level = '', body }) =>
          JSON.stringify({ id: mend(id), tag: mend(tag), time: Math.round(time), level, log: mend(body) }),
        )
        .join('\n'),
  },
  // ClickHouse also answers 400 to a table that lacks a column, which is no reason to drop logs.
  classify: (response) => (response.ok ? 'SUCCESS' : 'RETRY'),
});
