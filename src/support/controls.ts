/** Control characters, line separators, and the marks that reverse the direction of text. */
export const CONTROLS: RegExp = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Makes logged text unable to move the cursor, set colours or pose as another line. */
export const escapeControls = (text: string): string =>
  text.replace(
    CONTROLS,
    (char) => SHORT_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** Like `escapeControls`, for text whose line breaks and tabs are meant. */
export const escapeInLines = (text: string): string =>
  text.replace(/\r\n/g, '\n').replace(/[^\n\t]+/g, escapeControls);
