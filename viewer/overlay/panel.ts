import { LEVELS, type Level, type SmashedLog } from '../../src/contracts/log.js';
import { isErrorLike, parseBody, quotes, splitMessage } from '../../src/support/content.js';
import { escapeControls } from '../../src/support/controls.js';
import { rankOf } from '../../src/support/levels.js';
import { STYLES } from './styles.js';

const [MIN_FONT_PX, FIRST_FONT_PX, MAX_FONT_PX] = [8, 12, 24];
const MAX_SUMMARY_LENGTH = 300;
/** Within this distance of the end, the list follows new logs. */
const FOLLOW_PX = 30;

/** Children that are strings become text nodes, so nothing logged is ever read as markup. */
function create<Name extends keyof HTMLElementTagNameMap>(
  name: Name,
  properties: Partial<HTMLElementTagNameMap[Name]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Name] {
  const element = Object.assign(document.createElement(name), properties);
  element.append(...children);
  return element;
}

/** The message, and that of the error if it says more. */
function toSummary(content: unknown): string | undefined {
  const [message, { error }] = splitMessage(content);
  return message && isErrorLike(error) && !quotes(message, error.message)
    ? `${message}: ${error.message}`
    : message;
}

function toRow(log: SmashedLog): HTMLElement {
  const content = parseBody(log);
  const heading = create(
    'span',
    {},
    `${new Date(log.time).toTimeString().slice(0, 8)} ${escapeControls(log.tag)} `,
  );
  const summary = create(
    'summary',
    {},
    heading,
    (toSummary(content) ?? log.body).slice(0, MAX_SUMMARY_LENGTH),
  );
  const row = create('details', { className: log.level ?? '' }, summary);
  const expand = (): void =>
    row.append(
      create(
        'pre',
        {},
        typeof content === 'string'
          ? content
          : JSON.stringify(content, null, 2).replace(/\\./g, (pair) => (pair === '\\n' ? '\n' : pair)),
      ),
    );
  row.addEventListener('toggle', expand, { once: true });
  return row;
}

function addStyles(root: ShadowRoot): void {
  // A <style> element needs leave from a Content-Security-Policy, so it is only for browsers with no other way.
  if (root.adoptedStyleSheets) {
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(STYLES);
    root.adoptedStyleSheets = [sheet];
  } else root.append(create('style', { textContent: STYLES }));
}

/** The in-page console's elements. They live in a shadow root, out of reach of the page's styles. */
export class Panel {
  readonly host: HTMLElement = document.createElement('loco-overlay');
  readonly #rows: [SmashedLog, HTMLElement][] = [];
  readonly #list = create('div', { className: 'logs', role: 'log', tabIndex: 0 });
  readonly #stats = create('div', { className: 'stats' });
  readonly #search = create('input', {
    type: 'search',
    placeholder: 'Search',
    ariaLabel: 'Search',
    oninput: () => this.#applyFilter(),
  });
  readonly #level = create(
    'select',
    { ariaLabel: 'Lowest level', onchange: () => this.#applyFilter() },
    ...LEVELS.map((level) => create('option', {}, level)),
  );
  readonly #toggle = create('button', { className: 'toggle', onclick: () => this.show(true) }, 'Logs');
  readonly #panel: HTMLElement;
  #fontPx = FIRST_FONT_PX;

  constructor(
    readonly maxLogs: number,
    readonly onToggle: (isOpen: boolean) => void,
  ) {
    const button = (text: string, ariaLabel: string, onclick: () => void): HTMLElement =>
      create('button', { ariaLabel, title: ariaLabel, onclick }, text);
    const buttons = [
      button('A−', 'Smaller text', () => this.#resize(-1)),
      button('A+', 'Larger text', () => this.#resize(1)),
      button('⌫', 'Clear', () => this.#keepLatest(0)),
      button('▾', 'Collapse', () => this.show(false)),
    ];
    this.#panel = create(
      'div',
      { className: 'panel', hidden: true },
      create('div', { className: 'tools' }, this.#level, this.#search, ...buttons),
      this.#list,
      this.#stats,
    );
    this.#resize(0);
    const root = this.host.attachShadow({ mode: 'open' });
    addStyles(root);
    root.append(create('div', { className: 'frame' }, this.#toggle, this.#panel));
  }

  add(logs: readonly SmashedLog[]): void {
    const list = this.#list;
    const follows = list.scrollHeight - list.scrollTop - list.clientHeight < FOLLOW_PX;
    for (const log of logs.slice(-this.maxLogs)) {
      const row = Object.assign(toRow(log), { hidden: !this.#fits(log) });
      this.#rows.push([log, list.appendChild(row)]);
    }
    this.#keepLatest(this.maxLogs);
    if (this.#panel.hidden && logs.some(({ level }) => rankOf(level) >= rankOf('error')))
      this.#toggle.classList.add('alarm');
    if (follows) list.scrollTop = list.scrollHeight;
  }

  show(isOpen: boolean): void {
    this.#panel.hidden = !isOpen;
    this.#toggle.hidden = isOpen;
    this.#toggle.classList.remove('alarm');
    this.#list.scrollTop = this.#list.scrollHeight;
    this.onToggle(isOpen);
  }

  showStats(text: string): void {
    this.#stats.textContent = text;
  }

  #keepLatest(count: number): void {
    for (const [, row] of this.#rows.splice(0, this.#rows.length - count)) row.remove();
    this.#toggle.textContent = `Logs ${this.#rows.length || ''}`;
  }

  #fits({ level, tag, body }: SmashedLog): boolean {
    const wanted = this.#search.value.toLowerCase();
    return (
      rankOf(level) >= rankOf(this.#level.value as Level) &&
      (!wanted || `${tag} ${body}`.toLowerCase().includes(wanted))
    );
  }

  #applyFilter(): void {
    for (const [log, row] of this.#rows) row.hidden = !this.#fits(log);
  }

  #resize(stepPx: number): void {
    this.#fontPx = Math.min(Math.max(this.#fontPx + stepPx, MIN_FONT_PX), MAX_FONT_PX);
    this.#list.style.fontSize = `${this.#fontPx}px`;
  }
}
