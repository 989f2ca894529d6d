import type { Level, LocoLog } from '../contracts/log.js';
import { getGlobalContext } from '../logger/context.js';
import { type CallSite, type LogRecord, toText } from '../logger/record.js';
import { toJson } from '../smashers/to-json.js';
import { hasOwn } from '../support/built-ins.js';
import { isObject } from '../support/checks.js';
import { isFields } from '../support/content.js';
import { MAX_LOG_BYTES, MIN_LOG_BYTES } from '../support/limits.js';
import { type Fields, isError, readProperty } from '../support/values.js';
import { os } from './system.js';

// How NLog's notions are read from a logger's record, or from any other object that was logged.

export const LEVEL_NAMES: Readonly<Record<Level, string>> = {
  trace: 'Trace',
  debug: 'Debug',
  info: 'Info',
  warn: 'Warn',
  error: 'Error',
  fatal: 'Fatal',
};

/** A value as text. Nothing gives the empty string. */
export function textOf(value: unknown, maxBytes: number = MAX_LOG_BYTES): string {
  if (value === undefined || value === null) return '';
  return toText(value, Math.max(maxBytes, MIN_LOG_BYTES));
}

/** A log without a message is written whole. */
export function messageOf(log: LocoLog): string {
  const message = readProperty(log, 'message');
  return typeof message === 'string' ? message : toJson(log);
}

export const hasMessage = (value: unknown): value is Fields => isObject(value) && 'message' in value;

export function errorOf(log: LocoLog): Fields | undefined {
  const error = isError(log) ? log : readProperty(log, 'error');
  return hasMessage(error) ? error : undefined;
}

export const contextOf = (log: LocoLog): Fields => {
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

export const isCallSite = (value: unknown): value is CallSite =>
  isObject(value) &&
  typeof value.file === 'string' &&
  typeof value.line === 'number' &&
  typeof (value.function ?? '') === 'string';

/** Innermost first. */
export function framesOf(log: LocoLog): CallSite[] {
  const { callSite } = log as LogRecord;
  if (!isCallSite(callSite)) return [];
  return [callSite, ...(Array.isArray(callSite.callers) ? callSite.callers.filter(isCallSite) : [])];
}

export const machineName = (): string => os()?.hostname() ?? globalThis.location?.hostname ?? '';
export const processName = (): string => globalThis.process?.title ?? 'browser';
