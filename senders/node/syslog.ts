import { hostname as machineName } from 'node:os';
import type { Level, SmashedLog } from '../../src/contracts/log.js';
import { check, checkNoOthers } from '../../src/support/checks.js';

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
}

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

const parameterValue = (text: string): string => text.replace(/["\\\]]/g, '\\$&').replace(/\p{Cc}/gu, ' ');

/** Returns the function that puts a log's text into an RFC 5424 message. */
export function syslogFormatter(options: SyslogOptions): (log: SmashedLog, text: string) => string {
  const {
    facility = 1,
    appName = process.title,
    hostname = machineName(),
    structuredDataId = 'loco@32473',
    ...others
  } = options;
  checkNoOthers(others);
  check(Number.isInteger(facility) && facility >= 0 && facility <= 23, 'syslog.facility', 'from 0 to 23');
  check(/^[^\s="\]]{1,32}$/.test(structuredDataId), 'syslog.structuredDataId', 'like name@12345');
  const origin = `${headerField(hostname, 255)} ${headerField(appName, 48)} ${process.pid}`;
  return ({ id, tag, time, level = 'info' }, text) => {
    const timestamp = new Date(time).toISOString().replace(/^[+-].*/, '-');
    const data = `[${structuredDataId} id="${parameterValue(id)}" tag="${parameterValue(tag)}"]`;
    return `<${facility * 8 + SEVERITIES[level]}>1 ${timestamp} ${origin} ${headerField(tag, 32)} ${data} ${text}`;
  };
}
