import { escapeControls } from '../../senders/terminal.js';

export const say = (text: string): void => console.log('%s', escapeControls(text));

export const warn = (text: string): void => console.error('%s', escapeControls(`loco-viewer: ${text}`));
