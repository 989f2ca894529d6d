import { isObject } from '../../src/support/checks.js';
import { contain, noop } from '../../src/support/promises.js';
import { toUtf8 } from '../../src/support/text.js';
import { readText, toRefusal } from '../http/answers.js';
import { encodeOtlp } from './encode.js';
import type { OtlpEncoding, PartialSuccess } from './exporter.js';

export function parsePartialSuccess(json: string): PartialSuccess {
  const body: unknown = contain(() => JSON.parse(json), noop);
  return isObject(body) && isObject(body.partialSuccess) ? body.partialSuccess : {};
}

export const JSON_ENCODING: OtlpEncoding = {
  contentType: 'application/json',
  encode: (...content) => toUtf8(encodeOtlp(...content)),
  readPartialSuccess: async (response) => parsePartialSuccess(await readText(response)),
  toRefusal,
};
