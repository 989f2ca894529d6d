import Anser from 'anser';
import { type ComponentChildren, type Context, createContext, type JSX } from 'preact';
import { useContext } from 'preact/hooks';
import { escapeInLines } from '../../src/support/controls.js';
import { keepOnlyColours } from '../ansi.js';
import { findHighlights, type Highlight } from './highlights.js';

/** Beyond this, a text has no highlights. */
const MAX_SEARCHED_LENGTH = 100_000;
const CUBE_LEVELS = [0, 95, 135, 175, 215, 255];

export const Highlights: Context<readonly Highlight[]> = createContext<readonly Highlight[]>([]);

interface Run {
  readonly content: string;
  readonly style?: Record<string, string | undefined>;
  readonly classes?: string;
}

/** The sixteen named colours follow the theme. The others of a terminal's 256 are a cube and a ramp of greys. */
function toColour(name: string | null, trueColour: string): string | undefined {
  if (!name) return undefined;
  if (name === 'ansi-truecolor') return `rgb(${trueColour})`;
  const index = Number(/^ansi-palette-(\d+)$/.exec(name)?.[1]);
  if (!index) return `var(--${name.replace('-bright', '')})`;
  const channels = [36, 6, 1].map((step) =>
    index < 232 ? CUBE_LEVELS[Math.floor((index - 16) / step) % 6] : 8 + (index - 232) * 10,
  );
  return `rgb(${channels})`;
}

function toRuns(text: string): Run[] {
  if (!text.includes('\x1b')) return [{ content: text }];
  return Anser.ansiToJson(keepOnlyColours(text), { use_classes: true, remove_empty: true }).map((run) => {
    const background = toColour(run.bg, run.bg_truecolor);
    return {
      content: run.content,
      // Only a tint, so that the text reads on it in either theme.
      style: {
        color: toColour(run.fg, run.fg_truecolor),
        background: background && `color-mix(in srgb, ${background} 25%, transparent)`,
      },
      classes: run.decorations.map((decoration) => `ansi-${decoration}`).join(' '),
    };
  });
}

/** `content`, which begins at `offset` of its text, with the parts that lie in `stretches` marked. */
function marked(
  content: string,
  offset: number,
  stretches: readonly [number, number][],
): ComponentChildren[] {
  const parts: ComponentChildren[] = [];
  let at = 0;
  for (const [start, end] of stretches) {
    if (end <= offset || start >= offset + content.length) continue;
    const from = Math.max(start - offset, 0);
    parts.push(
      escapeInLines(content.slice(at, from)),
      <mark>{escapeInLines(content.slice(from, end - offset))}</mark>,
    );
    at = end - offset;
  }
  return [...parts, escapeInLines(content.slice(at))];
}

/**
 * Shows any text that came with a log: its colours as colours, its matches highlighted, and its control characters
 * and direction marks spelt out. Right-to-left letters in it cannot move what stands around it.
 */
export function LoggedText({ text }: { text: string }): JSX.Element {
  const highlights = useContext(Highlights);
  const runs = toRuns(text);
  const plain = runs.map(({ content }) => content).join('');
  const stretches = findHighlights(plain.slice(0, MAX_SEARCHED_LENGTH), highlights);
  let offset = 0;
  return (
    <bdi dir="ltr">
      {runs.map(({ content, style, classes }) => {
        const parts = marked(content, offset, stretches);
        offset += content.length;
        return style ? (
          <span key={offset} style={style} class={classes}>
            {parts}
          </span>
        ) : (
          parts
        );
      })}
    </bdi>
  );
}
