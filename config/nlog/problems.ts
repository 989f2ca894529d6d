import {
  type Element,
  ElementReader,
  NLogConfigError,
  type Place,
  type ReadingListener,
  withoutPlace,
} from './element.js';
import { isLacking } from './lacking.js';
import type { NLogProblem } from './options.js';

const severityOf = (name: string): NLogProblem['severity'] => (isLacking(name) ? 'warning' : 'error');

/** Gathers what is wrong with a config, so that one faulty part does not hide or stop the others. */
export class Problems implements ReadingListener {
  readonly #byMessage = new Map<string, NLogProblem>();

  /** @param evaluate Works out a layout that stands for a number or a switch. */
  constructor(readonly evaluate: ReadingListener['evaluate']) {}

  get all(): NLogProblem[] {
    return [...this.#byMessage.values()];
  }

  add(severity: NLogProblem['severity'], { file, line }: Place, problem: string): void {
    const message = `${file}:${line}: ${problem}`;
    this.#byMessage.set(message, { severity, message, file, line });
  }

  /** Runs `work`, and records at `place` whatever it throws. */
  attempt<T>(place: Place, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (error instanceof NLogConfigError) this.add('error', error, withoutPlace(error));
      else this.add('error', place, String((error as Error).message).replace('loco-shipper: ', ''));
      return undefined;
    }
  }

  /** Lets `work` read an element, and reports each attribute and child that it had no use for. */
  read<T>(element: Element, work: (reader: ElementReader) => T, owner?: string): T | undefined {
    return this.attempt(element, () => {
      const reader = new ElementReader(element, this, owner);
      const result = work(reader);
      for (const name of reader.unread)
        this.add(severityOf(name), element, `${reader.owner} does not support "${name}"`);
      for (const child of reader.unreadChildren)
        this.add(severityOf(child.name), child, `${reader.owner} does not support <${child.name}>`);
      return result;
    });
  }

  /** Like `read` for each element, leaving out those that fail. */
  readEach<T>(elements: readonly Element[], work: (reader: ElementReader) => T): T[] {
    return elements.map((element) => this.read(element, work)).filter((result) => result !== undefined);
  }
}
