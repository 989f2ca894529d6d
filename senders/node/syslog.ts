import { hostname as machineName } from 'node:os';
import type { Level, SmashedLog } from '../../src/contracts/log.js';
import { check, checkNoOthers } from '../../src/support/checks.js';
import { cutToLength } from '../../src/support/text.js';

/** How `NetworkSender` writes syslog messages. */
export interface SyslogOptions {
  /**
   * From 0 to 23. `local0` is 16.
   * @default 1 (user)
   */
  readonly facility?: number;
  /** @default the process's title */
  readonly appName?: string;
  /** @default this machine's name */
  readonly hostname?: string;
  /**
   * Names the structured data that holds each log's `id` and `tag`. The default's number is the one
   * that RFC 5612 sets aside for examples; use your organisation's if it has one.
   * @default 'loco@32473'
   */
  readonly structuredDataId?: string;
  /**
   * Puts a byte order mark before a text that is not plain ASCII, by which RFC 5424 tells UTF-8.
   * @default true
   */
  readonly bom?: boolean;
}

/** rsyslog's default `maxMessageSize`. It makes junk records of the rest of a longer message. */
export const MAX_SYSLOG_BYTES = 8096;
/** Keeps the header so short that a cut falls in the text. */
const MAX_PARAMETER_LENGTH = 256;
/** A timestamp's year has four digits, and from 2100 on rsyslog takes the whole header for text. */
const FIRST_TIME = Date.parse('0000-01-01');
const END_OF_TIME = Date.parse('2100-01-01');
const BOM = '\ufeff';

const SEVERITIES: Readonly<Record<Level, number>> = {
  trace: 7,
  debug: 7,
  info: 6,
  warn: 4,
  error: 3,
  fatal: 2,
};

/** Header fields are printable ASCII without spaces, of limited length, and `-` if empty. */
const headerField = (text: string, maxLength: number): string =>
  text.replace(/[^!-~]/g, '_').slice(0, maxLength) || '-';

const parameterValue = (text: string): string =>
  cutToLength(text, MAX_PARAMETER_LENGTH)
    .replace(/["\\\]]/g, '\\$&')
    .replace(/\p{Cc}/gu, ' ');

/** Returns the function that puts a log's text into an RFC 5424 message, which the caller cuts to `maxBytes`. */
export function syslogFormatter(
  options: SyslogOptions,
  maxBytes: number,
): (log: SmashedLog, text: string) => string {
  const {
    facility = 1,
    appName = process.title,
    hostname = machineName(),
    structuredDataId = 'loco@32473',
    bom = true,
    ...others
  } = options;
  checkNoOthers(others);
  check(Number.isInteger(facility) && facility >= 0 && facility <= 23, 'syslog.facility', 'from 0 to 23');
  check(/^[^\s="\]]{1,32}$/.test(structuredDataId), 'syslog.structuredDataId', 'like name@12345');
  check(typeof bom === 'boolean', 'syslog.bom', 'true or false');
  const origin = `${headerField(hostname, 255)} ${headerField(appName, 48)} ${process.pid}`;
  return ({ id, tag, time, level = 'info' }, text) => {
    const timestamp = time >= FIRST_TIME && time < END_OF_TIME ? new Date(time).toISOString() : '-';
    const data = `[${structuredDataId} id="${parameterValue(id)}" tag="${parameterValue(tag)}"]`;
    const header = `<${facility * 8 + SEVERITIES[level]}>1 ${timestamp} ${origin} ${headerField(tag, 32)} ${data} `;
    const textBytes = Buffer.byteLength(text);
    // The mark of a cut is not ASCII either.
    const staysAscii = textBytes === text.length && Buffer.byteLength(header) + textBytes <= maxBytes;
    return header + (bom && !staysAscii ? BOM : '') + text;
  };
}
