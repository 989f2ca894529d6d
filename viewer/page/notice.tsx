import type { JSX } from 'preact';
import type { Level } from '../../src/contracts/log.js';
import { escapeControls } from '../../src/support/controls.js';
import type { ImportReport } from '../api.js';
import { describeImport } from '../import-summary.js';
import { ask } from './server.js';

export interface Notice {
  /** Gives its colour. */
  readonly level: Level;
  readonly lines: readonly string[];
}

async function openFile(file: File): Promise<Notice> {
  try {
    await file
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => {
        throw new Error('It cannot be read. Is it a folder, or gone?');
      });
    const report = await ask<ImportReport>('api/import', { name: file.name }, { method: 'POST', body: file });
    const { added, repeated, problems } = report;
    const lines = [`${file.name}: ${describeImport(report)}`, ...problems];
    if (!added && !repeated) return { level: 'error', lines };
    return { level: problems.length ? 'warn' : 'info', lines };
  } catch (error) {
    return { level: 'error', lines: [`${file.name}: ${(error as Error).message}`] };
  }
}

/** Loads files, and says how that went. The worst outcome gives the colour. */
export async function openFiles(files: readonly File[]): Promise<Notice> {
  const notices: Notice[] = [];
  for (const file of files) notices.push(await openFile(file));
  const worst = (['error', 'warn'] as const).find((level) => notices.some((each) => each.level === level));
  return { level: worst ?? 'info', lines: notices.flatMap(({ lines }) => lines) };
}

export const Banner = ({ notice, onClose }: { notice: Notice; onClose(): void }): JSX.Element => (
  <div class={`notice ${notice.level}`} role={notice.level === 'error' ? 'alert' : 'status'}>
    <pre>{notice.lines.map(escapeControls).join('\n')}</pre>
    <button type="button" aria-label="Dismiss" onClick={onClose}>
      ×
    </button>
  </div>
);
