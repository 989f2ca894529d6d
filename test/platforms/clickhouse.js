import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { launch, root, tempFolder, until } from '../support/files.js';
import { freePort } from '../support/ports.js';

/** A ClickHouse with the example's table. It merges no parts until its `run` has ended and `start` has brought it back. */
export async function startClickHouse(context) {
  const [folder, port] = [tempFolder(context), await freePort()];
  const config = join(folder, 'config.xml');
  writeFileSync(
    config,
    `<yandex><logger><console>1</console><level>error</level></logger><listen_host>127.0.0.1</listen_host>
    <http_port>${port}</http_port><path>${folder}/</path><mark_cache_size>5368709120</mark_cache_size>
    <profiles><default/></profiles><quotas><default/></quotas><users><default><password/><profile>default</profile>
    <quota>default</quota><networks><ip>127.0.0.1</ip></networks></default></users></yandex>`,
  );
  const origin = `http://127.0.0.1:${port}`;
  const query = async (body) => (await (await fetch(origin, { method: 'POST', body })).text()).trim();
  const clickHouse = {
    origin,
    query,
    async start() {
      clickHouse.run = launch(context, '/usr/sbin/clickhouse-server', [`--config-file=${config}`], {
        cwd: folder,
      });
      await until(async () => expect(await query('SELECT 1')).toBe('1'));
    },
  };
  await clickHouse.start();
  expect(await query(readFileSync(join(root, 'examples/clickhouse/schema.sql'), 'utf8'))).toBe('');
  await query('SYSTEM STOP MERGES');
  return clickHouse;
}
