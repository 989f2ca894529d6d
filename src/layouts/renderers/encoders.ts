import { toUtf8 } from '../../support/text.js';
import { mapText, switchable, type Wrapper } from './renderer.js';

const FORBIDDEN_IN_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&apos;',
};

/** Adds optional escapes to JSON text. */
export function escapeFurther(json: string, escapeUnicode: boolean, escapeSlash: boolean): string {
  const ascii = escapeUnicode
    ? json.replace(/[\u0080-\uffff]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
    : json;
  return escapeSlash ? ascii.replaceAll('/', '\\/') : ascii;
}

const toReference = (char: string): string => `&#${char.charCodeAt(0)};`;
/** XML 1.0 forbids some characters even as a reference. */
const toAllowed = (text: string): string => text.replace(FORBIDDEN_IN_XML, '\ufffd');

/** For an element or an attribute. */
export const escapeXml = (text: string): string => toAllowed(text).replace(/[&<>"'\t\n\r]/g, toReference);

/** As NLog writes it, with names where XML has them. */
export const toEntities = (text: string, withNewlines = false): string =>
  toAllowed(text).replace(
    withNewlines ? /[&<>"'\n\r]/g : /[&<>"']/g,
    (char) => ENTITIES[char] ?? toReference(char),
  );

const toCData = (text: string): string =>
  `<![CDATA[${toAllowed(text).replaceAll(']]>', ']]]]><![CDATA[>')}]]>`;

const rotate = (letter: string): string =>
  String.fromCharCode(letter.charCodeAt(0) + (/[a-m]/i.test(letter) ? 13 : -13));

/** Wrappers that make a text fit for another language. */
export const ENCODERS: Readonly<Record<string, Wrapper>> = {
  jsonencode(inner, settings) {
    const escapeUnicode = settings.flag('escapeUnicode') ?? true;
    const escapeSlash = settings.flag('escapeForwardSlash') ?? false;
    const encode = (text: string): string =>
      escapeFurther(JSON.stringify(text).slice(1, -1), escapeUnicode, escapeSlash);
    return switchable(['jsonEncode'], encode)(inner, settings);
  },
  xmlencode(inner, settings) {
    const withNewlines = settings.flag('xmlEncodeNewlines');
    const encode = settings.flag('cDataEncode') ? toCData : (text: string) => toEntities(text, withNewlines);
    return switchable(['xmlEncode'], encode)(inner, settings);
  },
  urlencode(inner, settings) {
    const space = (settings.flag('spaceAsPlus') ?? true) ? '+' : '%20';
    const isRfc3986 = settings.flag('escapeDataRfc3986');
    const reserved = isRfc3986 ? /[^\w.~-]/gu : /[^\w.~!*'()-]/gu;
    const toEscapes = (char: string): string => {
      const hex = [...toUtf8(char)].map((byte) => `%${byte.toString(16).padStart(2, '0')}`).join('');
      return isRfc3986 ? hex.toUpperCase() : hex;
    };
    return mapText(inner, (text) =>
      text.replace(reserved, (char) => (char === ' ' ? space : toEscapes(char))),
    );
  },
  filesystemnormalize: switchable(['fsNormalize'], (text) => text.replace(/[^\p{L}\p{Nd}_. -]/gu, '_')),
  rot13: (inner, settings) =>
    mapText(settings.raw('text') === undefined ? inner : settings.layout('text'), (text) =>
      text.replace(/[a-z]/gi, rotate),
    ),
};
