/** A terminal's command, such as a link or a title, of which the text around it is all that shows. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const COMMAND = /\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)|\x1b(?:\([AB0]|[c78=>])/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const CONTROL_SEQUENCE = /\x1b\[[0-?]*[ -/]*[@-~]/g;

/** Takes out every escape sequence but those that set a colour or style. */
export const keepOnlyColours = (text: string): string =>
  text.replace(COMMAND, '').replace(CONTROL_SEQUENCE, (sequence) => (sequence.endsWith('m') ? sequence : ''));

export const stripAnsi = (text: string): string =>
  text.includes('\x1b') ? text.replace(COMMAND, '').replace(CONTROL_SEQUENCE, '') : text;

/** Leaves out the first `count` characters that show, and keeps the colours that were set among them. */
export function skipVisible(text: string, count: number): string {
  if (!text.includes('\x1b')) return text.slice(count);
  const coloured = keepOnlyColours(text);
  let colours = '';
  for (const { 0: sequence, index } of coloured.matchAll(CONTROL_SEQUENCE)) {
    if (index - colours.length > count) break;
    colours += sequence;
  }
  return colours + coloured.slice(count + colours.length);
}
