import type { Level, LocoLog } from '../contracts/log.js';
import { nodeProcess } from '../host/index.js';
import { getGlobalContext } from '../logger/context.js';
import type { CallSite, LogRecord } from '../logger/record.js';
import { toJson } from '../smashers/to-json.js';
import { hasOwn } from '../support/built-ins.js';
import { isObject } from '../support/checks.js';
import { isFields } from '../support/content.js';
import { type Fields, isError, readFields, readProperty } from '../support/values.js';

// How NLog's notions are read from a logger's record, or from any other object that was logged.

const RECORD_KEYS = ['message', 'template', 'data', 'args', 'error', 'context', 'callSite', 'level'];

export const LEVEL_NAMES: Readonly<Record<Level, string>> = {
  trace: 'Trace',
  debug: 'Debug',
  info: 'Info',
  warn: 'Warn',
  error: 'Error',
  fatal: 'Fatal',
};

/** A value as text. Nothing gives the empty string. */
export function textOf(value: unknown): string {
  if (!isObject(value)) return value === undefined || value === null ? '' : String(value);
  if (isError(value)) return `${value.name}: ${value.message}`;
  const json = toJson(value);
  return json.startsWith('"') ? JSON.parse(json) : json;
}

/** A log without a message is written whole. */
export function messageOf(log: LocoLog): string {
  const message = readProperty(log, 'message');
  return typeof message === 'string' ? message : toJson(log);
}

export function errorOf(log: LocoLog): Fields | undefined {
  const error = isError(log) ? log : readProperty(log, 'error');
  return isObject(error) && 'message' in error ? error : undefined;
}

/** A record's `data`, and any field that is not a record's own. */
export function propertiesOf(log: LocoLog): Fields {
  const content: unknown = 'toJSON' in log && typeof log.toJSON === 'function' ? log.toJSON() : log;
  if (!isFields(content)) return {};
  const fields = readFields(content, []);
  if (typeof fields.message !== 'string') return fields;
  const others = Object.entries(fields).filter(([key]) => !RECORD_KEYS.includes(key));
  return { ...Object.fromEntries(others), ...(isFields(fields.data) && readFields(fields.data, [])) };
}

const contextOf = (log: LocoLog): Fields => {
  const { context } = log as LogRecord;
  return isFields(context) ? context : {};
};

/** The record's copy wins where there is one, since a filter may have redacted it. */
export function globalContextOf(log: LocoLog): Fields {
  const own = contextOf(log);
  return Object.fromEntries(
    Object.entries(getGlobalContext() ?? {}).map(([key, value]) => [key, key in own ? own[key] : value]),
  );
}

/** What scopes and child loggers have added. */
export function scopeContextOf(log: LocoLog): Fields {
  const global = getGlobalContext() ?? {};
  return Object.fromEntries(
    Object.entries(contextOf(log)).filter(([key, value]) => !hasOwn(global, key) || global[key] !== value),
  );
}

/** Innermost first. */
export function framesOf(log: LocoLog): CallSite[] {
  const { callSite } = log as LogRecord;
  return isObject(callSite) ? [callSite, ...(callSite.callers ?? [])] : [];
}

export const machineName = (): string =>
  nodeProcess()?.getBuiltinModule?.('node:os').hostname() ?? globalThis.location?.hostname ?? '';
export const processName = (): string => globalThis.process?.title ?? 'browser';
