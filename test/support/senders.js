import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { JsonSmasher } from '../../src/index.js';
import { makeLogs } from '../../src/testing/index.js';
import { tempFolder } from './files.js';

export const send = (sender, logs, context) =>
  sender.send(logs, { signal: new AbortController().signal, ...context });

/** A stored log with this content. */
export const logOf = (content, fields) =>
  makeLogs(1, { body: new JsonSmasher().smash(content, {}), ...fields })[0];

/** A stored log as a layout would have written it. */
export const textLog = (body, fields) => makeLogs(1, { body, smasherName: 'TextLayout', ...fields })[0];

/** Twenty logs, among them numbers that JSON or 64 bits cannot hold. */
export const AWKWARD_VALUES = [NaN, Infinity, -Infinity, 2n ** 70n, 2 ** 70, -0.5, ...Array(14).keys()];

/** A TCP server on loopback, or on a Unix socket, until the test ends. */
export async function serveSockets({ onTestFinished }, onSocket, { create = createServer, path } = {}) {
  const sockets = new Set();
  const server = create((socket) => onSocket(socket.on('error', () => {}))).on('connection', (socket) =>
    sockets.add(socket),
  );
  await once(path ? server.listen(path) : server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** A self-signed certificate for 127.0.0.1, whose key has the passphrase 'open sesame'. */
export function makeCertificate(context) {
  const [keyFile, certFile] = ['key.pem', 'cert.pem'].map((name) => join(tempFolder(context), name));
  const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
  const key = ['-newkey', 'rsa:2048', '-passout', 'pass:open sesame', '-keyout', keyFile];
  execFileSync('openssl', ['req', '-x509', '-days', '1', ...subject, ...key, '-out', certFile], {
    stdio: 'ignore',
  });
  return {
    key: readFileSync(keyFile),
    cert: readFileSync(certFile),
    passphrase: 'open sesame',
    keyFile,
    certFile,
  };
}
